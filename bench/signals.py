"""What signals and their budgets cost, against each signal solved apart; and how tight they may be."""

import argparse
from statistics import median
from typing import Any

import numpy as np
from cases import print_table, timed, workload

from cats_fast import NoPlanError, Plan, Problem, solve, verify

SIGNALS = {"signal": ["birds", "bats", "frogs"], "rate": [96e3, 500e3, 32e3], "current": [10.5, 17, 9]}
NODES, SHARE_OF_NODES, SHARE_OF_USE, ROOMS = 1024, 0.1, 0.7, (0.02, 0.05, 0.1)
SEED = 1  # with the workload's own, a task's signal would follow from its begin


def budgets_for(plan: Plan, nodes: list[int], share: float) -> dict[str, Any]:
    """For these nodes, a card and a battery that hold a share of what the plan uses."""
    on = plan.intervals
    seconds = (on["end"] - on["start"]) * (on["signal"] == np.array(SIGNALS["signal"])[:, None])
    stored, drawn = (np.bincount(on["node"], SIGNALS[name] @ seconds, NODES) for name in ("rate", "current"))
    return {
        "signals": SIGNALS,
        "storage": {node: round(share * stored[node]) for node in nodes},
        "battery": {node: round(share * drawn[node] / 3600, 3) for node in nodes},
    }


def is_found(problem: Problem) -> str:
    try:
        verify(problem, solve(problem))
    except NoPlanError:
        return "missed"
    return "found"


def tightness(name: str, count: int) -> list[str]:
    """Every node has little more than a plan for other costs uses."""
    arguments, rng = workload(name, count), np.random.default_rng(SEED)
    signal, cost = rng.choice(SIGNALS["signal"], count), dict(enumerate(rng.uniform(1, 2, NODES)))
    known = solve(Problem(*arguments, signal=signal, cost=cost), objective="cost")
    limits = (budgets_for(known, list(cost), 1 + room) for room in ROOMS)
    return [name, *(is_found(Problem(*arguments, signal=signal, **own)) for own in limits)]


def cost_of_signals(name: str, count: int, repeats: int) -> list[str]:
    (tasks, candidates, r), rng = workload(name, count), np.random.default_rng(SEED)
    signal = rng.choice(SIGNALS["signal"], count)
    apart = [Problem(tasks[signal == own], candidates[signal == own], r) for own in SIGNALS["signal"]]
    together = Problem(tasks, candidates, r, signal=signal)
    nodes = rng.choice(NODES, round(SHARE_OF_NODES * NODES), replace=False).tolist()
    limited = together.replace(**budgets_for(solve(together), nodes, SHARE_OF_USE))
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
        (cost_of_signals(name, args.tasks, args.repeats) for name in args.workloads),
    )
    print_table(
        ["workload", *(f"{room:.0%} above" for room in ROOMS)],
        (tightness(name, args.tasks) for name in args.workloads),
    )
