"""Each node's optimal schedule for the tasks that it has."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cats_fast._engines.workers import BRIEF_OFFERS, Workers
from cats_fast._native import core
from cats_fast._native import exact as native
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Int64s
from cats_fast._values.instance import Instance, Rows, Schedule


class _Tuning:
    # The cap on a stretch of overlapping windows: so much per task, and what is left of the spare.
    # The recurrence's steps are the dearer, and it runs only where the sweep gave no proof.
    work_to_sweep, work_to_recur = (5000, 400_000_000), (1000, 20_000_000)
    # A smaller part would cost more to cut out than another core saves.
    least_part = 262_144
    # These decide the rows of a repaired plan, which the paper's methods must keep.
    work_to_repair, least_part_to_repair = (1000, 20_000_000), 32_768


_Solver = Callable[[Instance, Int64s, StopFlag], tuple[Int64s, Int64s, Int64s]]


def reschedule(instance: Instance, schedule: Schedule, workers: Workers) -> tuple[Schedule, Int64s]:
    """A schedule that is no worse on any node, and for each node a load that its tasks cannot go below.

    The two are equal unless a stretch hit the work cap or time ran out. Each row keeps its offer.
    """
    return _in_parts(instance, schedule, workers, _solve, _Tuning.least_part)


def reschedule_to_repair(instance: Instance, schedule: Schedule, workers: Workers) -> Schedule:
    """The same by the recurrence alone, whose choice among equal schedules never changes."""
    return _in_parts(instance, schedule, workers, _recur, _Tuning.least_part_to_repair)[0]


def kept_within_stores(instance: Instance, changed: Schedule, earlier: Schedule) -> Schedule:
    """Rescheduling knows no stores, so a node keeps its earlier starts where the new ones would lack more."""
    if (budgets := instance.budgets) is None or budgets.stores is None:
        return changed
    lacks_more = core.measure_deficits(instance, changed)[0] > core.measure_deficits(instance, earlier)[0]
    is_worse = np.isin(np.arange(instance.node_count), budgets.nodes_on(lacks_more))
    start = np.where(is_worse[changed.node], earlier.start, changed.start)
    return changed._replace(start=start, loads=np.where(is_worse, earlier.loads, changed.loads))


def _in_parts(
    instance: Instance, schedule: Schedule, workers: Workers, solve: _Solver, least_part: int
) -> tuple[Schedule, Int64s]:
    if schedule.offer is not None:
        better, least_loads = _in_parts(
            instance.on_offers(schedule.offer), schedule._replace(offer=None), workers, solve, least_part
        )
        return better._replace(offer=schedule.offer), least_loads
    assigned, brief = instance.on_nodes(schedule.node), len(schedule.node) <= BRIEF_OFFERS
    least = max(least_part, instance.node_count)
    parts = []
    if not brief and len(schedule.node) > least:
        assigned = assigned.row_by_row()
        [parts] = workers.here([lambda _: core.split_into_parts(assigned, least)])
    if len(parts) < 2:
        [(start, loads, floors)] = workers.here([partial(solve, assigned, schedule.start)], brief=brief)
        return Schedule(schedule.node, start, loads), floors
    futures = []
    for part in parts:
        if workers.stop.is_due():
            break
        piece, rows = assigned.subset(part)
        futures.append((rows, workers.start(partial(solve, piece, schedule.start[rows]))))
    answers = [(rows, answer) for rows, future in futures if (answer := workers.result(future))]
    floors = sum((answer[2] for _, answer in answers), np.zeros_like(schedule.loads))
    if len(answers) < len(parts):
        return schedule, floors
    start = np.empty_like(schedule.start)
    for rows, answer in answers:
        start[rows] = answer[0]
    return Schedule(schedule.node, start, np.sum([answer[1] for _, answer in answers], axis=0)), floors


def _solve(assigned: Instance, start: Int64s, stop: StopFlag) -> tuple[Int64s, Int64s, Int64s]:
    start = start.copy()
    floors, is_optimal = native.schedule_exactly(
        assigned, start, _Tuning.work_to_sweep, _Tuning.work_to_recur, stop
    )
    if is_optimal:
        return start, floors.copy(), floors
    return start, core.measure_loads(assigned, Rows(assigned.candidates.copy(), start)), floors


def _recur(assigned: Instance, start: Int64s, stop: StopFlag) -> tuple[Int64s, Int64s, Int64s]:
    start = start.copy()
    native.schedule_by_recurrence(assigned, start, _Tuning.work_to_repair, stop)
    loads = core.measure_loads(assigned, Rows(assigned.candidates.copy(), start))
    return start, loads, np.zeros_like(loads)
