"""The pictures of `plot` that run over time: which tasks stand behind a plan, and which time to show."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cats_fast._cli import inputs
from cats_fast._input.calendar.span import span_beside, written_span
from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.problem import Problem, data_of, problem_of
from cats_fast._input.side.beside_plan import stores_beside
from cats_fast._input.tasks.table import tasks_in_table
from cats_fast._model.times import TaskTimes
from cats_fast._plans.plan import Plan
from cats_fast._tables.cells.single_values import parse_moment
from cats_fast._values.axis import Axis
from cats_fast._values.errors import InputError
from cats_fast._values.ids import as_ids, positions_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Tasks(NamedTuple):
    problem: Problem | None = None
    is_in_span: bool = False


def draw_timeline(args: argparse.Namespace, plan: Plan, nodes: Nodes | None, ax: "Axes") -> None:
    from cats_fast import plot

    plan, tasks = _with_tasks(plan, args, nodes)
    span, closed = _time_shown(plan, tasks, args), inputs.load_downtime(args, nodes)
    plot.timeline(plan, tasks.problem, nodes=args.only, span=span, closed=closed, ax=ax)


def draw_stores(args: argparse.Namespace, plan: Plan, nodes: Nodes | None, ax: "Axes") -> None:
    from cats_fast import plot

    (plan, tasks), conventions = _with_tasks(plan, args, nodes), inputs.conventions(args)
    if plan.unit is None and plan.assignments["start"].dtype.kind != "M":
        plan.unit = conventions.unit
    stores = problem_of(stores_beside(plan, inputs.spec_from(args, nodes=nodes)))
    # The tasks of the stores are the plan's rows.
    rows = replace(plan, assignments=plan.assignments | {"task": stores.ids})
    plot.battery(
        rows, stores, budget=args.budget, nodes=args.only, span=_time_shown(plan, tasks, args), ax=ax
    )


def _with_tasks(plan: Plan, args: argparse.Namespace, nodes: Nodes | None) -> tuple[Plan, _Tasks]:
    """The plan, with what its tasks tell of its times."""
    tasks = _Tasks() if args.tasks is None and args.windows is None else _tasks_behind(plan, args, nodes)
    if tasks.problem is not None and plan.unit is None:
        plan.unit = data_of(tasks.problem).axis.unit
    if not len(plan.assignments["start"]):
        plan = _with_kind_of_times(plan, tasks.problem, args)
    return plan, tasks


def _tasks_behind(plan: Plan, args: argparse.Namespace, nodes: Nodes | None) -> _Tasks:
    """Without --zoom, --span may be the period that was planned, or only the time to show."""
    if args.span is None or args.zoom:
        return _Tasks(_read(args, nodes, args.span), args.span is not None)
    planned = as_ids(plan.assignments["task"], "task ids")
    is_likely = bool(args.every) or not len(planned) or any("#" in str(task) for task in planned)
    can_be_reread = all(Path(path).is_file() for path in inputs.input_paths(args))
    unfit, errors = [], {}
    for is_in_span in [is_likely, not is_likely] if can_be_reread else [is_likely]:
        try:
            problem = _read(args, nodes, args.span if is_in_span else None)
        except InputError as error:
            errors[is_in_span] = error
            continue
        if (is_known := positions_of(planned, problem.ids) >= 0).all():
            return _Tasks(problem, is_in_span)
        unfit.append((np.count_nonzero(is_known), _Tasks(problem, is_in_span)))
    if unfit:  # a re-plan may keep rows of tasks that are gone
        return max(unfit, key=lambda pair: pair[0])[1]
    raise errors.get(True) or errors[False]  # without the span, sound rows may be blamed too


def _read(args: argparse.Namespace, nodes: Nodes | None, span: list[str] | None) -> Problem:
    return problem_of(tasks_in_table(inputs.spec_from(args, nodes=nodes, span=span, only_times=True)).data)


def _with_kind_of_times(plan: Plan, problem: Problem | None, args: argparse.Namespace) -> Plan:
    """A file without a served task cannot show that its times are dates."""
    if problem is not None:
        is_dated, timezone = problem.begin.dtype.kind == "M", problem.timezone
    elif shown := args.zoom or args.span:
        span = written_span(shown, inputs.conventions(args), may_be_compact=False)
        is_dated, timezone = span.is_dated, args.timezone or plan.timezone or span.timezone
    else:
        return plan
    if not is_dated:
        return plan
    times = dict.fromkeys(("start", "end"), np.zeros(0, "M8[s]"))
    return replace(plan, assignments=plan.assignments | times, timezone=timezone)


def _time_shown(plan: Plan, tasks: _Tasks, args: argparse.Namespace) -> Any:
    conventions, start = inputs.conventions(args), plan.assignments["start"]
    if tasks.problem is not None and tasks.is_in_span:
        conventions = conventions._replace(timezone=tasks.problem.timezone)
        if not args.zoom and tasks.problem.begin.dtype.kind == "M":
            # As it was planned, where a change of the clocks skips or repeats one of its ends.
            like = TaskTimes([tasks.problem.begin], Axis(None, conventions.timezone))
            return tuple(span_beside(written_span(args.span, conventions, may_be_compact=True), like)[0])
    name, shown = ("--zoom", args.zoom) if args.zoom else ("--span", args.span)
    return shown and tuple(parse_moment(text, name, conventions, start, plan.timezone) for text in shown)
