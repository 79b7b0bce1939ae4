"""A plan with hand-over: the best plan of whole tasks first, and from there the search with pieces."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from cats_fast._compile.compiled import Statement
from cats_fast._compile.handover.plans import pieces_of, plan_of_pieces
from cats_fast._compile.handover.reasons import no_relay
from cats_fast._compile.handover.relay import compile_relay
from cats_fast._compile.hints import initial_rows
from cats_fast._engines.handover.driver import best_relay
from cats_fast._model.checked import Checked
from cats_fast._model.plan import Plan, as_amounts
from cats_fast._model.plan_rows import PlanRows, plan_rows
from cats_fast._model.present import Present
from cats_fast._solving.progress import Progress
from cats_fast._solving.whole import Call, whole_plan
from cats_fast._values.errors import InputError, NoPlanError
from cats_fast._values.inputs import SEARCHING_METHODS
from cats_fast._values.pieces import Start

_SHARE_FOR_WHOLE, _SHARE_FOR_WHOLE_OPTIMAL = 0.55, 0.2
"""Of the time and of the progress."""


def plan_with_handover(tasks: Checked, call: Call) -> Plan:
    assert tasks.split is not None
    present, length = call.present, as_amounts(tasks.length)
    has_pieces_under_way = present is not None and _has_pieces(tasks, present.started)
    if call.request.method not in SEARCHING_METHODS:
        return _by_the_paper(tasks, call, has_pieces_under_way=has_pieces_under_way)
    if not ((tasks.split > 0) & (2 * tasks.split <= length * (1 + 1e-12))).any():
        return whole_plan(tasks, _without_pieces(call, None))
    given = [] if call.initial is None else [(initial_rows(tasks, call.initial)[1], True)]
    share = _SHARE_FOR_WHOLE_OPTIMAL if call.request.method == "optimal" else _SHARE_FOR_WHOLE
    is_interrupted = False
    if not has_pieces_under_way:
        initial = None if given and _has_pieces(tasks, given[0][0]) else call.initial
        whole = _most_in_whole(tasks, _during(_without_pieces(call, initial), 0, share))
        given.insert(0, (plan_rows(tasks, whole), True))
        is_interrupted = whole.status == "interrupted"
        if is_interrupted and (call.partial or not len(whole.unserved["task"])) and len(given) == 1:
            return _unbounded(whole, call)
    if present is not None and present.started.replica is not None:
        given.append((_running_rows(present), False))
    rows = [own for own, _ in given]
    compiled = compile_relay(
        Statement(tasks, present, call.aim.unrouted), rows, call.aim, partial=call.partial
    )
    firsts = np.cumsum([0, *(len(own.task) for own in rows)]).tolist()
    starts = [
        Start(pieces_of(compiled, own, first), are_valid)
        for (own, are_valid), first in zip(given, firsts, strict=False)
    ]
    request = _during(call, share, 1).reporting_in(compiled.grid.scale)
    outcome = best_relay(compiled.relay, starts, request._replace(deadline=0) if is_interrupted else request)
    outcome = outcome._replace(status="interrupted") if is_interrupted else outcome
    if not call.partial and not compiled.relay.served(outcome.pieces.rows).all():
        if outcome.status == "interrupted":
            raise KeyboardInterrupt
        proved = outcome.status == "optimal" and compiled.grid.scale.resolution is None
        raise no_relay(compiled, outcome.pieces, proved=proved)
    plan = plan_of_pieces(compiled, outcome, rows, call.aim)
    plan.method = call.request.method
    return plan


def _has_pieces(tasks: Checked, rows: PlanRows) -> bool:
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


def _by_the_paper(tasks: Checked, call: Call, *, has_pieces_under_way: bool) -> Plan:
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


def _most_in_whole(tasks: Checked, call: Call) -> Plan:
    """What cannot be served whole is left for the pieces."""
    try:
        return whole_plan(tasks, call)
    except NoPlanError:
        if call.partial:
            raise
    call.request.workers.stop.allow(math.inf)
    return whole_plan(tasks._replace(priority=None), call._replace(partial=True, progress=None))


def _unbounded(whole: Plan, call: Call) -> Plan:
    whole.method, whole.lower_bound = call.request.method, 0
    whole.cost_bound = None if whole.cost is None else 0
    return whole


def _running_rows(present: Present) -> PlanRows:
    future = present.future.only(present.future.node >= 0)
    columns: list[Any] = list(zip(present.started, future, strict=True))
    return PlanRows._make(map(np.concatenate, columns))
