"""Many problems in one call."""

from __future__ import annotations

import contextvars
import functools
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from cats_fast._compile.joining import side_by_side
from cats_fast._engines.paper.methods import cats_schedule
from cats_fast._engines.workers import Pending, Workers, interrupted_by
from cats_fast._input.problem import Problem, data_of
from cats_fast._native.core import StopFlag
from cats_fast._plans.plan import Plan
from cats_fast._solving.solve import solve
from cats_fast._values.columns import is_ordered
from cats_fast._values.energy import EnergySource
from cats_fast._values.errors import CatsError, InputError
from cats_fast._values.inputs import SEARCHING_METHODS, Executor, Method, Objective
from cats_fast._values.messages import HELD_WARNINGS, IN_SHELL, warn
from cats_fast._values.options import check_energy, check_options

Answer = Plan | CatsError


class Answers(NamedTuple):
    """Those of a run of problems, each with its seconds. The plans may be made only as they are asked for.

    warnings: by position in the run.
    """

    each: Iterable[Answer]
    seconds: list[float]
    warnings: dict[int, list[str]]


_BUNDLES_PER_WORKER, _CACHED_TASKS = 8, 4096
_TASKS_WORTH_A_THREAD = 300  # below this the paper's methods are mostly Python, and threads only contend


def solve_many(
    problems: Iterable[Problem],
    method: Method = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    *,
    objective: Objective = "volume",
    energy: EnergySource | None = None,
    partial: bool = False,
    threads: int | None = None,
    executor: Executor | None = None,
) -> list[Plan | CatsError]:
    """Plan many problems side by side.

    Each problem is planned as by `solve`, with the same options. A problem that fails does not stop the
    others: its error takes the place of its plan.

    Parameters
    ----------
    problems : iterable of Problem
        The problems to plan.
    method : {"auto", "optimal", "cats", "prune", "random", "ga", "dp"}, default "auto"
        How to plan, as for `solve`.
    seed : int, default 0
        The seed of each problem's random choices.
    time_limit : float, optional
        The seconds that each problem may take. By default each gets a fixed amount of work.
    objective : {"volume", "balance", "cost", "energy", "lifetime"}, default "volume"
        What to minimise, as for `solve`.
    energy : cats_fast.sim.EnergyModel, optional
        The network's model, which the objectives "energy" and "lifetime" need.
    partial : bool, default False
        Whether a plan may leave out tasks where not all can be served, as for `solve`.
    threads : int, optional
        How many threads the problems share. The default is one for each core.
    executor : concurrent.futures.Executor or distributed.Client, optional
        An executor or a Dask client to send whole problems to. By default they run on this machine's threads.

    Returns
    -------
    list of Plan or CatsError
        For each problem, in order, its plan or the error that it raised.

    Raises
    ------
    InputError
        If an option cannot be used, or `problems` is not an ordered collection.

    See Also
    --------
    solve : Plan one problem.

    Notes
    -----
    After Ctrl-C, the searches under way give their best plans, except that those on an executor are dropped.
    Each problem that is left without a plan gets a `CatsError`. If no problem has a plan,
    ``KeyboardInterrupt`` is raised instead.

    Examples
    --------
    The second problem's task is longer than its node's capacity.

    >>> import cats_fast
    >>> problems = [cats_fast.Problem([(0, 9, 4), (2, 12, 4)]), cats_fast.Problem([(0, 9, 4)], capacity=1)]
    >>> plan, error = cats_fast.solve_many(problems)
    >>> plan.volume
    4
    >>> isinstance(error, cats_fast.NoPlanError)
    True
    """
    check_options(method, seed, time_limit, objective)
    check_energy(objective, energy)
    if not is_ordered(problems):
        raise InputError(f"expected a list of Problems, not {type(problems).__name__}")
    listed, bundles, is_interrupted = list(problems), dict[int, Answers](), False
    options = {
        "method": method,
        "seed": seed,
        "time_limit": time_limit,
        "objective": objective,
        "energy": energy,
        "partial": partial,
    }
    try:
        solve_each(listed, options, threads, executor, bundles.__setitem__)
    except KeyboardInterrupt:
        is_interrupted = True
    # Making plans is all Python, so it waits until no thread would fight it for the interpreter.
    answers: dict[int, Answer] = {}
    for first, own in bundles.items():
        answers.update(enumerate(own.each, first))
        for position, messages in own.warnings.items():
            for message in messages:
                warn(f"problem {first + position}: {message}")
    if is_interrupted:
        if not any(isinstance(answer, Plan) for answer in answers.values()):
            raise KeyboardInterrupt
        warn(f"interrupted after {len(answers):,} of {len(listed):,} problems")
    return [
        answers.get(position) or CatsError("interrupted before there was a plan")
        for position in range(len(listed))
    ]


