"""Bounds on what the user asked for first, in their terms: the priority, the busiest node and the days."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cats_fast._compile.aims import Aim, joules_per_share
from cats_fast._compile.limits import balanced_budgets
from cats_fast._compile.partial import whole_priorities
from cats_fast._model.budgets import budgets_of
from cats_fast._model.intervals import as_amounts, total
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.matching import with_all_of
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import plan_rows
from cats_fast._values.arrays import Array, Floats, Int64s, Mask
from cats_fast._values.ids import positions_of
from cats_fast._values.instance import GoalBounds, Instance
from cats_fast._values.lists import owners
from cats_fast._values.ticks import TimeScale
from cats_fast._verify.rules import unserved_positions

_SAFE = 1 + 1e-12


class Busiest(NamedTuple):
    """The node that samples the largest share of its `unit`, as a position; or -1 if none samples."""

    node: int
    volume: int | float
    unit: float

    @property
    def share(self) -> float:
        return self.volume / self.unit


def state_goal_bounds(
    tasks: ProblemData,
    plan: Plan,
    aim: Aim,
    instance: Instance,
    scale: TimeScale,
    bounds: GoalBounds,
    *,
    partial: bool,
) -> None:
    """`instance` is the one that was solved, in ticks of this scale."""
    if partial:
        plan.priority_bound = _priority_bound(tasks, plan, bounds.priority_slack)
    if aim.objective == "balance":
        plan.busiest_bound = _busiest_bound(tasks, plan, instance, scale, bounds.peak)
    if aim.objective == "lifetime" and aim.days is not None:
        plan.lifetime_bound = _lifetime_bound(tasks, plan, aim, instance, scale, bounds.peak)


def priority_served(tasks: ProblemData, plan: Plan) -> int | float:
    return total(priorities_of(tasks)[_is_served(tasks, plan)])


def loads_by_node(tasks: ProblemData, plan: Plan) -> Array:
    loads = np.zeros(len(tasks.node_ids), plan.loads["volume"].dtype)
    loads[positions_of(plan.loads["node"], tasks.node_ids)] = plan.loads["volume"]
    return loads


def busiest_node(tasks: ProblemData, plan: Plan) -> Busiest:
    """As `balance` counts: against its budgets, or else the largest that any node has."""
    node, signal, volume = loads_by_signal(tasks, plan)
    count = len(tasks.stated_node_ids)
    kinds = balanced_budgets(budgets_of(tasks), tasks.axis, count, signal.max(initial=0) + 1)
    drawn, sizes = np.array(
        [(kind.drawn(node, signal, volume), kind.limits.numbers) for kind in kinds]
    ).swapaxes(0, 1)
    if not drawn.any():
        return Busiest(-1, 0, 1)
    fullest, kind = divmod(int((drawn / sizes).T.argmax()), len(kinds))
    own = total(volume[node == fullest])
    return Busiest(fullest, own, float(sizes[kind, fullest] * (own / drawn[kind, fullest])))


def loads_by_signal(tasks: ProblemData, plan: Plan) -> tuple[Int64s, Int64s, Array]:
    """The user's nodes and the signals as positions, with each pair's volume."""
    if tasks.signal is not None:
        tasks, rows = with_all_of(tasks, plan, plan_rows(tasks, plan))
        on = rows.intervals(tasks)
        return on["node"], on["signal"], as_amounts(on["end"] - on["start"])
    node, volume = positions_of(plan.loads["node"], tasks.node_ids), plan.loads["volume"]
    if tasks.channels is None:
        return node, np.zeros_like(node), volume
    return tasks.channels.node[node], tasks.channels.signal[node], volume


def joules_by_battery(tasks: ProblemData, aim: Aim, plan: Plan) -> Floats:
    """At the model's rates, over all the problem's time."""
    assert aim.rates is not None
    _, _, offsets, battery, drain, idle = aim.rates
    seconds = loads_by_node(tasks, plan)[owners(offsets)] * aim.seconds_per_unit(tasks)
    joules: Floats = idle + np.bincount(battery, drain * seconds, len(idle))
    return joules


def priorities_of(tasks: ProblemData) -> Array:
    """Without any, each task counts 1."""
    return tasks.priority if isinstance(tasks.priority, np.ndarray) else np.ones(tasks.size, np.int64)


def _is_served(tasks: ProblemData, plan: Plan) -> Mask:
    is_served = np.ones(tasks.size, np.bool_)
    is_served[unserved_positions(tasks, plan)] = False
    return is_served


def _priority_bound(tasks: ProblemData, plan: Plan, slack: int) -> int | float:
    """`slack` is in the engines' whole priorities."""
    priorities, is_served, (weights, is_exact) = (
        priorities_of(tasks),
        _is_served(tasks, plan),
        whole_priorities(tasks),
    )
    served = total(priorities[is_served])
    if is_served.all() or (is_exact and not slack):
        return served
    if is_exact and priorities.dtype.kind == "i":
        return served + math.floor(slack * Fraction(priorities.item(0), weights.item(0)))
    most = float((priorities / weights).max()) * (int(weights[is_served].sum()) + slack)
    return min(max(float(f"{most * _SAFE:.12g}") if is_exact else most * _SAFE, served), total(priorities))


def _busiest_bound(
    tasks: ProblemData, plan: Plan, instance: Instance, scale: TimeScale, peak: float
) -> int | float:
    """What the plan's busiest node would sample at the least share that any plan's busiest can have."""
    assert instance.levelled is not None
    busiest, sizes = busiest_node(tasks, plan), instance.levelled.size
    if plan.status == "optimal" or busiest.node < 0:
        return busiest.volume
    if tasks.channels is not None:
        rounding = instance.levelled.shares(np.full(instance.node_count, instance.noise)).max()
        least = max(peak - rounding, 0) * busiest.unit / _SAFE
        return min(scale.amount(math.floor(least * 10**scale.digits)), busiest.volume)
    ticks = (peak - instance.noise / sizes.min()) * int(sizes[busiest.node])
    # Each node's best schedule is in whole ticks, but a share of one node's size need not be of another's.
    is_whole = tasks.split is None and sizes.min() == sizes.max()
    return min(scale.amount(max(math.ceil(ticks) if is_whole else math.floor(ticks), 0)), busiest.volume)


def _lifetime_bound(
    tasks: ProblemData, plan: Plan, aim: Aim, instance: Instance, scale: TimeScale, peak: float
) -> float | None:
    """None if no battery need ever run out."""
    assert aim.rates is not None
    assert aim.days is not None
    least = own = float(joules_by_battery(tasks, aim, plan).max(initial=0))
    if plan.status != "optimal" and (levelled := instance.levelled) is not None:
        rounding = levelled.drawn(np.full(instance.node_count, instance.noise)).max(initial=0) + 1
        least = float(aim.rates.idle.min() + (peak - rounding) * joules_per_share(tasks, scale, aim))
        least = min(max(least, float(aim.rates.idle.max())), own)
    return days if least and 0 < (days := aim.days(plan, own, least)) < math.inf else None
