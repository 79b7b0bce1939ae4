"""A running plan beside today's problem: what can no longer change, and what is still to be planned."""

from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.budgets import budgets_of
from cats_fast._model.intervals import Columns
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.window_rows import grid_of, on_each_node, stated_rows
from cats_fast._plans.earlier import sampled_before
from cats_fast._plans.matching import NO_OCCURRENCE, Matched, matched, occurrence_numbers, request_names
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import PlanRows, on_axis_of
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.columns import is_collection
from cats_fast._values.errors import InputError, InvalidPlanError, listing
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.inputs import Time
from cats_fast._values.lists import offsets_of, owners, sorted_set
from cats_fast._values.measures import DRAWN_AT
from cats_fast._values.messages import named, option, warn
from cats_fast._values.moments import as_moment
from cats_fast._values.units import CLOCK, DAY
from cats_fast._verify.fits import is_short
from cats_fast._verify.pieces import check_joints, sound_replicas
from cats_fast._verify.placing import meets_downtime


class Running(NamedTuple):
    """A row starts with its warm-up. Each has the name that it gets in the next plan.

    tasks: the problem, with the next nearest nodes for failed ones, and the plan's other nodes and signals.
    own_nodes: how many of those nodes are the problem's.
    failed: by node.
    fixed: the rows that have started, or that are of a slot which began before the span. One that is of no
        occurrence has the task -1.
    is_under_way: by fixed row, whether it is a piece of a replica that has to go on.
    future: the other rows that are of an occurrence, unnamed.
    needs: by task, the replicas that the fixed rows leave to do.
    is_over: by task, whether it is too late for those, and no fault of the next plan.
    reasons: by task, for those that the running plan lists as unserved.
    earlier: what the next plan states of the time before its span.
    resolution: the running plan's.
    """

    tasks: ProblemData
    own_nodes: int
    now: Any
    failed: Mask
    fixed: PlanRows
    is_under_way: Mask
    future: PlanRows
    needs: Int64s
    is_over: Mask
    reasons: dict[int, str]
    earlier: Columns | None
    resolution: float | None

    @property
    def is_listed(self) -> Mask:
        is_listed = np.zeros(self.tasks.size, np.bool_)
        is_listed[list(self.reasons)] = True
        return is_listed

    @property
    def is_dropped(self) -> Mask:
        """By task: it is over, and the running plan has no word of it."""
        is_dropped: Mask = self.is_over & (self.needs == self.tasks.r) & ~self.is_listed
        is_dropped[self.fixed.task[self.fixed.task >= 0]] = False
        return is_dropped

    @property
    def may_be_served(self) -> Mask:
        may_be_served: Mask = ~(self.is_dropped | (self.is_over & self.is_listed))
        return may_be_served


def running_of(tasks: ProblemData, running: Plan | None, now: Time | None, failed: Any) -> Running | None:
    """None if there is nothing to re-plan around."""
    if running is None and now is None and (type(failed) is tuple and not failed):  # as most calls have it
        return None
    listed = failed_ids(failed)
    if running is None and now is None and not len(listed):
        return None
    if running is not None and now is None:
        raise InputError(f"a running plan needs the present time too: give {option('now')}")
    moment = None if now is None else _now(tasks, now)
    try:
        plan = running or Plan(dict.fromkeys(("task", "node", "start", "end"), np.zeros(0)), 0)
        return _running(tasks, on_axis_of(tasks, plan), moment, listed)
    except InvalidPlanError as error:
        raise InputError(f"the running plan does not fit the tasks: {error}") from None


def not_yet_begun(tasks: ProblemData, plan: Plan) -> Running:
    """For one of the problem's own plans."""
    return _running(tasks, plan, None, failed_ids(None))


