"""A plan's summary, in numbers and in words. The command line prints it too."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from cats_fast._compile.goal_bounds import busiest_node, priorities_of
from cats_fast._input.problem import Problem, data_of
from cats_fast._model.budgets import budgets_of
from cats_fast._model.intervals import as_amounts, total
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.window_offers import unshared_volume
from cats_fast._plan_files.statement import unserved_objects
from cats_fast._plans.bounds import is_above
from cats_fast._plans.changes import Differences, differences
from cats_fast._plans.completing import completed_by
from cats_fast._plans.earlier import with_earlier
from cats_fast._plans.matching import matched
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import PlanRows, on_axis_of, plan_rows
from cats_fast._report.amounts import amount, counted, in_words, unit_of
from cats_fast._report.budgets import fullest
from cats_fast._report.bunching import bunching
from cats_fast._report.unserved import unserved_lines
from cats_fast._values.arrays import Mask
from cats_fast._values.errors import listing
from cats_fast._values.inputs import Time
from cats_fast._values.measures import DRAWN_AT
from cats_fast._values.messages import named, option
from cats_fast._values.moments import as_moment
from cats_fast._verify.fits import fit_of
from cats_fast._verify.rules import unserved_positions

VOLUME_OBJECTIVES = ("volume", "balance")
"""Under any other, the gap of the volume says little of a plan."""


def summary(problem: Problem, plan: Plan, *, is_replanned: bool = False) -> dict[str, Any]:
    """A re-plan may have rows of no task, and lack tasks whose time had passed. Those are `too_late`."""
    tasks, loads, rows = data_of(problem), plan.loads, None
    is_asked, left_out = np.ones(tasks.size, np.bool_), unserved_positions(tasks, plan)
    if is_replanned:
        tasks, rows, *_ = matched(tasks, plan)
        is_asked = np.bincount(np.append(rows.task[rows.task >= 0], left_out), minlength=tasks.size) > 0
    is_served = is_asked.copy()
    is_served[left_out] = False
    is_as_asked = rows is None or (is_asked.all() and _are_as_asked(tasks, rows, is_served))
    unshared = (
        unshared_volume(tasks, tasks.r * is_served) if rows is None or is_as_asked else _alone(tasks, rows)
    )
    busiest = int(loads["volume"].argmax()) if len(loads["node"]) else None
    values = {
        "method": plan.method,
        "status": plan.status,
        "tasks": int(np.count_nonzero(is_asked)),
        "nodes_used": len(loads["node"]),
        "volume": plan.volume,
        "lower_bound": plan.lower_bound,
        "gap": plan.gap,
        "unshared_volume": unshared,
        "saving": max(1 - plan.volume / unshared, 0.0) if unshared else 0.0,
        "busiest_node": None if busiest is None else loads["node"].item(busiest),
        "busiest_volume": 0 if busiest is None else loads["volume"].item(busiest),
        "resolution": plan.resolution,
        "unit": unit_of(tasks),
        "unserved": unserved_objects(plan),
    }
    if isinstance(tasks.priority, np.ndarray):
        values |= {
            "priority": total(tasks.priority[is_asked]),
            "priority_served": total(tasks.priority[is_served]),
        }
    if plan.cost is not None and plan.cost_bound is not None:
        gap = 1 - plan.cost_bound / plan.cost if plan.cost else 0.0
        values |= {"cost": plan.cost, "cost_bound": plan.cost_bound, "cost_gap": gap}
    values |= {} if is_asked.all() else {"too_late": int(np.count_nonzero(~is_asked))}
    values |= _goal_bounds(tasks, plan, is_served)
    if tasks.signal is not None or tasks.signals is not None:
        values |= _by_signal_and_budget(tasks, plan, rows or plan_rows(tasks, plan))
    if tasks.split is not None:
        values["handed_over"] = _count_handed_over(tasks, plan, rows)
    if bunched := bunching(tasks, plan):
        values["bunched"] = bunched
    return values


def _are_as_asked(tasks: ProblemData, rows: PlanRows, is_served: Mask) -> bool:
    if len(rows.task) != tasks.r[is_served].sum() or (rows.task < 0).any():
        return False
    return bool(
        fit_of(rows.start, rows.end, rows.start, rows.end, tasks.length[rows.task], False).is_as_long.all()
    )


def _alone(tasks: ProblemData, rows: PlanRows) -> int | float:
    alone: int | float = as_amounts(rows.switched_on(tasks).lengths).sum().item()
    return alone if isinstance(alone, int) else float(f"{alone:.13g}")


def _by_signal_and_budget(tasks: ProblemData, plan: Plan, rows: PlanRows) -> dict[str, Any]:
    on, values = rows.intervals(tasks), dict[str, Any]()
    if tasks.signal is not None:
        volumes = np.zeros(len(tasks.signal.names), (amounts := on["end"] - on["start"]).dtype)
        np.add.at(volumes, on["signal"], amounts)
        volumes = as_amounts(volumes)
        shown = [float(f"{own:.13g}") for own in volumes] if volumes.dtype.kind == "f" else volumes.tolist()
        values["volume_by_signal"] = dict(zip(tasks.signal.names.tolist(), shown, strict=True))
    for budget in budgets_of(tasks):
        if budget.name in DRAWN_AT:
            values[f"fullest_{budget.name}"] = fullest(
                budget, with_earlier(tasks, plan.earlier, on), tasks.node_ids
            )
    return values


def _goal_bounds(tasks: ProblemData, plan: Plan, is_served: Mask) -> dict[str, Any]:
    """Each gap is the share of the larger of the plan's figure and its bound that lies between them."""
    values: dict[str, Any] = {}
    # One below what is served is of other priorities.
    if (bound := plan.priority_bound) is not None and not is_above(
        served := total(priorities_of(tasks)[is_served]), bound
    ):
        values |= {"priority_bound": bound, "priority_gap": max(1 - served / bound, 0.0) if bound else 0.0}
    if plan.busiest_bound is not None:
        node, volume, _ = busiest_node(tasks, plan)
        values |= {
            "busiest_bound": plan.busiest_bound,
            "busiest_gap": 1 - plan.busiest_bound / volume if volume else 0.0,
            "fullest_node": tasks.node_ids.item(node) if volume else None,
        }
    return values | ({} if plan.lifetime_bound is None else {"lifetime_bound": plan.lifetime_bound})


