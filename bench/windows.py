"""Windows that differ by node: the busy network's twins, growth with the rows, and files of passes.

Memory is the rise of a new process's peak over the making and solving of the problem. It needs Linux.
"""

import argparse
import ctypes
from pathlib import Path

import numpy as np
from cases import TWINS, least_seconds, print_table, timed, twin, workload
from generators import random_passes
from scaling import in_new_process, megabytes

from cats_fast import Problem, read_problem, solve, verify


def solved(arguments: dict, method: str = "auto"):
    return solve(Problem(**arguments), method)


def plain(count: int, r: int = 2) -> dict:
    tasks, candidates, _ = workload("busy", count)
    return {"tasks": tasks, "candidates": candidates, "r": r}


def twins(count: int) -> None:
    rows = []
    for name in TWINS:
        arguments = twin(name, count)
        pair = arguments, plain(count, arguments["r"])
        runs = [[timed(solved, own) for own in pair] for _ in range(3)]
        (plan, _), (other, _) = runs[0]
        seconds = np.min([[own[1] for own in run] for run in runs], 0)
        verify(Problem(**arguments), plan)
        ratios = f"{plan.volume / other.volume - 1:+.1%}", f"{seconds[0] / seconds[1]:.2f}"
        rows.append([name, *ratios, f"{plan.gap:.1%}", f"{other.gap:.1%}"])
    print_table(["twin", "volume against plain", "times its time", "gap", "plain gap"], rows)


def with_rows(name: str, rows: int) -> dict:
    """The plain problem has as many candidates. Rows come by time, as in files."""
    if name == "plain":
        return plain(rows // 5)
    if name == "passes":  # about 17,000 rows a day
        arguments = {"windows": random_passes(115, np.random.default_rng(0), rows // 16_666, 7200)}
    else:
        arguments = twin(name, rows // 5)
    by_time = np.argsort(arguments["windows"]["begin"])
    return arguments | {"windows": {field: own[by_time] for field, own in arguments["windows"].items()}}


def cost(name: str, rows: int, method: str) -> tuple[float, float]:
    solved(twin("own_clocks", 100), method)
    arguments = with_rows(name, rows)
    ctypes.CDLL(None).malloc_trim(0)  # or freed pages would count toward the start
    Path("/proc/self/clear_refs").write_text("5")
    before, (_, seconds) = megabytes("VmRSS"), timed(solved, arguments, method)
    peak = megabytes("VmHWM") - before
    return min(seconds, least_seconds(lambda: solved(arguments, method), 5 if method == "cats" else 1)), peak


def growth(rows: int) -> None:
    table, sizes = [], (rows // 100, rows // 10, rows)
    for method in ("auto", "cats"):
        for name in (*TWINS, "passes", "plain"):
            costs = np.array([in_new_process(cost, name, own, method) for own in sizes])
            steps = (", ".join(f"{step:.1f}" for step in own[1:] / own[:-1]) for own in costs.T)
            table.append([method, name, f"{costs[-1, 0]:.3g}", f"{costs[-1, 1]:,.0f}", *steps])
    print_table([f"{rows:,} rows", "", "seconds", "MB", "tenfold steps in time", "in memory"], table)


def files(pairs: list[list[str]]) -> None:
    rows = []
    for path, length in pairs:
        problem = read_problem(windows=path, length=length)
        plan, seconds = timed(solve, problem)
        verify(problem, plan)
        volumes = solve(problem, "cats").volume, plan.volume, plan.lower_bound
        rows.append([Path(path).name, len(problem), *volumes, f"{seconds:.2g}"])
    print_table(["file", "tasks", "CATS", "default", "bound", "seconds"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", type=int, default=10**5, help="of the twins")
    parser.add_argument("--rows", type=int, default=5 * 10**6, help="the largest of three sizes")
    parser.add_argument("--file", nargs=2, action="append", metavar=("WINDOWS", "LENGTH"), help="only these")
    args = parser.parse_args()
    if args.file:
        files(args.file)
    else:
        twins(args.tasks)
        growth(args.rows)
