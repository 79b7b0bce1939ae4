"""A valid initial plan is never lost, even where its times or its fit lie between the engines' ticks."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cats_fast._compile.aims import Aim
from cats_fast._compile.costs import cost_of
from cats_fast._compile.goal_bounds import (
    busiest_node,
    joules_by_battery,
    loads_by_node,
    priorities_of,
    priority_served,
)
from cats_fast._compile.hints import initial_rows
from cats_fast._model.intervals import total
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.completing import by_node
from cats_fast._plans.plan import Plan, remeasured
from cats_fast._solving.whole import Call
from cats_fast._values.errors import InvalidPlanError, NoPlanError
from cats_fast._verify.rules import check_volumes, unserved_positions

_FLOAT_NOISE = 1e-12
_REASON = "is left out of the initial plan, which the search did not beat"


def no_worse_than_initial(tasks: ProblemData, call: Call, search: Callable[[], Plan]) -> Plan:
    kept = _usable_initial(tasks, call)
    if kept is None:
        return search()
    try:
        plan = search()
    except NoPlanError:
        return kept
    except KeyboardInterrupt:
        return replace(kept, status="interrupted")
    return _with_bounds_of(tasks, plan, kept) if _is_better(tasks, call, kept, plan) else plan


def _usable_initial(tasks: ProblemData, call: Call) -> Plan | None:
    """As a result with the weakest bounds, unless it is over a limit or lacks what the call asks for."""
    assert call.initial is not None
    initial, rows = initial_rows(tasks, call.initial)
    left_out, unrouted = np.sort(unserved_positions(tasks, initial)), call.aim.unrouted
    if (len(left_out) and not call.partial) or (unrouted is not None and unrouted[rows.node].any()):
        return None
    columns = {"task": rows.task_ids, "node": rows.node_ids, "start": rows.start, "end": rows.end}
    columns |= {} if rows.replica is None else {"replica": rows.replica}
    is_dated = rows.start.dtype.kind == "M"
    kept = remeasured(
        Plan({name: column.copy() for name, column in columns.items()}, 0, 0, method=call.request.method),
        resolution=tasks.scale.resolution,
        timezone=tasks.axis.timezone,
        unit=None if is_dated else tasks.axis.unit,
        warm_up=by_node(tasks, tasks.node_ids[np.unique(rows.node)]),
    )
    try:
        check_volumes(tasks, kept, rows)
    except InvalidPlanError:
        return None
    if math.isclose(kept.volume, initial.volume, rel_tol=_FLOAT_NOISE):
        kept.volume = initial.volume
    if call.partial:
        kept.priority_bound = total(priorities_of(tasks))
        kept.unserved = {"task": tasks.ids[left_out], "reason": np.full(len(left_out), _REASON, object)}
    if call.aim.objective == "cost":
        kept.cost, kept.cost_bound = cost_of(tasks, kept), 0
    return replace(kept, busiest_bound=0) if call.aim.objective == "balance" else kept


def _is_better(tasks: ProblemData, call: Call, one: Plan, other: Plan) -> bool:
    """Less volume at the same cost does not count."""
    pairs = zip(*(_measures(tasks, call.aim, plan) for plan in (one, other)), strict=True)
    # Noise decides nothing, except that the stated volume must not rise.
    tie = (one.volume, other.volume) if call.aim.objective == "volume" else (0, 0)
    own, others = next((pair for pair in pairs if not math.isclose(*pair, rel_tol=_FLOAT_NOISE)), tie)
    return bool(own < others)


def _measures(tasks: ProblemData, aim: Aim, plan: Plan) -> list[float]:
    """What is to be least, in order."""
    measures = [-priority_served(tasks, plan) if len(plan.unserved["task"]) else -math.inf]
    if aim.objective == "balance":
        measures.append(busiest_node(tasks, plan).share)
    if aim.rates is None:
        return [*measures, cost_of(tasks, plan) if aim.objective == "cost" else plan.volume]
    if aim.objective == "lifetime":
        measures.append(float(joules_by_battery(tasks, aim, plan).max(initial=0)))
    return [*measures, float(aim.rates.joules @ loads_by_node(tasks, plan))]


def _with_bounds_of(tasks: ProblemData, plan: Plan, kept: Plan) -> Plan:
    """Those of a plan that serves other tasks say nothing of this one."""
    kept.status = "interrupted" if plan.status == "interrupted" else "feasible"
    if plan.priority_bound is not None:
        kept.priority_bound = max(plan.priority_bound, priority_served(tasks, kept))
    if not np.array_equal(np.sort(unserved_positions(tasks, plan)), unserved_positions(tasks, kept)):
        return kept
    kept.lower_bound, kept.lifetime_bound = min(plan.lower_bound or 0, kept.volume), plan.lifetime_bound
    if kept.cost is not None:
        kept.cost_bound = min(plan.cost_bound or 0, kept.cost)
    if plan.busiest_bound:
        theirs, own = busiest_node(tasks, plan), busiest_node(tasks, kept)
        kept.busiest_bound = min(plan.busiest_bound / theirs.unit * own.unit, own.volume)
    return kept
