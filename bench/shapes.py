"""The default method on problems of many shapes, as a change that suits one can harm another.

The score is what the solve minimises first: the volume, the priority left out, or the busiest node's load.
A script can take a problem from `draw_shape` and judge its plan with `scores.score_of`, or have
`measure_shape` do both.
"""

import argparse
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from arguments import one_of, seconds, whole_from
from cases import paper_tasks, print_table, uniform_tasks
from generators import (
    grid_candidates,
    heavy_tasks,
    periodic_tasks,
    planted_blocks,
    random_passes,
    scattered_candidates,
)
from scores import Outcome, have_ratio, solved


class Shape(NamedTuple):
    """The keywords of `Problem` and of `solve`."""

    keywords: dict[str, Any]
    options: dict[str, Any]


def _network(tasks: np.ndarray, candidates: np.ndarray, r: int) -> Shape:
    return Shape({"tasks": tasks, "candidates": candidates, "r": r}, {})


def _uniform(count: int, rng: np.random.Generator, horizon: int, slack: int = 10) -> np.ndarray:
    """Lengths up to 10, and begins and slack up to these, all in thousandths."""
    return uniform_tasks(count, rng, (0, 1000 * horizon + 1), (1, 10_001), (0, 1000 * slack + 1))


def small(seed: int, count: int = 700, r: int = 2) -> Shape:
    """The size of the paper's testbed."""
    rng = np.random.default_rng(seed)
    return _network(paper_tasks(count, rng), grid_candidates(count, rng, shape=(10, 5)), r)


def busy(seed: int, count: int = 10**5, r: int = 2, k: int = 5, side: int = 32, horizon: int = 400) -> Shape:
    rng = np.random.default_rng(seed)
    return _network(_uniform(count, rng, horizon), grid_candidates(count, rng, k, (side, side)), r)


def one_replica(seed: int) -> Shape:
    return busy(seed, 80_000, r=1, side=28)


def three_replicas(seed: int) -> Shape:
    return busy(seed, 25_000, r=3, k=9, side=24, horizon=200)


def scattered(seed: int, count: int = 7000, k: int = 48, nodes: int = 320) -> Shape:
    """Each task has many candidates, and no two tasks have much the same ones."""
    rng = np.random.default_rng(seed)
    tasks = _uniform(count, rng, 300, slack=70)
    return _network(tasks, scattered_candidates(count, rng, k, nodes), 1)


def planted(seed: int, **sizes: int) -> Shape:
    """A few blocks can serve all tasks, and are hard to find among the many candidates."""
    tasks, candidates, _ = _planted(seed, **sizes)
    return _network(tasks, candidates, 1)


def planted_volume(seed: int) -> int:
    """That of a plan which is known to exist for `planted(seed)`."""
    return _planted(seed)[2]


def _planted(
    seed: int, count: int = 7000, k: int = 48, nodes: int = 180, blocks: int = 50
) -> tuple[np.ndarray, np.ndarray, int]:
    return planted_blocks(count, np.random.default_rng(seed), k, nodes, blocks)


def periodic(seed: int, requests: int = 360, days: int = 7, side: int = 9) -> Shape:
    """As a calendar expands: the days are alike, and times are round."""
    rng = np.random.default_rng(seed)
    tasks, request = periodic_tasks(requests, rng, days)
    return _network(tasks, grid_candidates(requests, rng, 3, (side, side))[request], 1)


def hot_spots(seed: int) -> Shape:
    """Each place has one burst of tasks, whose size falls with the place's rank."""
    rng, count, places = np.random.default_rng(seed), 36_000, 1500
    weight = np.arange(1, places + 1) ** -1.1
    place = rng.choice(places, count, p=weight / weight.sum())
    tasks = _uniform(count, rng, 90)
    tasks[:, :2] += rng.integers(0, 240_000, (places, 1))[place]
    return _network(tasks, grid_candidates(places, rng, shape=(24, 24))[place], 2)


def few_nodes(seed: int, count: int = 40_000) -> Shape:
    rng = np.random.default_rng(seed)
    return _network(_uniform(count, rng, count * 3 // 5), scattered_candidates(count, rng, 3, 6), 1)


def heavy_tails(seed: int) -> Shape:
    rng, count = np.random.default_rng(seed), 50_000
    return _network(heavy_tasks(count, rng, network=True), grid_candidates(count, rng, shape=(16, 16)), 2)


def passes(seed: int) -> Shape:
    """Windows that differ by node: 150 satellites that each need a station every four hours."""
    return Shape({"windows": random_passes(150, np.random.default_rng(seed), slot=4 * 3600)}, {})


def _to_limit(seed: int) -> dict[str, Any]:
    """Without limits, a node's mean load is about 60,000."""
    return busy(seed, 20_000, side=22, horizon=160).keywords


def tight(seed: int) -> Shape:
    return Shape(_to_limit(seed) | {"capacity": 73_000}, {})


def partial(seed: int) -> Shape:
    keywords = _to_limit(seed)
    priority = np.random.default_rng([seed, 1]).choice([1, 3, 10], len(keywords["tasks"]), p=[0.5, 0.3, 0.2])
    return Shape(keywords | {"capacity": 32_000, "priority": priority}, {"partial": True})


def balance(seed: int) -> Shape:
    return Shape(_to_limit(seed), {"objective": "balance"})


SHAPES: dict[str, Callable[[int], Shape]] = {
    make.__name__: make
    for make in (
        *(small, busy, one_replica, three_replicas, scattered, planted, periodic),
        *(hot_spots, few_nodes, heavy_tails, passes, tight, partial, balance),
    )
}


def draw_shape(name: str, seed: int = 0) -> Shape:
    if name not in SHAPES:
        raise ValueError(f"no shape is named {name!r}; choose from {', '.join(SHAPES)}")
    return SHAPES[name](seed)


def measure_shape(name: str, seed: int = 0, /, **options: Any) -> Outcome:
    """One verified solve of the shape that this seed draws. `options` are further keywords of `solve`."""
    keywords, own_options = draw_shape(name, seed)
    return solved(keywords, own_options | options)


def _row(name: str, seed: int, long_seconds: float | None, **options: Any) -> list[str]:
    def shown(value: float, form: str = ",") -> str:
        return format(value, form) if math.isfinite(value) else "no plan"

    score, gap, took, _ = measure_shape(name, seed, **options)
    row = [name, str(seed), shown(score), shown(gap, ".1%"), f"{took:.2f}"]
    row.append(shown(score / planted_volume(seed) - 1, "+.1%") if name == "planted" else "")
    if long_seconds is not None:
        later = measure_shape(name, seed, **options | {"time_limit": long_seconds}).score
        row += [shown(later), f"{score / later - 1:+.1%}" if have_ratio(score, later) else ""]
    return row


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", type=one_of(SHAPES), metavar="SHAPE", help=f"by default all: {', '.join(SHAPES)}")
    add("--seeds", nargs="+", type=whole_from(0), default=[0], metavar="N", help="of the problems")
    add("--time-limit", type=seconds, metavar="S", help="in place of the fixed budget")
    add("--threads", type=whole_from(1), metavar="N")
    add("--long", type=seconds, metavar="S", help="compare with a run of so many seconds")
    args = parser.parse_args()
    header = ["shape", "seed", "score", "gap", "seconds", "against the planted"]
    print_table(
        header + ([] if args.long is None else [f"score in {args.long:g} s", "against that"]),
        (
            _row(name, seed, args.long, time_limit=args.time_limit, threads=args.threads)
            for name in args.names or SHAPES
            for seed in args.seeds
        ),
    )