def _running(stated: ProblemData, plan: Plan, now: Any, listed: Array) -> Running:
    tasks, rows, request, is_cut_off = found = matched(stated, plan)
    rows.require(rows.start <= rows.end, "it ends before it starts")
    failed = _failed_nodes(tasks, listed)
    if failed.any() and tasks.sites is not None and tasks.sites.k is not None:
        from cats_fast._input.tasks.in_service import past_failed_nodes

        tasks = past_failed_nodes(tasks, failed.nonzero()[0])
    has_started = np.zeros(len(rows.task), np.bool_) if now is None else rows.switched_on(tasks).start < now
    if rows.replica is not None:
        # By their old names, as two occurrences may now be in one slot.
        by_name = rows._replace(task=positions_of(rows.task_ids, rows.task_ids))
        rows, has_started = (
            rows._replace(replica=by_name.replicas()),
            _with_earlier_pieces(by_name, has_started),
        )
        check_joints(tasks, by_name.only(has_started), plan.resolution)
    is_fixed = has_started.copy()
    if len(cut := (is_cut_off & ~has_started).nonzero()[0]):
        is_fixed[cut] = ~failed[rows.node[cut]] & ~meets_downtime(tasks, rows.only(cut))
    _warn(rows, ~is_fixed & (request < 0), "are no longer among the tasks, and are dropped")
    future, earlier = rows.unnamed().only(~is_fixed & (rows.task >= 0)), plan.earlier
    if now is not None and tasks.span_begin is not None:
        time = np.minimum(tasks.span_begin.time, now)
        if (is_gone := has_started & (rows.task < 0) & (rows.end <= time)).any():
            earlier = sampled_before(tasks, earlier, rows.only(has_started).intervals(tasks), time)
            is_fixed &= ~is_gone
    fixed, reasons = rows.only(is_fixed), _reasons(found, plan)
    _check_rates(tasks, fixed, earlier)
    if now is not None:
        _warn(fixed, failed[fixed.node] & (fixed.end > now), "are under way on a failed node, and stay")
        _warn(fixed, meets_downtime(tasks, fixed), "have started on a node that is closed then, and stay")
    is_under_way, done = _progress(tasks, fixed, future, now, reasons)
    if is_under_way.any():
        # A replica that the rules no longer allow cannot go on. Its task starts anew.
        [begun], anyhow = is_under_way.nonzero(), np.ones(tasks.size, np.bool_)
        may_go_on = sound_replicas(tasks, fixed.only(begun), anyhow, plan.resolution)
        fixed.task[begun[~may_go_on]], is_under_way[begun[~may_go_on]] = -1, False
    needs = (tasks.r - done).clip(min=0)
    reasons = {task: reason for task, reason in reasons.items() if needs[task]}
    is_over = _is_too_late(tasks, needs, now)
    if is_over.any():
        is_over &= _is_excused(tasks, request[is_fixed], reasons)
        is_over[fixed.task[is_under_way & (fixed.end >= now)]] = False
    count = len(stated.node_ids)
    by_task = needs, is_over, reasons
    state = Running(
        tasks, count, now, failed, fixed, is_under_way, future, *by_task, earlier, plan.resolution
    )
    return state._replace(fixed=fixed._replace(task_ids=_names(state)))


def _with_earlier_pieces(rows: PlanRows, has_started: Mask) -> Mask:
    """Where a long warm-up starts a piece before those that lead up to it, they count as started too."""
    order, offsets = rows.by_replica()
    started_so_far, with_earlier = offsets_of(has_started[order]), np.empty_like(has_started)
    with_earlier[order] = started_so_far[offsets[1:]][owners(offsets)] > started_so_far[:-1]
    return with_earlier


def _progress(
    tasks: ProblemData, fixed: PlanRows, future: PlanRows, now: Any, reasons: dict[int, str]
) -> tuple[Mask, Int64s]:
    """Which fixed rows are under way, and by task how many replicas the others make."""
    is_under_way, [known] = np.zeros(len(fixed.task), np.bool_), (fixed.task >= 0).nonzero()
    rows = fixed.unnamed().only(known)
    if rows.replica is not None and tasks.split is not None and len(known):
        order, offsets = rows.by_replica()
        first, end = rows.only(order[offsets[:-1]]), rows.end[order[offsets[1:] - 1]]
        lacks = is_short(first._replace(end=end), tasks.length[first.task])
        # One that ended in peace was as long as its task was then.
        goes_on = (end >= now) | np.isin(first.task, list(reasons))
        goes_on |= np.isin(np.asarray(first.replica), np.asarray(future.replica))
        is_under_way[known[order]] = (lacks & goes_on & (tasks.split[first.task] > 0))[owners(offsets)]
    return is_under_way, rows.only(~is_under_way[known]).replica_counts(tasks.size)


