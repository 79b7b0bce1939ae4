"""A plan with hand-over: the best plan of whole tasks first, and from there the search with pieces."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import accumulate

from cats_fast._compile.aims import Aim
from cats_fast._compile.compiled import Statement
from cats_fast._compile.handover.plans import pieces_of, plan_of_pieces
from cats_fast._compile.handover.reasons import no_relay
from cats_fast._compile.handover.relay import compile_relay
from cats_fast._compile.hints import initial_rows
from cats_fast._compile.present import Present
from cats_fast._engines.handover.driver import best_relay
from cats_fast._model.intervals import as_amounts
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import PlanRows, plan_rows
from cats_fast._solving.progress import Progress
from cats_fast._solving.whole import Call, whole_plan
from cats_fast._values.errors import InputError, InvalidPlanError, NoPlanError
from cats_fast._values.inputs import SEARCHING_METHODS
from cats_fast._values.pieces import Start
from cats_fast._verify.rules import check_volumes

_SHARE_FOR_WHOLE, _SHARE_FOR_WHOLE_OPTIMAL = 0.55, 0.2
"""Of the time and of the progress."""
_FLOAT_NOISE = 1e-12


def plan_with_handover(tasks: ProblemData, call: Call) -> Plan:
    assert tasks.split is not None
    present, length = call.present, as_amounts(tasks.length)
    has_pieces_under_way = present is not None and _has_pieces(tasks, present.started)
    if call.request.method not in SEARCHING_METHODS:
        return _by_the_paper(tasks, call, has_pieces_under_way=has_pieces_under_way)
    if not ((tasks.split > 0) & (2 * tasks.split <= length * (1 + _FLOAT_NOISE))).any():
        return whole_plan(tasks, _without_pieces(call, call.initial))
    given = [] if call.initial is None else [_initial_start(tasks, call.initial, call.aim)]
    if present is not None and present.started.replica is not None:
        given.append((_running_rows(present), False))
    if has_pieces_under_way:
        return _with_pieces(tasks, call, given)
    share = _SHARE_FOR_WHOLE_OPTIMAL if call.request.method == "optimal" else _SHARE_FOR_WHOLE
    initial = None if given and _has_pieces(tasks, given[0][0]) else call.initial
    whole = _most_in_whole(tasks, _during(_without_pieces(call, initial), 0, share))
    given.insert(0, (plan_rows(tasks, whole), True))
    if whole.status != "interrupted":
        try:
            return _with_pieces(tasks, _during(call, share, 1), given)
        except KeyboardInterrupt:
            if not call.partial and len(given[0][0].task) < tasks.rows[-1]:
                raise
    try:
        plan = _with_pieces(
            tasks, call._replace(request=call.request._replace(deadline=0), progress=None), given
        )
    except NoPlanError:
        raise KeyboardInterrupt from None
    plan.status = "interrupted"
    return plan


def _with_pieces(tasks: ProblemData, call: Call, given: list[tuple[PlanRows, bool]]) -> Plan:
    """`given` has rows to start from, each with whether all can stay."""
    rows, statement = [own for own, _ in given], Statement(tasks, call.present, call.aim.unrouted)
    compiled = compile_relay(statement, rows, call.aim, partial=call.partial)
    firsts = accumulate((len(own.task) for own in rows), initial=0)
    starts = [
        Start(pieces_of(compiled, own, first), can_stay)
        for (own, can_stay), first in zip(given, firsts, strict=False)
    ]
    outcome = best_relay(compiled.relay, starts, call.reporting_in(compiled.grid.scale))
    if not call.partial and not compiled.relay.served(outcome.pieces.rows).all():
        if outcome.status == "interrupted":
            raise KeyboardInterrupt
        proved = outcome.status == "optimal" and not (
            compiled.grid.scale.resolution or compiled.relay.instance.noise
        )
        raise no_relay(compiled, outcome, proved=proved)
    plan = call.worded(partial(plan_of_pieces, compiled, outcome, rows, call.aim), outcome.status)
    plan.method = call.request.method
    return plan


def _initial_start(tasks: ProblemData, initial: Plan, aim: Aim) -> tuple[PlanRows, bool]:
    """Its rows, and whether all can stay: they may be over a limit, or on a node without a route."""
    initial, rows = initial_rows(tasks, initial)
    try:
        check_volumes(tasks, initial, rows)
    except InvalidPlanError:
        return rows, False
    return rows, aim.unrouted is None or not aim.unrouted[rows.node].any()


def _has_pieces(tasks: ProblemData, rows: PlanRows) -> bool:
    """A piece leaves room for another."""
    assert tasks.split is not None
    split, length = tasks.split[rows.task], as_amounts(tasks.length)[rows.task]
    return rows.replica is not None and bool(
        ((split > 0) & (as_amounts(rows.end - rows.start) < length - split / 2)).any()
    )


def _without_pieces(call: Call, initial: Plan | None) -> Call:
    """Pieces that have not started are no more than hints there."""
    present = call.present and call.present._replace(
        started=call.present.started._replace(replica=None), future=call.present.future._replace(replica=None)
    )
    return call._replace(present=present, initial=initial)


def _by_the_paper(tasks: ProblemData, call: Call, *, has_pieces_under_way: bool) -> Plan:
    keeps_whole = f"the method {call.request.method} keeps tasks whole"
    if has_pieces_under_way:
        raise InputError(f"{keeps_whole}, so it cannot go on with pieces that have started; use auto")
    try:
        return whole_plan(tasks, _without_pieces(call, None))
    except NoPlanError as error:
        message = f"{keeps_whole}, where auto could hand them over. Without that, {error}"
        raise NoPlanError(message, False, error.nodes, error.tasks) from None


def _during(call: Call, first: float, last: float) -> Call:
    """For the stage between two fractions of the call. The first one's bounds do not hold with pieces."""
    request, progress = call.request, call.progress
    if last < 1:
        seconds = request.seconds_left() * last
        deadline = math.inf if seconds == math.inf else time.monotonic() + seconds
        request = request._replace(method="auto", deadline=deadline)

    def within(report: Callable[[Progress], object]) -> Callable[[Progress], object]:
        def tell(own: Progress) -> object:
            fraction = first + (last - first) * own.fraction
            return report(Progress(own.seconds, fraction, own.volume, own.lower_bound * (last == 1)))

        return tell

    return call._replace(request=request, progress=progress and within(progress))


def _most_in_whole(tasks: ProblemData, call: Call) -> Plan:
    """What cannot be served whole is left for the pieces."""
    call = call._replace(request=call.request._replace(wants_bounds=False))
    if not call.partial:
        with suppress(NoPlanError):
            return whole_plan(tasks, call, is_final=False)
        call.request.workers.stop.allow(math.inf)
        tasks, call = tasks._replace(priority=None), call._replace(partial=True, progress=None)
    return whole_plan(tasks, call, is_final=False)


def _running_rows(present: Present) -> PlanRows:
    return present.started.followed_by(present.future.only(present.future.node >= 0))
