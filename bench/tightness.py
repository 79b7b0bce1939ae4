"""Tight capacities: how often a plan that exists is missed. And how near the bounds under limits are."""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from arguments import whole_from
from cases import print_table
from generators import random_passes
from shapes import balance, busy, partial, small

from cats_fast import NoPlanError, Problem, solve, verify

Keywords = dict[str, Any]
SLACKS = 0.02, 0.05, 0.1


def around_its_best(keywords: Keywords, slack: float) -> Problem:
    """Each node's capacity is this share above its load in a plan without limits, from another seed."""
    loads = solve(free := Problem(**keywords), seed=99).loads
    sizes = (loads["volume"] * (1 + slack)).astype(int).tolist()
    capacity = dict.fromkeys(free.node_ids.tolist(), 0) | dict(
        zip(loads["node"].tolist(), sizes, strict=True)
    )
    return Problem(**keywords, capacity=capacity)


def decoys(seed: int, count: int = 1000, nodes: int = 30) -> Keywords:
    """Each task can join a planted block, and has windows at other times on three other nodes."""
    rng = np.random.default_rng(seed)
    block, length = rng.integers(0, count // 4, count), rng.integers(150, 400, count)
    start, home = rng.integers(2000, 20_000, count // 4)[block], block % nodes
    starts = np.column_stack([start, rng.integers(2000, 20_000, (count, 3))]).ravel()
    task = np.arange(count).repeat(4)
    before, after = rng.integers(0, 600, (2, len(task)))
    node = (home[:, None] + np.arange(4)).ravel() % nodes
    windows = {"task": task, "node": node, "begin": starts - before, "end": starts + length[task] + after}
    return {"tasks": {"length": length}, "windows": windows, "warm_up": 20}


KINDS: dict[str, Callable[[int], Keywords]] = {
    "busy": lambda seed: busy(seed, 1000, side=6, horizon=120).keywords,
    "`small`": lambda seed: small(seed).keywords,
    "decoy windows": decoys,
    "`passes`": lambda seed: {"windows": random_passes(80, np.random.default_rng(seed), slot=4 * 3600)},
}


def misses(keywords: Keywords, slack: float) -> tuple[bool, float]:
    problem, began = around_its_best(keywords, slack), time.perf_counter()
    try:
        verify(problem, solve(problem))
    except NoPlanError:
        return True, time.perf_counter() - began
    return False, time.perf_counter() - began


def missed_row(name: str, seeds: int) -> list[str]:
    runs = np.array([[misses(KINDS[name](seed), slack) for seed in range(seeds)] for slack in SLACKS])
    return [
        name,
        *(f"{count:.0f} of {seeds}" for count in runs[..., 0].sum(axis=1)),
        f"{runs[..., 1].max():.1f}",
    ]


def gap_rows() -> list[list[str]]:
    keywords, options = partial(0)
    plan, priority = solve(Problem(**keywords), **options), keywords["priority"]
    served = priority.sum() - priority[plan.unserved["task"]].sum()
    rows = [["`partial`", "the priority", f"{1 - served / plan.priority_bound:.1%}"]]
    plan = solve(Problem(**balance(0).keywords), objective="balance")
    rows.append(
        ["`balance`", "the busiest node", f"{1 - plan.busiest_bound / plan.loads['volume'].max():.1%}"]
    )
    keywords = busy(0).keywords
    for parts in 2, 4, 100:
        plan = solve(Problem(**keywords, split=-(-keywords["tasks"][:, 2] // parts)))
        rows.append([f"`busy`, with a split of 1/{parts} of each length", "the volume", f"{plan.gap:.1%}"])
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=whole_from(1), default=4, metavar="N")
    seeds = parser.parse_args().seeds
    header = ["problem", *(f"missed at {slack:.0%}" for slack in SLACKS), "most seconds"]
    print_table(header, (missed_row(name, seeds) for name in KINDS))
    print_table(["shape", "bound on", "gap"], gap_rows())
