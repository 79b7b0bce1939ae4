"""Many small problems as one instance, each on nodes of its own, so that one call of an engine serves all."""

from collections.abc import Iterator
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from cats_fast._compile.plans import plan_of_schedule
from cats_fast._model.problem_data import ProblemData
from cats_fast._native import core
from cats_fast._plans.plan import Plan
from cats_fast._values.arrays import Int64s
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.lists import offsets_of


class Joined(NamedTuple):
    instance: Instance
    problems: list[ProblemData]
    first_nodes: Int64s

    def plans(self, schedule: Schedule, method: str) -> Iterator[Plan]:
        """Each problem's plan, made when asked for. Until then the instance need not be kept."""
        first_rows = self.instance.rows[np.cumsum([0, *(len(tasks.r) for tasks in self.problems)])]
        node = schedule.node - np.repeat(self.first_nodes[:-1].astype(np.int32), np.diff(first_rows))
        return _plans(self.problems, schedule._replace(node=node), first_rows, self.first_nodes, method)


def side_by_side(problems: list[ProblemData]) -> Joined | None:
    """None if one needs a step of its own, or if together they pass 64 bits."""
    if not all(tasks.is_plain for tasks in problems):
        return None
    begin, end, length = map(np.concatenate, zip(*(tasks.ticks for tasks in problems), strict=True))
    offsets, codes, node_ids = zip(*(tasks.candidates for tasks in problems), strict=True)
    first_nodes = offsets_of(np.array(list(map(len, node_ids))))
    nodes = np.concatenate(codes) + first_nodes[:-1].astype(np.int32).repeat(list(map(len, codes)))
    steps = np.diff(np.concatenate(offsets))
    offers = offsets_of(steps[steps > 0])  # no list is empty, and each problem's start again at 0
    rows = offsets_of(np.concatenate([tasks.r for tasks in problems]))
    if not (length.all() and core.sort_and_check(begin, end, length, offers, nodes, rows)):
        return None
    return Joined(
        Instance(begin, end, length, offers, nodes, rows, int(first_nodes[-1])).frozen(),
        problems,
        first_nodes,
    )


def _plans(
    problems: list[ProblemData], joined: Schedule, first_rows: Int64s, first_nodes: Int64s, method: str
) -> Iterator[Plan]:
    node, start, loads, _ = joined
    rows, nodes = (starmap(slice, pairwise(firsts.tolist())) for firsts in (first_rows, first_nodes))
    for tasks, own, its in zip(problems, rows, nodes, strict=True):
        plan = plan_of_schedule(tasks, Schedule(node[own], start[own].copy(), loads[its]), None)
        vars(plan)["method"] = method
        yield plan
