"""Each node's optimal schedule for the tasks that it has."""

from functools import partial

import numpy as np

from cats_fast._model.arrays import Int64s
from cats_fast._model.instance import Instance, Schedule
from cats_fast._native import engines, improvement
from cats_fast._native.engines import StopFlag
from cats_fast._solving.workers import BRIEF_OFFERS, Workers

WORK_PER_OFFER, SPARE_WORK = 1000, 20_000_000
"""The cap on a stretch of overlapping windows: so much per task, and what is left of the spare."""

_LEAST_PART = 32_768


def reschedule(instance: Instance, schedule: Schedule, workers: Workers) -> tuple[Schedule, Int64s]:
    """A schedule that is no worse on any node, and for each node a load that its tasks cannot go below.

    The two are equal unless a stretch hit the work cap or time ran out.
    """
    assigned, brief = instance.on_nodes(schedule.node), len(schedule.node) <= BRIEF_OFFERS
    assigned = assigned if brief else assigned.row_by_row()
    least = max(_LEAST_PART, instance.node_count)
    parts = [] if brief else workers.here([lambda _: engines.split_into_parts(assigned, least)])[0]
    if len(parts) < 2:
        [(start, loads, floors)] = workers.here([partial(_solve, assigned, schedule.start)], brief=brief)
        return Schedule(schedule.node, start, loads), floors
    futures = []
    for part in parts:
        if workers.stop.is_due():
            break
        piece, rows = assigned.subset(part)
        futures.append((rows, workers.start(partial(_solve, piece, schedule.start[rows]))))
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
    floors = improvement.schedule_exactly(assigned, start, WORK_PER_OFFER, SPARE_WORK, stop)
    return start, engines.measure_loads(assigned, assigned.candidates.copy(), start), floors
