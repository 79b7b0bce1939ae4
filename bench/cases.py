"""The benchmarks' inputs, and their unit of time."""

import time
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from generators import grid_candidates, heavy_tasks, on_own_clocks, on_paired_nodes

from cats_fast import Nodes, Problem, solve
from cats_fast._input.workloads import WORKLOADS, random_tasks

Result = TypeVar("Result")
IMAGES = Path(__file__).parents[1] / "docs" / "images"
NAMES = [*WORKLOADS, "heavy"]
SEASON = {"k": 3, "span": ("2025-04-01", "2025-07-01"), "timezone": "Europe/London", "warm_up": "10s"}
TWINS = {"own_clocks": (on_own_clocks, 2), "paired_nodes": (on_paired_nodes, 1)}


@lru_cache(maxsize=2)
def workload(name: str, count: int, *, network: bool = True) -> tuple[Any, ...]:
    """The arguments of a Problem: on the 32 x 32 grid with 5 candidates and r = 2, or on one node."""
    rng = np.random.default_rng(0)
    draw = heavy_tasks if name == "heavy" else partial(random_tasks, name)
    tasks = draw(count, rng, network=network)
    return (tasks, grid_candidates(count, rng), 2) if network else (tasks,)


def twin(name: str, count: int) -> dict[str, Any]:
    """The arguments of a Problem with windows that has the busy network's optimum at its `r`."""
    (tasks, candidates, _), (windows_of, r) = workload("busy", count), TWINS[name]
    windows = windows_of(tasks, candidates, np.random.default_rng(1))
    return {"tasks": {"length": tasks[:, 2]}, "r": r, "windows": windows}


def woodland() -> Nodes:
    """81 made-up recorders, about 100 m apart."""
    north, east = np.divmod(np.arange(81), 9)
    return Nodes(np.arange(81), np.column_stack([51.77 + north / 1110, -1.34 + east / 690]), geographic=True)


def season_file(folder: Path, sites: Nodes) -> Path:
    """At each site, a minute in every six around sunrise, and five in every thirty after sunset."""
    requests = {"dawn": "sunrise-1h,sunrise+3h,60s,6min", "dusk": "sunset,sunset+2h,5min,30min"}
    lines = [
        f"{site}-{name},{latitude},{longitude},{request}"
        for site, (latitude, longitude) in zip(sites.ids, sites.positions, strict=True)
        for name, request in requests.items()
    ]
    (path := folder / "season.csv").write_text(
        "\n".join(["id,latitude,longitude,begin,end,length,every", *lines])
    )
    return path


def daily_requests(count: int) -> dict[str, Any]:
    """In clock times, each of one of four kinds, on the 3 nearest nodes of a 9 x 9 grid."""
    kinds, rng = (
        np.array([(240, 300, 1, 6), (0, 1380, 1, 10), (1140, 240, 3, 15), (360, 840, 10, 60)]),
        np.random.default_rng(0),
    )
    begin, width, length, every = kinds[rng.integers(len(kinds), size=count)].T
    begin, grid = begin + rng.integers(60, size=count), np.column_stack(np.divmod(np.arange(81), 9))
    distances = np.linalg.norm(rng.uniform(0, 8, (count, 1, 2)) - grid, axis=2)
    clock = [[f"{minute // 60:02}:{minute % 60:02}" for minute in own] for own in (begin, begin + width)]
    amounts = {"length": 60 * length, "every": 60 * every}
    return {"begin": clock[0], "end": clock[1], **amounts, "candidates": distances.argsort()[:, :3].tolist()}


def halved(problem: Problem) -> dict[int, float]:
    """Capacities at half of each node's load in the default plan."""
    nodes, loads = solve(problem).loads.values()
    return dict.fromkeys(problem.node_ids.tolist(), 0) | dict(
        zip(nodes.tolist(), (loads / 2).tolist(), strict=True)
    )


def uniform_tasks(count: int, rng: np.random.Generator, *ranges: tuple[int, int]) -> np.ndarray:
    """With begins, lengths and slacks drawn from these ranges, each without its end."""
    begin, length, slack = (rng.integers(low, past, count) for low, past in ranges)
    return np.column_stack([begin, begin + length + slack, length])


def paper_tasks(count: int, rng: np.random.Generator, horizon: int = 50) -> np.ndarray:
    """The paper's settings, in whole seconds: lengths of 1 to 10, and slack of 0 to 10."""
    return uniform_tasks(count, rng, (0, horizon + 1), (1, 11), (0, 11))


def timed(function: Callable[..., Result], *arguments: Any, **options: Any) -> tuple[Result, float]:
    began = time.perf_counter()
    result = function(*arguments, **options)
    return result, time.perf_counter() - began


def least_seconds(function: Callable[[], object], repeats: int = 5) -> float:
    return min(timed(function)[1] for _ in range(repeats))


def sort_seconds(tasks: np.ndarray) -> float:
    """One sort: a stable argsort of the begins."""
    begin = np.ascontiguousarray(tasks[:, 0])
    return least_seconds(lambda: np.argsort(begin, kind="stable"), 7 if len(begin) < 10**6 else 3)


def print_table(header: list[str], rows: Iterable[list[Any]]) -> None:
    """In Markdown, as the docs have it. Each row is shown as soon as it is made."""
    for row in chain([header, ["---"] * len(header)], rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print(flush=True)
