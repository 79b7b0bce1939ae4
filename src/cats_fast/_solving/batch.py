"""Many problems in one call."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from cats_fast._model.columns import is_ordered
from cats_fast._model.errors import CatsError, InputError
from cats_fast._model.options import check_options
from cats_fast._model.plan import Plan
from cats_fast._model.problem import Problem
from cats_fast._native.engines import StopFlag
from cats_fast._solving.request import Progress
from cats_fast._solving.solve import SEARCHING_METHODS, solve
from cats_fast._solving.workers import Workers

_BUNDLES_PER_WORKER = 8
_TASKS_WORTH_A_THREAD = 300  # below this the paper's methods are mostly Python, and threads only contend


def solve_many(
    problems: Iterable[Problem],
    method: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    *,
    objective: str = "volume",
    threads: int | None = None,
    executor: Any = None,
) -> list[Plan | CatsError]:
    """`solve` for each problem, side by side. `time_limit` is for each.

    Returns, in order, each problem's plan, or the error that it raised.
    """
    check_options(method, seed, time_limit, objective)
    if not is_ordered(problems):
        raise InputError(f"expected a list of Problems, not {type(problems).__name__}")
    listed = list(problems)
    sizes = [len(problem) if isinstance(problem, Problem) else 0 for problem in listed]
    with Workers(threads, executor) as workers:
        is_light = method not in SEARCHING_METHODS and max(sizes, default=0) < _TASKS_WORTH_A_THREAD
        options = {"method": method, "seed": seed, "time_limit": time_limit, "objective": objective}
        options["threads"] = 1 if executor is not None else max(workers.threads // max(len(listed), 1), 1)
        bundles = _bundles(listed, sizes, _BUNDLES_PER_WORKER * workers.slots)
        jobs = (partial(_solve_each, bundle, options) for bundle in bundles)
        answers = workers.anywhere(jobs, brief=is_light and executor is None)
    return [answer for bundle in answers for answer in bundle or ()]


def _bundles(problems: list[Problem], sizes: list[int], count: int) -> Iterator[list[Problem]]:
    """Runs of problems with about equally many tasks."""
    enough, first, held = (sum(sizes) + len(sizes)) / count, 0, 0
    for last, size in enumerate(sizes, 1):
        held += size + 1
        if held >= enough or last == len(sizes):
            yield problems[first:last]
            first, held = last, 0


def _solve_each(problems: list[Problem], options: dict[str, Any], stop: StopFlag) -> list[Plan | CatsError]:
    def end_if_stopped(_: Progress) -> None:
        if stop.is_due():
            raise KeyboardInterrupt

    answers: list[Plan | CatsError] = []
    for problem in problems:
        if stop.is_due():
            break
        try:
            answers.append(solve(problem, **options, progress=end_if_stopped))
        except CatsError as error:
            answers.append(error.with_traceback(None))
    return answers
