"""The size of reports of 100,000 tasks, and the time to write and to open them. It needs Chromium."""

import shutil
import tempfile
import uuid
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from cases import halved, least_seconds, print_table, timed, twin, workload
from playwright.sync_api import Playwright, sync_playwright

from cats_fast import Problem, solve, write_report
from cats_fast._model.workloads import grid_nodes

COUNT, TURNS = 10**5, 3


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


def seconds_to_open(playwright: Playwright, path: Path) -> float:
    """Until every chart is drawn, in a browser that has just started and has cached nothing."""
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page()

    def open_page() -> None:
        page.goto(path.as_uri())
        page.evaluate("""async () => {
            while (document.body.dataset.state !== "ready") await new Promise(requestAnimationFrame);
            await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
        }""")

    seconds = timed(open_page)[1]
    browser.close()
    return seconds


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder) / "plan.html"
        for name, problem, options in problems():
            run = partial(solve, problem, **options)
            write = partial(write_report, problem, run(), path, nodes=grid_nodes())
            writing, solving = least_seconds(write, TURNS), least_seconds(run, TURNS)
            opening = np.median([seconds_to_open(playwright, path) for _ in range(TURNS)])
            size = f"{path.stat().st_size / 1e6:.1f} MB"
            rows.append([name, size, f"{writing:.2f} s", f"{writing / solving:.2f}", f"{opening:.1f} s"])
    print_table(["100,000 tasks", "size", "to write", "against the default solve", "to open"], rows)


if __name__ == "__main__":
    main()
