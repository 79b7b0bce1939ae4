"""What signals and their budgets cost: one problem, against its signals solved apart."""

import argparse
from statistics import median
from typing import Any

import numpy as np
from cases import print_table, timed, workload

from cats_fast import Plan, Problem, solve, verify

SIGNALS = {"signal": ["birds", "bats", "frogs"], "rate": [96e3, 500e3, 32e3], "current": [10.5, 17, 9]}
SHARE_OF_NODES, SHARE_OF_USE = 0.1, 0.7


def tight_budgets(free: Plan, rng: np.random.Generator) -> dict[str, Any]:
    """For some of the nodes, a card and a battery that hold only a part of what the free plan uses."""
    on = free.intervals
    seconds = (on["end"] - on["start"]) * (on["signal"] == np.array(SIGNALS["signal"])[:, None])
    stored, drawn = (np.bincount(on["node"], SIGNALS[name] @ seconds) for name in ("rate", "current"))
    nodes = rng.choice(len(stored), round(SHARE_OF_NODES * len(stored)), replace=False).tolist()
    return {
        "signals": SIGNALS,
        "storage": {node: round(SHARE_OF_USE * stored[node]) for node in nodes},
        "battery": {node: round(SHARE_OF_USE * drawn[node] / 3600, 2) for node in nodes},
    }


def row(name: str, count: int, repeats: int) -> list[str]:
    # With the workload's own seed, a task's signal would follow from its begin.
    (tasks, candidates, r), rng = workload(name, count), np.random.default_rng(1)
    signal = rng.choice(SIGNALS["signal"], count)
    apart = [Problem(tasks[signal == own], candidates[signal == own], r) for own in SIGNALS["signal"]]
    together = Problem(tasks, candidates, r, signal=signal)
    limited = Problem(tasks, candidates, r, signal=signal, **tight_budgets(solve(together), rng))
    # In turns, so that a slow spell of the machine slows all alike.
    turns = [[timed(solve, problem) for problem in (*apart, together, limited)] for _ in range(repeats)]
    *parts, free, tight = (plan for plan, _ in turns[0])
    *each, seconds, tight_seconds = (median(turn[at][1] for turn in turns) for at in range(len(turns[0])))
    verify(together, free)
    verify(limited, tight)
    return [
        name,
        f"{free.volume / sum(plan.volume for plan in parts) - 1:+.1%}",
        f"{seconds / sum(each):.2f}",
        f"{tight.volume / free.volume - 1:+.1%}",
        f"{tight.gap:.1%}",
        f"{tight_seconds / seconds:.2f}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", default=["busy", "dense", "sparse", "wide", "heavy"])
    parser.add_argument("--tasks", type=int, default=10**5)
    parser.add_argument("--repeats", type=int, default=5)
    args = parser.parse_args()
    print_table(
        ["workload", "volume, against apart", "time", "with budgets: volume", "gap", "time"],
        (row(name, args.tasks, args.repeats) for name in args.workloads),
    )
