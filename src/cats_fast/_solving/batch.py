"""Many problems in one call."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from cats_fast._compile.joining import side_by_side
from cats_fast._engines.paper.methods import cats_schedule
from cats_fast._engines.request import SEARCHING_METHODS
from cats_fast._engines.workers import Pending, Workers, interrupted_by
from cats_fast._model.options import check_options
from cats_fast._model.plan import Plan
from cats_fast._model.problem import Problem, tasks_of
from cats_fast._native.core import StopFlag
from cats_fast._solving.solve import solve
from cats_fast._values.columns import is_ordered
from cats_fast._values.errors import CatsError, InputError
from cats_fast._values.inputs import Executor, Method, Objective
from cats_fast._values.messages import warn

Answer = Plan | CatsError | Callable[[], Plan]
"""A plan, an error, or what makes the plan."""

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

    Returns, in order, each problem's plan, or the error that it raised. After Ctrl-C, the searches under way
    give their best plans, and each problem without a plan gets an error; if none has one, Ctrl-C is raised.
    """
    check_options(method, seed, time_limit, objective)
    if not is_ordered(problems):
        raise InputError(f"expected a list of Problems, not {type(problems).__name__}")
    listed, answers = list(problems), dict[int, Answer]()
    options = {"method": method, "seed": seed, "time_limit": time_limit, "objective": objective}
    try:
        solve_each(listed, options, threads, executor, answers.__setitem__)
    except KeyboardInterrupt:
        if all(isinstance(answer, CatsError) for answer in answers.values()):
            raise
        warn(f"interrupted after {len(answers):,} of {len(listed):,} problems")
    # Making plans is all Python, so it waits until no thread would fight it for the interpreter.
    return [
        finished(answers.get(position) or CatsError("interrupted before there was a plan"))
        for position in range(len(listed))
    ]


def finished(answer: Answer) -> Plan | CatsError:
    return answer() if callable(answer) else answer


def solve_each(
    problems: list[Problem],
    options: dict[str, Any],
    threads: int | None,
    executor: Executor | None,
    take: Callable[[int, Answer], None],
) -> None:
    """Hands each answer over, with its problem's position, as soon as its bundle ends.

    After Ctrl-C it hands over what the bundles under way have reached, and then raises it again.
    """
    method, sizes = options["method"], [len(own) if isinstance(own, Problem) else 0 for own in problems]
    with Workers(threads, executor) as workers:
        is_light = (
            method not in (*SEARCHING_METHODS, "cats") and max(sizes, default=0) < _TASKS_WORTH_A_THREAD
        )
        options = options | {
            "threads": 1 if executor is not None else max(workers.threads // max(len(problems), 1), 1)
        }
        running: dict[Pending[list[Answer]], int] = {}

        def hand_over() -> None:
            for future in [future for future in running if future.done()]:
                for position, answer in enumerate(workers.result(future), running[future]):
                    take(position, answer)
                del running[future]

        try:
            for first, past in _bundles(sizes, workers):
                workers.check_interrupt()
                job = partial(_solve_bundle, problems[first:past], options, executor is None)
                running[workers.start(job, brief=is_light and executor is None)] = first
                if is_light:
                    hand_over()
            while running:
                workers.wait_for_any(running)
                hand_over()
        except KeyboardInterrupt:
            workers.stop.request()
            hand_over()
            while running and executor is None:  # an executor's jobs cannot be told to wind up
                workers.wait_for_any(running)
                hand_over()
            raise


def _bundles(sizes: list[int], workers: Workers) -> Iterator[tuple[int, int]]:
    """Runs of problems with about equally many tasks."""
    enough, first, held = (sum(sizes) + len(sizes)) / (_BUNDLES_PER_WORKER * workers.slots), 0, 0
    if workers.executor is None:
        enough = min(enough, _CACHED_TASKS)
    for last, size in enumerate(sizes, 1):
        held += size + 1
        if held >= enough or last == len(sizes):
            yield first, last
            first, held = last, 0


def _solve_bundle(
    problems: list[Problem], options: dict[str, Any], is_local: bool, stop: StopFlag
) -> list[Answer]:
    """The answers of the first problems: all of them, unless it is stopped."""
    answers: list[Answer] = []
    try:
        with interrupted_by(stop):
            if stop.is_due():
                return answers
            if options["method"] == "cats" and (joined := _cats_as_one(problems)):
                return joined if is_local else list(map(finished, joined))
            for problem in problems:
                if stop.is_due():
                    break
                try:
                    answers.append(solve(problem, **options))
                except CatsError as error:
                    answers.append(error.with_traceback(None))
    except KeyboardInterrupt:
        if not stop.is_due():
            raise
    return answers


def _cats_as_one(problems: list[Problem]) -> list[Answer]:
    """Small problems get the same plans from one call as from many. Returns none if they cannot be joined."""
    if len(problems) < 2 or not all(isinstance(own, Problem) for own in problems):
        return []
    if (joined := side_by_side(list(map(tasks_of, problems)))) is None:
        return []
    with Workers(1) as workers:
        return [*joined.plans(cats_schedule(joined.instance, workers), "cats")]
