"""Many problems in one call."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from cats_fast._compile.plans import plan_from
from cats_fast._compile.stage import compile_tasks
from cats_fast._engines.paper.methods import cats_schedule
from cats_fast._engines.request import SEARCHING_METHODS
from cats_fast._engines.workers import Workers
from cats_fast._model.options import check_options
from cats_fast._model.plan import Plan
from cats_fast._model.problem import Problem, tasks_of
from cats_fast._native import core
from cats_fast._native.core import StopFlag
from cats_fast._solving.progress import Progress
from cats_fast._solving.solve import solve
from cats_fast._values.columns import is_ordered
from cats_fast._values.errors import CatsError, InputError
from cats_fast._values.inputs import Executor, Method, Objective
from cats_fast._values.instance import Outcome, Schedule, side_by_side

_BUNDLES_PER_WORKER, _CACHED_TASKS = 8, 4096
_TASKS_WORTH_A_THREAD = 300  # below this the paper's methods are mostly Python, and threads only contend


def solve_many(
    problems: Iterable[Problem],
    method: Method = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    *,
    objective: Objective = "volume",
    threads: int | None = None,
    executor: Executor | None = None,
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
        is_light = (
            method not in (*SEARCHING_METHODS, "cats") and max(sizes, default=0) < _TASKS_WORTH_A_THREAD
        )
        options = {"method": method, "seed": seed, "time_limit": time_limit, "objective": objective}
        options["threads"] = 1 if executor is not None else max(workers.threads // max(len(listed), 1), 1)
        bundles, brief = list(_bundles(listed, sizes, workers)), is_light and executor is None
        answers = workers.anywhere((partial(_solve_each, bundle, options) for bundle in bundles), brief=brief)
    # Making plans is all Python, so it waits until no thread would fight it for the interpreter.
    return [
        plan_from(compile_tasks(tasks_of(problem)), Outcome(answer), method)
        if isinstance(answer, Schedule)
        else answer
        for bundle, own in zip(bundles, answers, strict=True)
        for problem, answer in zip(bundle, own or (), strict=True)
    ]


def _bundles(problems: list[Problem], sizes: list[int], workers: Workers) -> Iterator[list[Problem]]:
    """Runs of problems with about equally many tasks."""
    enough, first, held = (sum(sizes) + len(sizes)) / (_BUNDLES_PER_WORKER * workers.slots), 0, 0
    if workers.executor is None:
        enough = min(enough, _CACHED_TASKS)
    for last, size in enumerate(sizes, 1):
        held += size + 1
        if held >= enough or last == len(sizes):
            yield problems[first:last]
            first, held = last, 0


def _solve_each(
    problems: list[Problem], options: dict[str, Any], stop: StopFlag
) -> Sequence[Plan | CatsError | Schedule]:
    def end_if_stopped(_: Progress) -> None:
        if stop.is_due():
            raise KeyboardInterrupt

    if options["method"] == "cats" and (schedules := _cats_as_one(problems)):
        return schedules
    answers: list[Plan | CatsError] = []
    for problem in problems:
        if stop.is_due():
            break
        try:
            answers.append(solve(problem, **options, progress=end_if_stopped))
        except CatsError as error:
            answers.append(error.with_traceback(None))
    return answers


def _cats_as_one(problems: list[Problem]) -> list[Schedule]:
    """Small problems, each on nodes of its own, get the same schedules from one call as from many.

    Returns none if they cannot be joined.
    """
    if len(problems) < 2 or not all(isinstance(own, Problem) for own in problems):
        return []
    instances = [compile_tasks(tasks_of(problem)).instance for problem in problems]
    if any(instance.capacity is not None for instance in instances):
        return []
    joined, first_nodes = side_by_side(instances)
    if not core.sort_and_check(*joined[:6]):
        return []
    with Workers(1) as workers:
        node, start, loads = cats_schedule(joined, workers)
    first_rows = joined.rows[np.cumsum([0, *(instance.size for instance in instances)])]
    node = node - np.repeat(first_nodes[:-1], np.diff(first_rows))
    rows, nodes = (
        map(slice, firsts[:-1].tolist(), firsts[1:].tolist()) for firsts in (first_rows, first_nodes)
    )
    return [Schedule(node[own], start[own].copy(), loads[its]) for own, its in zip(rows, nodes, strict=True)]
