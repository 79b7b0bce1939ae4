"""A problem on its way to the engines, with what it takes to bring their answer back."""

from collections.abc import Callable
from typing import NamedTuple

from cats_fast._model.checked import Checked
from cats_fast._model.plan import Plan
from cats_fast._values.arrays import Int64s
from cats_fast._values.instance import Instance, Schedule


class Compiled(NamedTuple):
    """Each step of compiling takes one of these and returns another.

    tasks: what the instance's ticks and nodes stand for.
    hint: an earlier schedule to start from, with node -1 in the rows still to place.
    positions: where the instance's tasks stand among `tasks`, if they are not all of them.
    on_schedule, on_plan: what undoes each step, the latest first, before and after the plan is made.
    """

    tasks: Checked
    instance: Instance
    hint: Schedule | None = None
    positions: Int64s | None = None
    on_schedule: tuple[Callable[[Schedule], Schedule], ...] = ()
    on_plan: tuple[Callable[[Plan, Schedule], Plan], ...] = ()


def in_ticks(tasks: Checked) -> Compiled:
    """The first step. It copies nothing. With windows, there is no sound instance until `in_offers`."""
    return Compiled(tasks, instance_of(tasks))


def instance_of(tasks: Checked) -> Instance:
    (begin, end, length), (offers, codes, node_ids) = tasks.ticks, tasks.candidates
    return Instance(begin, end, length, offers, codes, tasks.rows, len(node_ids))
