"""The default method beside an earlier build's, in turns, each run in a fresh process.

Install that build into a second environment first, and keep the machine quiet:

    git worktree add ../earlier 5d9ec3f
    python3 -m venv ../earlier/.venv && ../earlier/.venv/bin/pip install ../earlier
    python bench/against_release.py ../earlier/.venv/bin/python
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from cases import NAMES, print_table, workload

from cats_fast._input.workloads import GRID_SIDE

COUNT, SCATTERED = 10**5, "random candidates"
HEADER = ["seconds", "below CATS", "gap", "time, against the earlier", "volume, against the earlier"]


class Run(NamedTuple):
    seconds: float
    volume: int
    gap: float
    below_cats: float


def saved(folder: Path, name: str, count: int = COUNT) -> Path:
    """Both builds read the same arrays, whatever workloads each has itself."""
    tasks, candidates, _ = workload("busy" if name == SCATTERED else name, count)
    if name == SCATTERED:
        rng = np.random.default_rng(1)
        candidates = np.array([rng.choice(GRID_SIDE**2, len(own), replace=False) for own in candidates])
    np.savez(path := folder / "workload.npz", tasks=tasks, candidates=candidates)
    return path


def run(python: str, path: Path, limit: float | None) -> Run:
    command = [python, Path(__file__).with_name("solve_saved.py"), path, json.dumps(limit)]
    return Run(*json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))


def in_turns(
    earlier: str, path: Path, turns: int, limits: tuple[float | None, ...] = (None, None)
) -> list[Run]:
    """The median run of each build by time, the earlier first."""
    pairs = [list(map(run, (earlier, sys.executable), (path, path), limits)) for _ in range(turns)]
    return [sorted(runs)[turns // 2] for runs in zip(*pairs, strict=True)]


def cells(before: Run, now: Run) -> list[str]:
    return [
        f"{before.seconds:.2f} → {now.seconds:.2f}",
        f"{before.below_cats:.1%} → {now.below_cats:.1%}",
        f"{before.gap:.1%} → {now.gap:.1%}",
        f"{now.seconds / before.seconds:.2f}",
        f"{now.volume / before.volume - 1:+.2%}",
    ]


def main(earlier: str, turns: int, folder: Path, *, is_long: bool) -> None:
    pairs = {name: in_turns(earlier, saved(folder, name), turns) for name in [*NAMES, SCATTERED]}
    limit = pairs["busy"][0].seconds / 10
    pairs[f"busy, within {limit:.2f} s"] = in_turns(earlier, saved(folder, "busy"), turns, (limit, limit))
    if is_long:
        for name in "busy", "dense":
            pairs[f"{name}, 15 s against 60"] = in_turns(earlier, saved(folder, name), 1, (60, 15))
        pairs["busy, 10⁶ tasks"] = in_turns(earlier, saved(folder, "busy", 10 * COUNT), 1)
    print_table(["workload", *HEADER], [[name, *cells(*pair)] for name, pair in pairs.items()])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("python", help="that of the earlier build's environment")
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--long", action="store_true", help="add long limits and a million tasks")
    args = parser.parse_args()
    with TemporaryDirectory() as folder:
        main(args.python, args.turns, Path(folder), is_long=args.long)
