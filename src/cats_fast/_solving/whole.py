"""A plan in which each replica stays on one node: compile, run the method, and come back."""

import time
from collections.abc import Callable
from typing import NamedTuple

from cats_fast._compile.aims import Aim
from cats_fast._compile.capacities import with_room_for_rounding
from cats_fast._compile.compiled import Compiled
from cats_fast._compile.plans import plan_from
from cats_fast._compile.refusal import no_plan
from cats_fast._compile.stage import compile_tasks
from cats_fast._engines.methods import run_method
from cats_fast._engines.request import Request
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import plan_rows
from cats_fast._solving.progress import Progress
from cats_fast._values.errors import InvalidPlanError
from cats_fast._values.inputs import SEARCHING_METHODS
from cats_fast._values.instance import OverloadError
from cats_fast._values.ticks import TimeScale
from cats_fast._verify.present import Present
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


def whole_plan(tasks: ProblemData, call: Call) -> Plan:
    method = call.request.method
    only_widest = method not in SEARCHING_METHODS
    compiled = compile_tasks(
        tasks, call.present, call.initial, aim=call.aim, partial=call.partial, only_widest=only_widest
    )
    try:
        outcome = run_method(compiled.instance, compiled.hint, call.reporting_in(compiled.tasks.scale))
    except OverloadError as overload:
        if plan := _replanned_with_room(tasks, compiled, call):
            return plan
        raise no_plan(compiled, overload) from None
    return plan_from(compiled, outcome, method)


def _replanned_with_room(tasks: ProblemData, compiled: Compiled, call: Call) -> Plan | None:
    """Rounding a running plan's rows again can put them over a capacity that they fit.

    The ticks then get room for that, and the user's own numbers decide whether the plan stands.
    """
    if call.present is None or not compiled.instance.noise or call.request.seconds_left() <= 0:
        return None
    roomy, request = with_room_for_rounding(compiled.instance), call.reporting_in(compiled.tasks.scale)
    try:
        outcome = run_method(roomy, compiled.hint, request)
        plan = plan_from(compiled._replace(instance=roomy), outcome, request.method)
        check_volumes(tasks, plan, plan_rows(tasks, plan))
    except (OverloadError, InvalidPlanError):
        return None
    return plan
