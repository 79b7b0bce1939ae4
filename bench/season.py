"""Living with a plan: a steady re-plan after a failure, a span that moves on each day, and the accounts.

`--requests FILE` takes daily requests in clock times with their candidates, in place of made-up ones.
"""

import argparse
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from cases import daily_requests, least_seconds, print_table, timed, workload

from cats_fast import Problem, diff, show, solve, verify

FIRST_DAY = np.datetime64("2025-04-01")


def season(requests: Any, first: int, days: int, **more: Any) -> Problem:
    return Problem(requests, span=(FIRST_DAY + first, FIRST_DAY + first + days), timezone="UTC", **more)


def failures(requests: Any) -> Iterator[list[str]]:
    """On the tenth day of eight weeks."""
    problem, now = season(requests, 0, 56), FIRST_DAY + np.timedelta64(9 * 24 + 12, "h")
    running, fresh = solve(problem), least_seconds(partial(solve, problem))
    nodes = running.loads["node"][np.argsort(running.loads["volume"])]
    for news, failed in (
        ("none", []),
        ("the median node fails", nodes[[len(nodes) // 2]]),
        ("the busiest node fails", nodes[-1:]),
    ):
        for steady in True, False:
            present = {"running": running, "now": now, "failed": failed}
            run = partial(solve, problem, steady=steady, **present)
            verify(problem, plan := run(), **present)
            changes, more = diff(running, plan), plan.volume / running.volume - 1
            counts = (
                f"{count:,}" for count in (changes.rows_changed, changes.nodes_changed, len(changes.nodes))
            )
            yield [
                news,
                "yes" if steady else "no",
                *counts,
                f"{more:+.2%}",
                f"{least_seconds(run) / fresh:.2f}",
            ]


def rolling(requests: Any, **more: Any) -> list[str]:
    """A span of a week, for eight weeks. It compares the last week's re-plans with the second's."""
    plan, figures = solve(season(requests, 0, 7, **more)), []
    for day in range(1, 57):
        problem, present = season(requests, day, 7, **more), {"running": plan, "now": FIRST_DAY + day}
        plan, seconds = timed(solve, problem, steady=True, **present)
        figures.append((len(plan.assignments["task"]) + len((plan.earlier or {}).get("node", ())), seconds))
    verify(problem, plan, **present)
    early, late = np.median(figures[7:14], axis=0), np.median(figures[-7:], axis=0)
    return [", ".join(more) or "none", *(f"{ratio:.2f}" for ratio in late / early)]


def accounts(name: str, problem: Problem) -> list[str]:
    plan, seconds = timed(solve, problem)
    ratios = (least_seconds(partial(show, problem, plan, by), 3) / seconds for by in ("request", "node"))
    return [name, f"{len(plan.assignments['task']):,}", *(f"{ratio:.2f}" for ratio in ratios)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--requests")
    given = parser.parse_args().requests or daily_requests(300)
    warnings.simplefilter("ignore")
    header = ["rows changed", "on nodes", "new schedules", "volume", "time against a fresh solve"]
    print_table(["news", "steady", *header], failures(given))
    print_table(["budgets", "size of the plan", "time"], [rolling(given), rolling(given, capacity="1000h")])
    problems = {"daily requests": season(given, 0, 73), "busy": Problem(*workload("busy", 10**6 // 2))}
    print_table(
        ["show, against the default solve", "rows", "by request", "by node"],
        map(accounts, *zip(*problems.items(), strict=True)),
    )