def solve_each(
    problems: list[Problem],
    options: dict[str, Any],
    threads: int | None,
    executor: Executor | None,
    take: Callable[[int, Answers], None],
) -> None:
    """Hands each bundle's answers over, with its first problem's position, as soon as it ends.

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
        # Bundles go by their first problem. They report their ends, as asking each in turn is quadratic.
        running, ended = set[int](), deque[tuple[int, Pending[Answers]]]()

        def hand_over() -> None:
            while ended:
                first, future = ended[0]
                take(first, workers.result(future))
                running.discard(first)
                ended.popleft()  # last, so that Ctrl-C loses nothing

        def wait_for_all() -> None:
            while running:
                workers.wait_for(ended)
                hand_over()

        try:
            for first, past in _bundles(sizes, workers):
                workers.check_interrupt()
                job = functools.partial(
                    _solve_apart, IN_SHELL.get(), problems[first:past], options, executor is None
                )
                workers.report_end(workers.start(job, brief=is_light and executor is None), first, ended)
                running.add(first)
                hand_over()
            wait_for_all()
        except KeyboardInterrupt:
            workers.stop.request()
            hand_over()
            if executor is None:  # an executor's jobs cannot be told to wind up
                wait_for_all()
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


def _solve_apart(in_shell: bool, *arguments: Any) -> Answers:
    """Another thread or machine does not know to whom it speaks, and must not remember it afterwards."""
    context = contextvars.copy_context()
    context.run(IN_SHELL.set, in_shell)
    return context.run(_solve_bundle, *arguments)


def _solve_bundle(
    problems: list[Problem], options: dict[str, Any], is_local: bool, stop: StopFlag
) -> Answers:
    """The answers of the first problems: all of them, unless it is stopped."""
    each: list[Answer] = []
    answers, began = Answers(each, [], {}), time.monotonic()
    try:
        with interrupted_by(stop):
            if stop.is_due():
                return answers
            if options["method"] == "cats" and not options["partial"] and (joined := _cats_as_one(problems)):
                share = (time.monotonic() - began) / len(problems)
                return Answers(joined if is_local else list(joined), [share] * len(problems), {})
            HELD_WARNINGS.set(held := list[str]())
            for position, problem in enumerate(problems):
                if stop.is_due():
                    break
                began = time.monotonic()
                try:
                    each.append(solve(problem, **options))
                except CatsError as error:
                    each.append(error.with_traceback(None))
                answers.seconds.append(time.monotonic() - began)
                if held:
                    answers.warnings[position] = held.copy()
                    held.clear()
    except KeyboardInterrupt:
        if not stop.is_due():
            raise
    return answers


def _cats_as_one(problems: list[Problem]) -> Iterator[Plan] | None:
    """Small problems get the same plans from one call as from many. None if they cannot be joined."""
    if len(problems) < 2 or not all(isinstance(own, Problem) for own in problems):
        return None
    if (joined := side_by_side(list(map(data_of, problems)))) is None:
        return None
    with Workers(1) as workers:
        return joined.plans(cats_schedule(joined.instance, workers), "cats")