def _is_too_late(tasks: ProblemData, needs: Int64s, now: Any) -> Mask:
    """By task: whether too few of its nodes have room for it from now on, downtime apart."""
    is_late = np.zeros(tasks.size, np.bool_)
    if now is None or not len(begun := ((needs > 0) & (tasks.times_on().columns[0] < now)).nonzero()[0]):
        return is_late
    grid = grid_of(tasks, moment := np.array([now]))
    rows = on_each_node(stated_rows(tasks, grid, begun), tasks.candidates)
    opens = grid.ticks(moment) + grid.ticks(tasks.warm_ups(tasks.signal_codes(rows.task), rows.node))
    rows = rows._replace(begin=np.maximum(rows.begin, opens))
    pairs = sorted_set((rows.task * len(tasks.node_ids) + rows.node)[grid.holds(*rows[2:5])])
    is_late[begun] = (np.bincount(pairs // len(tasks.node_ids), minlength=tasks.size) < needs)[begun]
    if tasks.split is not None:  # pieces need only the time, and no one window
        end = grid.ends(tasks.end, tasks.endless)[rows.task]
        has_time = grid.holds(rows.begin, end, grid.ticks(tasks.length)[rows.task])
        is_late[rows.task[has_time & (tasks.split[rows.task] > 0)]] = False
    return is_late


def _is_excused(tasks: ProblemData, begun_requests: Int64s, reasons: dict[int, str]) -> Mask:
    """By task. A single one that comes too late is the user's to know of."""
    is_excused: Mask = tasks.is_occurrence | np.isin(tasks.requests, begun_requests)
    is_excused[list(reasons)] = True
    return is_excused


def _reasons(found: Matched, plan: Plan) -> dict[int, str]:
    """An unserved task has no time, so it is numbered anew as the rows of its request are."""
    tasks, rows, request, _ = found
    if not len(ids := as_ids(plan.unserved["task"], "unserved tasks")):
        return {}
    if tasks.occurrences is not None:
        [known] = (rows.task >= 0).nonzero()
        known = known[np.unique(request[known], return_index=True)[1]]
        old, new = rows.task_ids[known], tasks.ids[rows.task[known]]
        shifts = np.append(occurrence_numbers(new) - occurrence_numbers(old), 0)
        if shifts.any():
            stems, numbers = request_names(ids), occurrence_numbers(ids)
            shift = shifts[positions_of(stems, request_names(old))]
            renamed = np.fromiter(map("{}#{}".format, stems, numbers + shift), object, len(ids))
            ids = np.where(shift != 0, renamed, ids)
    listed = zip(positions_of(ids, tasks.ids).tolist(), map(str, plan.unserved["reason"]), strict=True)
    return {task: reason for task, reason in listed if task >= 0}


def _names(running: Running) -> Array:
    """A row of no occurrence keeps its name, unless a task that is still planned has that."""
    tasks, fixed = running.tasks, running.fixed
    if not len(other := (fixed.task < 0).nonzero()[0]):
        return tasks.ids[fixed.task]
    names = np.append(tasks.ids.astype(object), [None])[fixed.task]
    names[other] = own = fixed.task_ids[other]
    is_taken = ~np.append(running.is_dropped, True)[positions_of(own, tasks.ids)]
    names[other[is_taken]] = [f"{stem}{NO_OCCURRENCE}" for stem in request_names(own[is_taken]).tolist()]
    return as_ids(names, "tasks")


def _check_rates(tasks: ProblemData, fixed: PlanRows, earlier: Columns | None) -> None:
    """A signal that no task has any longer still takes its part of a card or a battery."""
    if tasks.signals is None or fixed.signal is None:
        return
    names = tasks.signal_names
    for budget in (own for own in budgets_of(tasks) if own.name in DRAWN_AT):
        drawing = names[fixed.signal[budget.limits.is_limited[fixed.node] & (fixed.signal >= 0)]]
        drawing = np.unique(np.append(drawing, (earlier or {}).get("signal", names[:0])))
        for name in drawing[np.isnan(tasks.signals.values_of(DRAWN_AT[budget.name], drawing))][:1]:
            raise InputError(
                f"the running plan has sampled the signal {name!r}, so its {DRAWN_AT[budget.name]} must stay "
                f"in {named('signals')}"
            )


def _now(tasks: ProblemData, now: Time) -> Any:
    moment, axis = as_moment(now, named("now"), tasks.begin, tasks.axis), tasks.axis
    if axis.unit == CLOCK and tasks.size and moment < tasks.begin.min() and moment + DAY < tasks.end.max():
        first, second = axis.time(moment), axis.time(moment + DAY)
        warn(f"{named('now')} is taken as {first} on the first day; on the next, it is {second}")
    return moment


def _warn(rows: PlanRows, chosen: Mask, what: str) -> None:
    if tasks := dict.fromkeys(request_names(rows.task_ids[chosen]).tolist()):
        warn(f"tasks of the running plan {what}: {listing(tasks, len(tasks))}")


def failed_ids(failed: Any) -> Array:
    """From any collection of nodes, or from one."""
    return as_ids(
        list(failed) if is_collection(failed) else [] if failed is None else [failed], "failed nodes"
    )


def _failed_nodes(tasks: ProblemData, ids: Array) -> Mask:
    positions = positions_of(ids, tasks.node_ids)
    if unknown := ids[positions < 0].tolist():
        warn(f"failed nodes that no task can use: {listing(unknown, len(unknown))}")
    return np.isin(np.arange(len(tasks.node_ids)), positions)
