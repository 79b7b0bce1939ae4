"""What a jitter and a stay cost, in volume and in time.

`--requests FILE` takes daily requests in clock times with their candidates, in place of made-up ones.
"""

import argparse
from statistics import median
from typing import Any

import numpy as np
from cases import daily_requests, print_table, timed, workload

from cats_fast import Plan, Problem, solve, verify

FIRST_DAY, BOTH = np.datetime64("2025-04-01"), {"jitter": 0, "stay": True}
RULES: dict[str, dict[str, Any]] = {
    "none": {},
    "`stay`": {"stay": True},
    "`jitter` 2 min": {"jitter": 120},
    "`jitter` 0": {"jitter": 0},
    "`jitter` 2 min, `stay`": {"jitter": 120, "stay": True},
    "`jitter` 0, `stay`": BOTH,
}


def solved(problem: Problem, seeds: int, **options: Any) -> tuple[Plan, float]:
    """The plan of the median volume, and the median time."""
    plans, seconds = zip(*(timed(solve, problem, seed=seed, **options) for seed in range(seeds)), strict=True)
    verify(problem, plan := sorted(plans, key=lambda own: own.volume)[seeds // 2])
    return plan, median(seconds)


def requests_row(requests: Any, days: int, name: str, seeds: int, limit: float | None = None) -> list[Any]:
    problem = Problem(requests, span=(FIRST_DAY, FIRST_DAY + days), timezone="UTC", **RULES[name])
    plan, seconds = solved(problem, seeds, time_limit=limit)
    saving, minutes = 1 - plan.volume / problem.unshared_volume, plan.volume / 60 / days
    name += f", in {limit} s" if limit else ""
    return [days, name, f"{minutes:,.0f}", f"{saving:.1%}", f"{plan.gap:.1%}", f"{seconds:.2f}"]


def together_row(name: str, seeds: int) -> list[str]:
    tasks, candidates, r = workload(name, 10**5)
    free, usual = solved(Problem(tasks, candidates, r), seeds)
    first, length = free.assignments["start"][::r], tasks[:, 2]
    fixed = solve(Problem(np.column_stack([first, first + length, length]), candidates, r))
    plan, seconds = solved(Problem(tasks, candidates, r, jitter=0), seeds)
    more = (f"{own.volume / free.volume - 1:+.1%}" for own in (plan, fixed))
    return [name, *more, f"{plan.gap:.1%}", f"{seconds / usual:.1f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--requests")
    parser.add_argument("--seeds", type=int, default=5)
    args = parser.parse_args()
    given, [none, *_, both] = args.requests or daily_requests(300), RULES
    cases = [
        *((1, name, args.seeds) for name in RULES),
        (1, both, 1, 30),
        *((56, name, args.seeds) for name in (none, both)),
    ]
    print_table(
        ["days", "rules", "minutes a day", "saving", "gap", "seconds"],
        (requests_row(given, *case) for case in cases),
    )
    print_table(
        ["workload", "`jitter` 0", "starts fixed", "gap", "time, against the default"],
        (together_row(name, args.seeds) for name in ("busy", "dense", "sparse", "wide", "heavy")),
    )