def _count_handed_over(tasks: ProblemData, plan: Plan, rows: PlanRows | None) -> int:
    if "replica" not in plan.assignments:
        return 0
    rows = plan_rows(tasks, plan) if rows is None else rows.only(rows.task >= 0)
    return int(
        np.count_nonzero(np.bincount(rows.task, minlength=tasks.size) > rows.replica_counts(tasks.size))
    )


def changes_from(running: Plan | None, problem: Problem, plan: Plan, now: Time | None) -> Differences | None:
    """What a re-plan changes from now on."""
    if running is None:
        return None
    tasks = data_of(problem)
    old = on_axis_of(tasks, completed_by(tasks, running))
    return differences(old, plan, as_moment(now, named("now"), tasks.begin, tasks.axis))


def change_values(changes: Differences) -> dict[str, int]:
    counts = {name: getattr(changes, name) for name in ("rows_changed", "nodes_changed", "rows_added")}
    return counts | {"new_schedules": len(changes.nodes["node"])}


def change_in_words(values: Mapping[str, Any]) -> str:
    changed, added, nodes = (values[name] for name in ("rows_changed", "rows_added", "new_schedules"))
    if not (changed or added or nodes):
        return "nothing"
    need = (
        f"{counted(nodes, 'node')} need{'s' * (nodes == 1)} a new schedule"
        if nodes
        else "no new schedule is needed"
    )
    return f"{counted(changed, 'row')} moved or gone, and {added:,} new; {need}"


