"""A warm-up opens each window earlier, and adds to each length. The plan's rows start after it."""

from functools import partial

import numpy as np

from cats_fast._compile.compiled import Compiled, Solved, instance_of
from cats_fast._compile.plans import in_windows
from cats_fast._compile.present import Present
from cats_fast._input.checks.tasks import check_tasks
from cats_fast._input.checks.windows import with_rows
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.window_rows import grid_of, in_place_of, on_each_node, stated_rows, times_of
from cats_fast._plans.completing import by_node
from cats_fast._plans.plan import Plan, remeasured, restate
from cats_fast._plans.rows import plan_rows
from cats_fast._plans.warm_ups import row_warm_ups
from cats_fast._values.errors import BadTasksError, InputError
from cats_fast._values.ids import positions_of
from cats_fast._values.time_grid import moved
from cats_fast._verify.fits import windows_used


def with_warm_ups(compiled: Compiled, present: Present | None) -> Compiled:
    stated = compiled.tasks
    try:
        tasks = _lengthened(stated)._replace(warm_up=None)
    except BadTasksError as error:
        task, cause = next(iter(error.faults.items()))
        raise InputError(f"task {stated.task_names[task]}, with its warm-up: {cause}") from None
    finish = partial(_after_warm_ups, stated, present)
    return compiled._replace(tasks=tasks, instance=instance_of(tasks), on_plan=(finish, *compiled.on_plan))


def _lengthened(tasks: ProblemData) -> ProblemData:
    """Where all nodes are alike, a plain problem stays one."""
    assert tasks.warm_up is not None
    grid = grid_of(tasks)
    rows, warm_up = stated_rows(tasks, grid), grid.ticks(tasks.warm_up)
    if is_even := (warm_up == warm_up[0]).all():
        before = warm_up[0]
    elif is_even := _goes_by_signal(tasks):
        before = warm_up[tasks.candidates.codes[tasks.candidates.offsets[:-1]]]
    else:
        rows = on_each_node(rows, tasks.candidates)
        before = warm_up[rows.node]
    is_open = rows.begin <= rows.end
    rows = rows._replace(begin=rows.begin - before, length=rows.length + before)
    if is_even and tasks.windows is None:
        times = times_of(grid, *rows[2:5])._replace(axis=tasks.axis)
        return in_place_of(tasks, check_tasks(times, tasks.candidates, tasks.r))
    return with_rows(tasks, rows.only(is_open), grid)


def _goes_by_signal(tasks: ProblemData) -> bool:
    """Whether each task has one warm-up on all its candidates. Ties would take that for one on all nodes."""
    if tasks.channels is None or tasks.warm_up is None or tasks.windows is not None or tasks.rules:
        return False
    signal = tasks.channels.signal
    return bool((tasks.warm_up == tasks.warm_up[positions_of(signal, signal)]).all())


def _after_warm_ups(stated: ProblemData, present: Present | None, plan: Plan, solved: Solved) -> Plan:
    restate(plan, warm_up=by_node(stated, plan.loads["node"]))
    rows = plan.assignments
    rows["start"] = moved(rows["start"], row_warm_ups(plan.assignments, plan.warm_up))
    rows["end"] = rows["end"].astype(np.result_type(rows["start"], rows["end"]), copy=False)
    if is_rounded := solved.tasks.scale.kind == "rounded":
        _mend_rounding(stated, plan)
    if present is not None and rows["start"].dtype.kind == "f":
        is_rounded |= _put_back_started(stated, present, plan)
    if not is_rounded:
        return plan
    plan = remeasured(plan)
    plan.lower_bound = plan.lower_bound and min(plan.lower_bound, plan.volume)
    return plan


def _mend_rounding(tasks: ProblemData, plan: Plan) -> None:
    """Taking a float off and adding it again can move a row out of its window."""
    rows = plan_rows(tasks, plan)
    if tasks.windows is None:
        begin, end, length = (column[rows.task] for column in (tasks.begin, tasks.end, tasks.length))
        endless = False if tasks.endless is None else tasks.endless[rows.task]
    else:
        _, _, begin, end, length, endless = windows_used(tasks, rows)[0].clipped(
            tasks.begin, tasks.end, tasks.endless
        )
    start, end = in_windows(rows.start, begin, np.where(endless, np.inf, end), length)
    plan.assignments.update(start=start, end=end)


def _put_back_started(tasks: ProblemData, present: Present, plan: Plan) -> bool:
    """Returns whether any had moved. One can even if its warm-up began on an exact tick."""
    rows, columns, started = plan_rows(tasks, plan), plan.assignments, present.started
    kept = (rows.task * len(present.failed) + rows.node).searchsorted(present.started_pairs())
    has_moved = bool((columns["start"][kept] != started.start).any())
    columns["start"][kept], columns["end"][kept] = started.start, started.end
    return has_moved
