"""The default method beside an earlier build's, in turns, each run in a fresh process.

Install that build into a second environment first, and keep the machine quiet:

    git worktree add ../earlier 79dd6e1
    python3 -m venv ../earlier/.venv && ../earlier/.venv/bin/pip install ../earlier
    python bench/against_release.py ../earlier/.venv/bin/python

The first table has the uniform workloads, and the second the shapes of shapes.py.
A shape of --quarter gets a second row, where both builds have a quarter of the earlier one's time.
"""

import argparse
import json
import math
import pickle
import subprocess
import sys
from collections.abc import Collection, Iterable, Iterator
from itertools import product
from operator import attrgetter
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from arguments import one_of, python_with_a_build, whole_from
from cases import NAMES, print_table, workload
from scores import have_ratio
from shapes import SHAPES, Shape, draw_shape

from cats_fast._input.workloads import GRID_SIDE

COUNT, SCATTERED = 10**5, "random candidates"
HEADER = ["seconds", "below CATS", "gap", "time, against the earlier", "score, against the earlier"]


class Run(NamedTuple):
    """The score is infinite without a plan."""

    seconds: float
    score: float
    gap: float
    below_cats: float | None


Pair = tuple[Run, Run]
"""The earlier build's, and this one's."""


def uniform(name: str, count: int = COUNT) -> Shape:
    tasks, candidates, r = workload("busy" if name == SCATTERED else name, count)
    if name == SCATTERED:
        rng = np.random.default_rng(1)
        candidates = np.array([rng.choice(GRID_SIDE**2, len(own), replace=False) for own in candidates])
    return Shape({"tasks": tasks, "candidates": candidates, "r": r}, {})


def run(python: list[str], path: Path, limit: float | None) -> Run:
    command = [*python, Path(__file__).with_name("solve_saved.py"), path, json.dumps(limit)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        reason = done.stderr.strip().rpartition("\n")[2] or f"exit status {done.returncode}"
        sys.exit(f"the build of {python[0]} failed: {reason}")
    return Run(*json.loads(done.stdout))


def in_turns(earlier: str, shape: Shape, turns: int, limits: tuple[float | None, ...] = (None, None)) -> Pair:
    """The median run of each build: by score, which only a time limit moves, and then by time."""
    pythons = [earlier, "-E"], [sys.executable]  # PYTHONPATH could hand this build to the earlier Python
    with TemporaryDirectory() as folder:  # both read the same arrays, whatever generators each has
        (path := Path(folder, "problem.pickle")).write_bytes(pickle.dumps(tuple(shape)))
        pairs = [list(map(run, pythons, (path, path), limits)) for _ in range(turns)]
    order = attrgetter("score", "seconds")
    before, now = (sorted(runs, key=order)[turns // 2] for runs in zip(*pairs, strict=True))
    return before, now


def workload_pairs(earlier: str, turns: int, *, is_long: bool) -> Iterator[tuple[str, Pair]]:
    pairs = {}
    for name in [*NAMES, SCATTERED]:
        pairs[name] = in_turns(earlier, uniform(name), turns)
        yield name, pairs[name]
    limit = pairs["busy"][0].seconds / 10
    yield f"busy, within {limit:.2f} s", in_turns(earlier, uniform("busy"), turns, (limit, limit))
    if is_long:
        for name in "busy", "dense":
            yield f"{name}, 15 s against 60", in_turns(earlier, uniform(name), 1, (60, 15))
        yield "busy, 10⁶ tasks", in_turns(earlier, uniform("busy", 10 * COUNT), 1)


def cells(before: Run, now: Run) -> list[str]:
    def change(field: str, form: str) -> str:
        values = getattr(before, field), getattr(now, field)
        if None in values:
            return ""
        return " → ".join(format(own, form) if math.isfinite(own) else "no plan" for own in values)

    return [
        change("seconds", ".2f"),
        change("below_cats", ".1%"),
        change("gap", ".1%"),
        f"{now.seconds / before.seconds:.2f}",
        f"{now.score / before.score - 1:+.2%}" if have_ratio(before.score, now.score) else "",
    ]


def mean_row(pairs: list[Pair]) -> list[str]:
    """Geometric means of the ratios, over the shapes that both builds plan."""
    kept = [(before, now) for before, now in pairs if have_ratio(before.score, now.score)]
    label = f"geometric mean of {len(kept)} of {len(pairs)}"
    if not kept:
        return [label, *[""] * len(HEADER)]
    seconds = geometric_mean(now.seconds / before.seconds for before, now in kept)
    score = geometric_mean(now.score / before.score for before, now in kept)
    return [label, "", "", "", f"{seconds:.2f}", f"{score - 1:+.2%}"]


def shape_rows(
    earlier: str, turns: int, names: Iterable[str], seeds: list[int], hurried: Collection[str]
) -> Iterator[list[str]]:
    pairs = []
    for name, seed in product(names, seeds):
        label, shape = f"{name}, seed {seed}" if seeds[1:] else name, draw_shape(name, seed)
        pairs.append(pair := in_turns(earlier, shape, turns))
        yield [label, *cells(*pair)]
        if name in hurried:
            limit = pair[0].seconds / 4
            yield [f"{label}, within {limit:.2f} s", *cells(*in_turns(earlier, shape, turns, (limit, limit)))]
    yield mean_row(pairs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add, named = parser.add_argument, {"nargs": "*", "type": one_of(SHAPES), "metavar": "SHAPE"}
    add("python", type=python_with_a_build, help="that of the earlier build's environment")
    add("--turns", type=whole_from(1), default=3, metavar="N", help="runs of each build for a row")
    add("--seeds", nargs="+", type=whole_from(0), default=[0], metavar="N", help="of the shapes")
    add("--quarter", **named, help="shapes to run in a quarter of the time too; by default busy")
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--long", action="store_true", help="add long limits and a million tasks")
    either.add_argument("--shapes", **named, help="only the second table, with these shapes or else all")
    args = parser.parse_args()
    if args.shapes is None:
        found = workload_pairs(args.python, args.turns, is_long=args.long)
        print_table(["workload", *HEADER], ([name, *cells(*pair)] for name, pair in found))
    names = dict.fromkeys([*(args.shapes or SHAPES), *(args.quarter or [])])
    hurried = ["busy"] if args.quarter is None else args.quarter
    print_table(["shape", *HEADER], shape_rows(args.python, args.turns, names, args.seeds, hurried))
