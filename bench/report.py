"""The size of reports of 100,000 tasks, and the time to write and to open them. It needs Chromium."""

import shutil
import tempfile
import uuid
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from cases import halved, least_seconds, print_table, twin, workload
from playwright.sync_api import Playwright, sync_playwright

from cats_fast import Problem, solve, write_report
from cats_fast._input.workloads import grid_nodes

COUNT, TURNS = 10**5, 5
WATCH_DRAWING = """window.drawn = ["#timeline .main-svg", "body[data-state=ready]"].map(async (part) => {
    while (!document.querySelector(part)) await new Promise(requestAnimationFrame);
    await new Promise((painted) => setTimeout(painted));
    return performance.now();
})"""


def problems() -> Iterator[tuple[str, Problem, dict[str, Any]]]:
    """Each with the options to solve it with."""
    for name in ("busy", "dense", "heavy"):
        yield name, Problem(*workload(name, COUNT)), {}
    (tasks, candidates, r), rng = workload("busy", COUNT), np.random.default_rng(0)
    times = np.datetime64("2025-03-29") + tasks[:, :2].astype("m8[s]")
    dated = {"begin": times[:, 0], "end": times[:, 1], "length": tasks[:, 2]}
    ids = [str(uuid.UUID(bytes=rng.bytes(16))) for _ in range(COUNT)]
    yield (
        "busy, with timestamps and UUIDs",
        Problem(dated, candidates, r, ids=ids, timezone="Europe/London"),
        {},
    )
    yield "busy, in 16-digit floats", Problem(tasks / 7, candidates, r), {}
    yield "busy, with windows by node", Problem(**twin("own_clocks", COUNT)), {}
    capacity = halved(Problem(tasks, candidates, r))
    yield (
        "busy, partial at half the loads",
        Problem(tasks, candidates, r, capacity=capacity),
        {"partial": True},
    )
    yield "dense, on one node", Problem(*workload("dense", COUNT, network=False)), {}


def seconds_to_open(playwright: Playwright, path: Path) -> list[float]:
    """Until the timeline is drawn, and until every chart is, in a browser that has cached nothing."""
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page()
    page.add_init_script(WATCH_DRAWING)
    page.goto(path.as_uri())
    milliseconds = page.evaluate("Promise.all(drawn)")
    browser.close()
    return [own / 1000 for own in milliseconds]


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder) / "plan.html"
        for name, problem, options in problems():
            run = partial(solve, problem, **options)
            write = partial(write_report, problem, run(), path, nodes=grid_nodes())
            writing, solving = least_seconds(write, TURNS), least_seconds(run, TURNS)
            opening = np.median([seconds_to_open(playwright, path) for _ in range(TURNS)], axis=0)
            size = f"{path.stat().st_size / 1e6:.1f} MB"
            to_draw = (f"{own:.1f} s" for own in opening)
            rows.append([name, size, f"{writing:.2f} s", f"{writing / solving:.2f}", *to_draw])
    header = ["size", "to write", "against the default solve", "to the timeline", "to every chart"]
    print_table(["100,000 tasks", *header], rows)


if __name__ == "__main__":
    main()