def summary_fields(
    problem: Problem,
    plan: Plan,
    values: Mapping[str, Any],
    objective: str = "volume",
    predicted: Mapping[str, str] | None = None,
) -> dict[str, str]:
    sampled = partial(in_words, unit=values["unit"])
    fields = {
        "tasks": f"{values['tasks']:,} on {values['nodes_used']:,} node{'s' * (values['nodes_used'] != 1)}",
        "method": f"{values['method'] or 'not stated'} ({values['status']})",
        "volume": sampled(values["volume"]),
    }
    if by_signal := values.get("volume_by_signal"):
        volumes = (f"{name or 'no signal'} {sampled(volume)}" for name, volume in by_signal.items())
        fields["by signal"] = listing(volumes, len(by_signal))
    scope = ", for the tasks served" * bool(values["unserved"])
    if values["lower_bound"] is not None and objective in VOLUME_OBJECTIVES:
        fields["lower bound"] = f"{sampled(values['lower_bound'])} (gap {values['gap']:.1%}){scope}"
    if "cost" in values:
        fields["cost"] = amount(values["cost"])
        fields["cost bound"] = f"{amount(values['cost_bound'])} (gap {values['cost_gap']:.1%}){scope}"
    fields |= predicted or {}
    if "lifetime_bound" in values:
        days = values.get("predicted_lifetime_days")
        gap = f" (gap {max(1 - days / values['lifetime_bound'], 0):.1%})" if days else ""
        fields["lifetime bound"] = f"{values['lifetime_bound']:,.1f} days{gap}{scope}"
    if "handed_over" in values:
        fields["handed over"] = f"{values['handed_over']:,} of {values['tasks']:,} tasks"
    if bunched := values.get("bunched"):
        first, *others = bunched["requests"]
        whose = f"request {first}" + f" and {len(others):,} more" * bool(others)
        fields["bunched"] = (
            f"{bunched['short']:,} of {bunched['pauses']:,} samples of {whose} come soon after the one "
            f"before; {option('jitter', '0s' if values['unit'] else '0')} spaces them evenly"
        )
    fields["saving"] = f"{values['saving']:.1%} of {sampled(values['unshared_volume'])} without sharing"
    if values["busiest_node"] is not None:
        fields["busiest node"] = f"{values['busiest_node']}, with {sampled(values['busiest_volume'])}"
    for budget, name in ("storage", "fullest card"), ("battery", "lowest battery"):
        if own := values.get(f"fullest_{budget}"):
            fields[name] = f"{own['node']}, with {own['shown']} used ({own['share']:.1%})"
    if values.get("fullest_node") is not None:
        node = values["fullest_node"]
        limit = "budgets" if values.keys() & {"fullest_storage", "fullest_battery"} else "capacity"
        whose = f" on node {node}, the fullest for its {limit}" * (node != values["busiest_node"])
        fields["busiest bound"] = (
            f"{sampled(values['busiest_bound'])} (gap {values['busiest_gap']:.1%}){whose}{scope}"
        )
    if "too_late" in values:
        fields["too late"] = f"{counted(values['too_late'], 'occurrence')} whose time had passed"
    if "rows_changed" in values:
        fields["changed"] = change_in_words(values)
    if values["resolution"] is not None:
        fields["resolution"] = (
            f"times were rounded to {values['resolution']:g} for solving, so no plan is called optimal"
        )
    if unserved := values["unserved"]:
        lines = unserved_lines(data_of(problem), plan)
        fields["unserved"] = f"{len(unserved):,} of {values['tasks']:,}\n{lines}"
    if "priority" in values:
        fields["priority"] = f"{amount(values['priority_served'])} of {amount(values['priority'])} served"
    if "priority_bound" in values and unserved:
        noun = " tasks" * ("priority" not in values)
        fields["priority bound"] = (
            f"{amount(values['priority_bound'])}{noun} (gap {values['priority_gap']:.1%})"
        )
    return fields
