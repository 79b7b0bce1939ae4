"""Small problems with windows, as plain lists, and their optima by trying every set of sampled steps."""

import math
from typing import NamedTuple

import numpy as np
from oracles import rows_of
from strategies import drawn

from cats_fast import Problem

HORIZON = 13
STEPS = np.arange(1 << HORIZON)
LOADS = np.array([own.bit_count() for own in STEPS.tolist()])


class Case(NamedTuple):
    """tasks: `(begin, end, length)`, where a time may be None. rows: `(task, node, begin, end, length)`."""

    tasks: list
    candidates: list
    r: list
    rows: list
    capacity: dict | None = None

    def problem(self, convert=lambda *times: times):
        """`convert` restates `(begin, end, length)` in another unit."""

        def restated(times):
            own = convert(*(time or 0 for time in times))
            return tuple(None if time is None else new for time, new in zip(times, own, strict=True))

        names = ("task", "node", "begin", "end", "length")
        rows = [dict(zip(names, (*row[:2], *restated(row[2:])), strict=True)) for row in self.rows]
        tasks = list(map(restated, self.tasks))
        return Problem(tasks, self.candidates, self.r, windows=rows, capacity=self.capacity)

    def placements(self, task, node):
        """Each `(start, end)` that the rules allow."""
        (opens, closes, length), rows = self.tasks[task], [row for row in self.rows if row[0] == task]
        named = [row[1] for row in rows if row[1] is not None]
        if node not in (self.candidates[task] or named):
            return set()
        return {
            (start, start + needed)
            for _, own_node, begin, end, own in rows or [(task, None, opens, closes, None)]
            for needed in [length if own is None else own]
            for start in range(begin, end - needed + 1)
            if own_node in (None, node)
            and start >= (opens or 0)
            and (closes is None or start + needed <= closes)
        }

    @property
    def nodes(self):
        return sorted({row[1] for row in self.rows if row[1] is not None}.union(*self.candidates))


def random_case(
    rng, most_tasks=6, most_nodes=3, *, horizon=HORIZON, points=False, equal=False, limited=False
):
    """Up to three rows for each task and node. Some are too short, and some tasks have none."""
    nodes, case, common = range(rng.randint(1, most_nodes)), Case([], [], [], []), rng.randint(1, 4)

    def length():
        return 0 if points and rng.random() < 0.2 else common if equal else rng.randint(1, 4)

    def window(needed, least_slack=0):
        width = max(needed + rng.randint(least_slack, 3), 0)
        begin = rng.randint(0, horizon - width)
        return begin, begin + width

    for task in range(rng.randint(1, most_tasks)):
        needed, own, kind = length(), rng.sample(nodes, rng.randint(1, len(nodes))), rng.random()
        case.r.append(rng.randint(1, min(len(own), 2)))
        if kind < 0.15:
            case.tasks.append((*window(needed), needed))
            case.candidates.append(own)
            continue
        clips = [
            rng.randint(0, 2) if rng.random() < 0.15 else None,
            horizon - 2 if rng.random() < 0.15 else None,
        ]
        case.tasks.append((*clips, needed))
        case.candidates.append(own if kind < 0.5 else [])
        for node in [*(nodes if kind < 0.5 else own), *[None] * (rng.random() < 0.2)]:
            for index in range(rng.randint(1, 3)):
                its = length() if rng.random() < 0.25 else None
                case.rows.append((task, node, *window(needed if its is None else its, -bool(index)), its))
    rng.shuffle(case.rows)
    used = {node for own in case.candidates for node in own} | {
        row[1] for row in case.rows if not case.candidates[row[0]]
    }
    return (
        case._replace(capacity={node: rng.randint(2, 8) for node in sorted(used - {None})})
        if limited
        else case
    )


def cases(most_tasks=6, most_nodes=3, **options):
    return drawn(random_case, most_tasks, most_nodes, **options)


def least_loads(case, node):
    """For each set of tasks that the node can serve, as bits, the fewest steps that it takes."""
    served = np.zeros(len(STEPS), np.int64)
    for task in range(len(case.tasks)):
        for start, end in case.placements(task, node):
            needed = (1 << end) - (1 << start)
            served[STEPS & needed == needed] |= 1 << task
    order = np.argsort(LOADS, kind="stable")
    tasks, first = np.unique(served[order], return_index=True)
    return dict(zip(tasks.tolist(), LOADS[order[first]].tolist(), strict=True))


def least_volumes(case, most_load=math.inf):
    """By the nodes that each task still needs."""
    least = {tuple(case.r): 0}
    for node in case.nodes:
        after, room = {}, min((case.capacity or {}).get(node, math.inf), most_load)
        for served, load in least_loads(case, node).items():
            for needs, volume in least.items() if load <= room else ():
                left = tuple(max(need - (served >> task & 1), 0) for task, need in enumerate(needs))
                after[left] = min(after.get(left, math.inf), volume + load)
        least = after
    return least


def optimum(case, most_load=math.inf):
    """The least volume, or None if there is no plan."""
    return least_volumes(case, most_load).get((0,) * len(case.r))


def assert_keeps_the_rules(case, plan):
    rows = rows_of(plan.assignments)
    assert [row for row in rows if row[2:] not in case.placements(*row[:2])] == []
    assert [len({row[1] for row in rows if row[0] == task}) for task in range(len(case.r))] == case.r
    assert len(rows) == sum(case.r)
    assert plan.volume == len({(node, step) for _, node, start, end in rows for step in range(start, end)})
