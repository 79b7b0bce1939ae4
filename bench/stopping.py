"""How promptly a solve of each feature ends: under a time limit, and after SIGTERM.

Each solve is a process of the command line. The limit's seconds are the whole process's, with reading and
writing. The signal comes at even moments of a solve with a long limit, and the slowest answer is shown.
"""

import argparse
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl
from arguments import one_of, seconds, whole_from
from cases import print_table
from shapes import busy

SIDE, MEAN_LOAD_PER_TASK = 32, 0.00145
"""About what a node samples for each task of the problem, in seconds, without limits."""
FEATURES = {
    "plain": "",
    "capacity": "--capacity {tight}",
    "no plan": "--capacity {short}",
    "balance": "--objective balance",
    "partial": "--capacity {half} --partial",
    "partial by cats": "--capacity {half} --partial --method cats",
    "cost": "--objective cost --nodes nodes.csv",
    "energy": "--objective energy --nodes nodes.csv --sink 0",
    "lifetime": "--objective lifetime --nodes nodes.csv --sink 0 --mac lpl --period 600",
    "warm-up and downtime": "--warm-up 0.2 --closed closed.csv",
    "windows": "--windows windows.parquet",
    "windows, partial": "--windows windows.parquet --capacity {half} --partial",
    "recharges": "--capacity {fifth} --recharge sun.csv",
    "recharges, partial": "--capacity {fifth} --recharge dusk.csv --partial",
    "long windows, recharges, partial": "--capacity 400 --recharge hours.csv --partial",
    "re-planning": "--running running.parquet --now 100 --failed 5 --capacity {tight}",
    "initial": "--initial running.parquet --objective balance",
    "split": "--split 1",
    "split, balance": "--split 1 --objective balance",
    "split, recharges, partial": "--split 1 --capacity {fifth} --recharge dusk.csv --partial",
}


def write_inputs(folder: Path, count: int) -> dict[str, float]:
    """Returns the capacities that the features name."""
    keywords, rng = busy(0, count, horizon=400 * count // 10**5 + 1).keywords, np.random.default_rng(1)
    (begin, end, length), candidates = keywords["tasks"].T, keywords["candidates"]
    load, horizon = max(MEAN_LOAD_PER_TASK * count, 12), end.max() / 1000
    end, length = end + 1000, length + 1000  # so that each has room for the split
    tasks = {
        "begin": begin / 1000,
        "end": end / 1000,
        "length": length / 1000,
        "candidates": candidates.tolist(),
    }
    pl.DataFrame(tasks | {"priority": rng.integers(1, 6, count)}).write_parquet(folder / "tasks.parquet")
    year = 365 * 86400
    late = rng.integers(0, year // 2, count)
    pl.DataFrame(
        {
            "begin": late,
            "end": late + year // 2,
            "length": rng.integers(30, 600, count),
            "candidates": candidates[:, :3].tolist(),
        }
    ).write_parquet(folder / "long.parquet")
    task, node = np.arange(count).repeat(candidates.shape[1]), np.arange(SIDE * SIDE)
    pl.DataFrame(
        {
            "task": task,
            "node": candidates.ravel(),
            "begin": (begin[task] + rng.integers(0, (end - begin - length)[task] + 1)) / 1000,
            "end": end[task] / 1000,
        }
    ).write_parquet(folder / "windows.parquet")
    tables = {
        "nodes": {"id": node, "x": 4 * (node % SIDE), "y": 4 * (node // SIDE), "cost": 1 + node % 5},
        "closed": {"node": node[::40], "begin": horizon / 2, "end": horizon / 2 + 5},
        "sun": {"time": (times := np.linspace(0, horizon, 100).round(3)), "amount": round(load / 55, 3)},
        "dusk": {"time": times, "amount": round(load / 250, 3)},
        "hours": {"time": np.arange(0, year, 3600), "amount": 1},
    }
    for name, columns in tables.items():
        pl.DataFrame(columns).write_csv(folder / f"{name}.csv")
    start(folder, ["tasks.parquet"], "running.parquet").wait()
    shares = {"tight": 1.35, "short": 1.0, "half": 0.55, "fifth": 0.3}
    return {name: round(share * load, 1) for name, share in shares.items()}


def start(folder: Path, arguments: list[str], output: str = "plan.parquet") -> subprocess.Popen:
    command = [sys.executable, "-m", "cats_fast", "solve", "-r", "2", "-o", output, *arguments]
    return subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def seconds_to_end(process: subprocess.Popen) -> float:
    began = time.monotonic()
    process.wait()
    return time.monotonic() - began


def answers_to_signal(folder: Path, arguments: list[str], moments: np.ndarray) -> Iterator[float]:
    for moment in moments:
        process = start(folder, [*arguments, "--time-limit", "60"])
        time.sleep(moment)
        process.send_signal(signal.SIGTERM)
        yield seconds_to_end(process)


def row(folder: Path, name: str, sizes: dict[str, float], limit: float, signals: int) -> list[str]:
    tasks = "long.parquet" if name.startswith("long") else "tasks.parquet"
    arguments = [tasks, *FEATURES[name].format(**sizes).split()]
    took = seconds_to_end(process := start(folder, [*arguments, "--time-limit", str(limit)]))
    slowest = max(answers_to_signal(folder, arguments, np.linspace(0, 1.5 * limit, signals + 1)[1:]))
    return [name, str(process.returncode), f"{took:.2f}", f"{slowest:.2f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", type=one_of(FEATURES), metavar="FEATURE", help="by default all")
    add("--tasks", type=whole_from(100), default=10**5, metavar="N")
    add("--time-limit", type=seconds, default=2.0, metavar="S")
    add("--signals", type=whole_from(1), default=4, metavar="N", help="moments to try for each feature")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        sizes = write_inputs(Path(scratch), args.tasks)
        print_table(
            [
                "feature",
                "exit status",
                f"seconds under a limit of {args.time_limit:g}",
                "seconds after SIGTERM",
            ],
            (
                row(Path(scratch), name, sizes, args.time_limit, args.signals)
                for name in args.names or FEATURES
            ),
        )
