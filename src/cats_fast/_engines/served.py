"""Partial schedules: what they are worth, and the greedy steps that make and complete them."""

import numpy as np

from cats_fast._engines.goal import Goal
from cats_fast._engines.schedules import measured
from cats_fast._native import search as native
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Mask
from cats_fast._values.instance import Instance, Schedule


def served_by(instance: Instance, schedule: Schedule) -> Mask:
    return schedule.node[instance.rows[:-1]] >= 0


def priority_served(instance: Instance, schedule: Schedule) -> int:
    assert instance.priority is not None
    return int(instance.priority[served_by(instance, schedule)].sum())


def serves_more(instance: Instance, one: Schedule, other: Schedule) -> bool:
    """More priority, or the same at less cost."""
    cost = Goal(instance).cost
    return (priority_served(instance, one), cost(other)) > (priority_served(instance, other), cost(one))


def admitted(
    instance: Instance, schedule: Schedule, stop: StopFlag, *, in_time_order: bool = False
) -> Schedule:
    """What fits of any schedule, with tasks added until no other does, or it must stop."""
    is_placed, rows = schedule.node >= 0, schedule.rows.copy()
    is_all_or_none = (is_placed == served_by(instance, schedule).repeat(np.diff(instance.rows))).all()
    native.admit(instance, rows, bool(is_all_or_none and Goal(instance).fits(schedule)), in_time_order, stop)
    return measured(instance, rows)
