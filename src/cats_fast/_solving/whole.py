"""A plan in which each replica stays on one node: compile, run the method, and come back."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from cats_fast._compile.aims import Aim
from cats_fast._compile.compiled import Compiled
from cats_fast._compile.limits import with_room_for_rounding
from cats_fast._compile.plans import plan_from
from cats_fast._compile.present import Present
from cats_fast._compile.refusal import no_plan
from cats_fast._compile.stage import compile_tasks
from cats_fast._engines.methods import run_method
from cats_fast._engines.request import Request
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import plan_rows
from cats_fast._solving.progress import Progress
from cats_fast._values.errors import InvalidPlanError, NoPlanError
from cats_fast._values.inputs import SEARCHING_METHODS
from cats_fast._values.instance import OverloadError, Status
from cats_fast._values.ticks import TimeScale
from cats_fast._values.ties import ClashError
from cats_fast._verify.rules import check_volumes


class Call(NamedTuple):
    """The checked arguments of one `solve`. It began at a reading of `time.monotonic`."""

    request: Request
    aim: Aim
    partial: bool
    present: Present | None
    initial: Plan | None
    progress: Callable[[Progress], object] | None
    began: float

    def reporting_in(self, scale: TimeScale) -> Request:
        """The request, for engines that count these ticks."""
        if (progress := self.progress) is None:
            return self.request._replace(amount=scale.amount)

        def report(fraction: float, volume: int, bound: int) -> None:
            progress(
                Progress(time.monotonic() - self.began, fraction, scale.amount(volume), scale.amount(bound))
            )

        return self.request._replace(report=report, amount=scale.amount)

    def worded(self, make: Callable[[Callable[[], bool]], Plan], status: Status) -> Plan:
        """The plan that `make` gives. It is handed a test of whether there is still time for full reasons."""
        is_interrupted = status == "interrupted"

        def has_time() -> bool:
            self.request.workers.check_interrupt()
            return not is_interrupted and self.request.seconds_left() > 0

        try:
            return make(has_time)
        except KeyboardInterrupt:
            return replace(make(lambda: False), status="interrupted")


def whole_plan(tasks: ProblemData, call: Call, *, is_final: bool = True) -> Plan:
    """Unless it `is_final`, the plan has no reasons and no bounds on its goal, which can take seconds."""
    searches = call.request.method in SEARCHING_METHODS
    compiled = compile_tasks(
        tasks, call.present, call.initial, aim=call.aim, partial=call.partial, only_widest=not searches
    )
    plan_in = partial(_plan_in, tasks, call, is_final=is_final)
    if not compiled.instance.noise or compiled.instance.budgets is None:
        return plan_in(compiled)

    # Rounding can put what just fits over a limit. So the ticks get room, and the user's own numbers decide.
    def with_room() -> Plan | None:
        try:
            plan = plan_in(compiled._replace(instance=with_room_for_rounding(compiled.instance)))
            check_volumes(tasks, plan, plan_rows(tasks, plan))
        except InvalidPlanError:
            return None
        return plan

    if searches:
        return with_room() or plan_in(compiled)
    # The paper's methods keep the rows that they find without that room, unless it serves every task.
    try:
        plan = plan_in(compiled)
    except NoPlanError:
        with suppress(NoPlanError):
            if roomy := with_room():
                return roomy
        raise
    roomy = with_room() if len(plan.unserved["task"]) and plan.status != "interrupted" else None
    return roomy if roomy and not len(roomy.unserved["task"]) else plan


def _plan_in(tasks: ProblemData, call: Call, compiled: Compiled, *, is_final: bool) -> Plan:
    method, scale = call.request.method, compiled.tasks.scale
    try:
        outcome = run_method(compiled.instance, compiled.hint, call.reporting_in(scale), compiled.ties)
    except OverloadError as overload:
        raise no_plan(compiled, overload) from None
    except ClashError as clash:
        from cats_fast._compile.clashes import no_tied_plan

        raise no_tied_plan(compiled, clash) from None
    if not (is_final and (call.partial or call.aim.objective in ("balance", "lifetime"))):
        return plan_from(compiled, outcome, method)
    plan = call.worded(partial(plan_from, compiled, outcome, method), outcome.status)
    if method in SEARCHING_METHODS:
        from cats_fast._compile.goal_bounds import state_goal_bounds

        state_goal_bounds(
            tasks, plan, call.aim, compiled.instance, scale, outcome.goal_bounds, partial=call.partial
        )
    return plan
