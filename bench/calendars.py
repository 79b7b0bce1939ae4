"""A season of recordings by the sun, and partial plans under capacities that hold half of the default plan.

`--sites FILE` takes recorders with `id`, `latitude` and `longitude`, in place of a made-up grid near Oxford.
"""

import argparse
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
from cases import NAMES, SEASON, halved, print_table, season_file, timed, woodland, workload

from cats_fast import Nodes, Problem, read_nodes, read_problem, solve, verify

COUNT = 10**5


def season(sites: Nodes, turns: int) -> None:
    runs = []
    with TemporaryDirectory() as folder:
        path = season_file(Path(folder), sites)
        for _ in range(turns + 1):
            problem, reading = timed(read_problem, path, nodes=sites, **SEASON)
            plan, solving = timed(solve, problem)
            runs.append((reading, solving, timed(verify, problem, plan)[1]))
    reading, solving, verifying = map(median, zip(*runs[1:], strict=True))  # the first loads the libraries
    header = [
        "tasks",
        "read and expand",
        "solve",
        "verify",
        "expanding, against solving",
        "below CATS",
        "gap",
    ]
    seconds = [f"{own:.2f} s" for own in (reading, solving, verifying)]
    saved = 1 - plan.volume / solve(problem, "cats").volume
    print_table(
        header,
        [[f"{len(problem):,}", *seconds, f"{reading / solving:.2f}", f"{saved:.1%}", f"{plan.gap:.1%}"]],
    )


def partial_row(name: str, priority: np.ndarray, turns: int) -> list[str]:
    arguments = workload(name, COUNT)
    plain = Problem(*arguments)
    problem, ratios = Problem(*arguments, capacity=halved(plain), priority=priority), []
    for _ in range(turns):
        usual = timed(solve, plain)[1]
        plan, seconds = timed(solve, problem, partial=True)
        ratios.append(seconds / usual)
    verify(problem, plan)
    served = priority.sum() - priority[plan.unserved["task"]].sum()
    shares = served / priority.sum(), plan.priority_bound / priority.sum(), plan.gap
    return [*(f"{own:.1%}" for own in shares), f"{median(ratios):.2f}"]


def partial(turns: int) -> None:
    equal, mixed = np.ones(COUNT), np.random.default_rng(1).choice([1, 2, 5, 20], COUNT)
    rows = [[name, "equal", *partial_row(name, equal, turns)] for name in NAMES]
    rows.append(["busy", "1, 2, 5 and 20", *partial_row("busy", mixed, turns)])
    print_table(
        [
            "workload",
            "priorities",
            "served",
            "its bound",
            "gap on the volume",
            "time, against the default",
        ],
        rows,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sites")
    parser.add_argument("--turns", type=int, default=3)
    args = parser.parse_args()
    season(woodland() if args.sites is None else read_nodes(args.sites), args.turns)
    partial(args.turns)
