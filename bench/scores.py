"""How good a plan is by its solve's own aim. Earlier builds run this too, so it uses only the public API."""

import math
import time
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from cats_fast import NoPlanError, Plan, Problem, solve, verify

Keywords = Mapping[str, Any]


class Outcome(NamedTuple):
    """Of one solve. Without a plan, all but the seconds are infinite.

    score: what the solve minimises first.
    gap: on the volume, whatever the score is.
    """

    score: float
    gap: float
    seconds: float
    volume: float


def aim_of(options: Keywords) -> str:
    """The name of the score, for these keywords of `solve`."""
    if options.get("partial"):
        return "priority left out"
    return "load of the busiest node" if options.get("objective") == "balance" else "volume"


def score_of(plan: Plan, keywords: Keywords, options: Keywords) -> float:
    """`keywords` are the problem's, whose tasks must have their positions for ids."""
    match aim_of(options):
        case "priority left out":
            return keywords["priority"][plan.unserved["task"]].sum().item()
        case "load of the busiest node":
            return plan.loads["volume"].max().item()
    return plan.volume


def have_ratio(*values: float) -> bool:
    return all(0 < own < math.inf for own in values)


def solved(keywords: Keywords, options: Keywords) -> Outcome:
    """Times `solve` alone, and verifies its plan."""
    load_the_search()
    problem, began = Problem(**keywords), time.perf_counter()
    try:
        plan = solve(problem, **options)
    except NoPlanError:
        return Outcome(math.inf, math.inf, time.perf_counter() - began, math.inf)
    seconds = time.perf_counter() - began
    verify(problem, plan)
    gap = math.inf if plan.gap is None else plan.gap
    return Outcome(score_of(plan, keywords, options), gap, seconds, plan.volume)


@cache
def load_the_search() -> None:
    """Or the first solve that is timed would pay for the imports."""
    tasks = [(at, at + 9 + at % 7, 3 + at % 5) for at in range(40)]
    solve(Problem(tasks, [[at % 5, (at + 1) % 5, (at + 2) % 5] for at in range(40)], 2))
