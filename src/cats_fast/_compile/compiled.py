"""A problem on its way to the engines, with what it takes to bring their answer back."""

from collections.abc import Callable
from typing import NamedTuple

from cats_fast._compile.present import Present
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan
from cats_fast._values.arrays import Int64s, Mask
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.ties import Ties


class Solved(NamedTuple):
    """A schedule, and its tasks. Those that it leaves out have an `r` of 0."""

    tasks: ProblemData
    schedule: Schedule


class Statement(NamedTuple):
    """What the user asked for, in whose terms errors and reasons speak."""

    tasks: ProblemData
    present: Present | None
    unrouted: Mask | None = None

    @property
    def may_lose_nodes(self) -> bool:
        """To downtime, to re-planning, or for want of a route."""
        return bool(self.tasks.downtime or self.present) or self.unrouted is not None


class Compiled(NamedTuple):
    """Each step of compiling takes one of these and returns another.

    tasks: what the instance's ticks and nodes stand for.
    hint: an earlier schedule to start from, with node -1 in the rows still to place.
    positions: where the instance's tasks stand among `tasks`, if they are not all of them.
    on_schedule, on_plan: what undoes each step, the latest first, before and after the plan is made.
    sources: where `tasks` stand among the user's, if they are not the same.
    partial: the statement, if tasks may be left out.
    costed: the user's tasks, if the plan is to state its cost.
    tied, ties: the user's tasks, if they have a jitter or a stay; and what that forbids, if anything.
    """

    tasks: ProblemData
    instance: Instance
    hint: Schedule | None = None
    positions: Int64s | None = None
    on_schedule: tuple[Callable[[Schedule], Schedule], ...] = ()
    on_plan: tuple[Callable[[Plan, Solved], Plan], ...] = ()
    sources: Int64s | None = None
    partial: Statement | None = None
    costed: ProblemData | None = None
    tied: ProblemData | None = None
    ties: Ties | None = None

    def among_tasks(self, chosen: Int64s) -> Int64s:
        """From positions in the instance."""
        return chosen if self.positions is None else self.positions[chosen]

    def among_stated(self, chosen: Int64s) -> Int64s:
        """From positions among `tasks`."""
        return chosen if self.sources is None else self.sources[chosen]


def in_ticks(tasks: ProblemData) -> Compiled:
    """The first step. It copies nothing. With windows, there is no sound instance until `in_offers`."""
    return Compiled(tasks, instance_of(tasks))


def instance_of(tasks: ProblemData) -> Instance:
    (begin, end, length), (offers, codes, node_ids) = tasks.ticks, tasks.candidates
    return Instance(begin, end, length, offers, codes, tasks.rows, len(node_ids))
