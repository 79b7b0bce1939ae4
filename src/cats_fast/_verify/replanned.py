"""The rules for a plan that replaces a running one."""

import numpy as np

from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import PlanRows, plan_rows
from cats_fast._values.arrays import Int64s, Mask
from cats_fast._values.errors import InvalidPlanError
from cats_fast._values.ids import positions_of
from cats_fast._values.lists import runs_of
from cats_fast._values.messages import Shown
from cats_fast._values.scalars import float_tolerance
from cats_fast._verify.pieces import check_numbering, check_pieces, check_started_pieces
from cats_fast._verify.placing import check_placing
from cats_fast._verify.rules import unserved_positions
from cats_fast._verify.running import Running


def replanned_rows(running: Running, plan: Plan) -> tuple[PlanRows, PlanRows]:
    """All the plan's rows, and those that were free to choose, if it keeps the rules of re-planning."""
    tasks, fixed = running.tasks, running.fixed
    rows = plan_rows(tasks, plan)
    twin = _twins(running, rows)
    is_new = np.ones(len(rows.task), np.bool_)
    is_new[twin] = False
    rows.require(~is_new | (rows.task >= 0), "the problem has no such task")
    rows.task[twin] = fixed.task
    if fixed.signal is not None:
        rows = rows._replace(signal=tasks.signal_codes(rows.task))
        rows.signal[twin] = fixed.signal  # type: ignore[index]
    new, is_open = rows.only(is_new), is_new.copy()
    is_open[twin[running.is_under_way]] = True
    is_unserved = np.isin(np.arange(tasks.size), unserved_positions(tasks, plan))
    new.require(~running.failed[new.node] | (new.node < 0), "the node has failed")
    if rows.replica is None and fixed.replica is None:
        check_placing(tasks, new)
        copies = new.replica_counts(tasks.size)
    else:
        is_short = is_unserved | running.is_over
        copies = check_pieces(tasks, rows.only(is_open), is_short, plan.resolution)
        check_started_pieces(rows, fixed, twin)
        if rows.replica is not None:
            check_numbering(tasks, new)
    rows.only(np.isin(rows.task, new.task)).require_once(len(tasks.node_ids))
    _check_counts(running, new, copies, is_unserved)
    _check_not_past(running, new)
    _check_earlier(running, plan)
    return rows, new


def _twins(running: Running, rows: PlanRows) -> Int64s:
    """For each fixed row, its place in the plan."""
    tasks, fixed, count = running.tasks, running.fixed, len(running.fixed.task)
    if not count:
        return np.zeros(0, np.int64)
    name = np.append(fixed.task, rows.task)
    if len(other := (fixed.task < 0).nonzero()[0]):
        names = fixed.task_ids[other]
        name[other] = tasks.size + positions_of(names, names)
        at = positions_of(rows.task_ids, names)
        name[count:] = np.where(at >= 0, tasks.size + at, rows.task)
    keys = np.append(fixed.start, rows.start), np.append(fixed.node, rows.node), name
    order = np.lexsort(keys)
    # Equal rows come together, the fixed ones first.
    offsets = runs_of(*(key[order] for key in keys))
    run, [places] = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets)), (order < count).nonzero()
    partner = places + np.bincount(run[places])[run[places]]
    is_kept, twin = np.zeros(count, np.bool_), np.zeros(count, np.int64)
    is_kept[order[places]] = partner < offsets[run[places] + 1]
    fixed.require(is_kept, "it started at {}, but the plan moves it", Shown(tasks.axis.time, fixed.start))
    twin[order[places]] = order[partner] - count
    end, ends = rows.end[twin], Shown(tasks.axis.time, fixed.end)
    is_as_long = end == fixed.end
    if "f" in (end.dtype.kind, fixed.end.dtype.kind):
        is_as_long = np.abs(end - fixed.end) <= 2 * float_tolerance(end, fixed.end)
    fixed.require(is_as_long, "it has started, and lasts until {}, but the plan changes that", ends)
    return twin


def _check_counts(running: Running, new: PlanRows, copies: Int64s, is_unserved: Mask) -> None:
    """`copies` counts each task's complete replicas, beside those that were complete before."""
    tasks, has_new = running.tasks, np.bincount(new.task, minlength=running.tasks.size) > 0
    may_lack = running.is_over & ~running.is_listed & ~has_new
    is_right = np.where(is_unserved, ~has_new & (running.needs > 0), may_lack | (copies == running.needs))
    if not is_right.all():
        task = int(is_right.argmin())
        rule = "is listed as unserved" if is_unserved[task] else f"needs r = {tasks.r[task]}"
        nodes = np.count_nonzero(new.task == task) + np.count_nonzero(running.fixed.task == task)
        replicas = tasks.r[task] - running.needs[task] + copies[task]
        found = (
            f"is on {nodes} node(s)"
            if nodes == replicas or is_unserved[task]
            else f"has {replicas} replica(s)"
        )
        raise InvalidPlanError(f"task {tasks.ids[task]} {found}, but {rule}")


def _check_not_past(running: Running, new: PlanRows) -> None:
    if running.now is None or not len(new.task):
        return
    tasks, axis = running.tasks, running.tasks.axis
    on = new.switched_on(tasks).start
    is_noisy = tasks.has_warm_ups and on.dtype.kind == "f"
    latest = on + 2 * float_tolerance(on, new.end) if is_noisy else on
    verb = "warms up" if tasks.has_warm_ups else "starts"
    complaint = f"it {verb} at {{}}, before now, {axis.time(running.now)}"
    new.require(latest >= running.now, complaint, Shown(axis.time, on))


def _check_earlier(running: Running, plan: Plan) -> None:
    """The next plan but one will have nothing else to go by."""
    stated, true = ((own or {"volume": np.zeros(0)})["volume"] for own in (plan.earlier, running.earlier))
    if len(stated) != len(true) or not np.allclose(stated, true, 1e-12, 0):
        raise InvalidPlanError(
            f"the plan states {stated.sum():.15g} sampled before its span, but the running plan has "
            f"{true.sum():.15g}"
        )
