"""Small problems that mix windows, downtime, warm-ups, capacities and priorities, and their optima."""

import math
import warnings
from typing import NamedTuple

from oracles import rows_of
from strategies import drawn
from window_cases import HORIZON, Case, least_volumes, random_case

from cats_fast import Problem

LONGEST_WARM_UP = 2


class Mixed(NamedTuple):
    """closed: `(node, begin, end)`, each of which may be None. Its methods are those of a `Case`."""

    case: Case
    closed: list
    warm_up: dict
    priority: list

    tasks = property(lambda self: self.case.tasks)
    nodes = property(lambda self: self.case.nodes)
    r = property(lambda self: self.case.r)
    capacity = property(lambda self: self.case.capacity)

    def problem(self, time=lambda own: own, amount=None, **more):
        """`time` and `amount` restate it in another unit."""
        amount = amount or time

        def restated(values, *ways):
            return [None if own is None else way(own) for own, way in zip(values, ways, strict=True)]

        def records(names, rows, *ways):
            return [dict(zip(names.split(), restated(row, *ways), strict=True)) for row in rows]

        case = self.case
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*(closes nothing|has any effect)")
            return Problem(
                records("begin end length", case.tasks, time, time, amount),
                case.candidates,
                case.r,
                windows=records("task node begin end length", case.rows, int, int, time, time, amount)
                or None,
                closed=records("node begin end", self.closed, int, time, time),
                warm_up={node: amount(own) for node, own in self.warm_up.items()},
                capacity=case.capacity and {node: amount(own) for node, own in case.capacity.items()},
                priority=self.priority,
                **more,
            )

    def is_open(self, node, on, end):
        """In half steps, so that a point is closed only strictly within downtime."""
        stretches = [
            (-math.inf if begin is None else begin, math.inf if past is None else past)
            for own, begin, past in self.closed
            if own in (None, node)
        ]

        def is_closed(time):
            return any(begin < time < past for begin, past in stretches)

        if on == end:
            return not (is_closed(on - 0.5) and is_closed(on + 0.5))
        return not any(is_closed(step + 0.5) for step in range(on, end))

    def rows(self, task, node):
        """Each `(start, end)` that the rules allow."""
        early = self.warm_up.get(node, 0)
        return {own for own in self.case.placements(task, node) if self.is_open(node, own[0] - early, own[1])}

    def placements(self, task, node):
        """With their warm-ups, and late enough that none begins before 0."""
        early = self.warm_up.get(node, 0)
        return {
            (start - early + LONGEST_WARM_UP, end + LONGEST_WARM_UP) for start, end in self.rows(task, node)
        }


def random_mixed(rng, most_tasks=6, *, limited=True, points=False):
    horizon = HORIZON - LONGEST_WARM_UP
    case = random_case(rng, most_tasks, 3, horizon=horizon, points=points, limited=limited)
    if rng.random() < 0.3:
        windows = [(rng.randint(0, 4), length) for *_, length in case.tasks]
        tasks = [(begin, begin + length + rng.randint(0, 3), length) for begin, length in windows]
        candidates = [rng.sample(range(3), rng.randint(r, 3)) for r in case.r]
        nodes = sorted(set().union(*candidates))
        case = Case(
            tasks, candidates, case.r, [], {node: rng.randint(2, 9) for node in nodes} if limited else None
        )
    used = {node for own in case.candidates for node in own}
    nodes = sorted(used | {row[1] for row in case.rows if row[1] is not None and not case.candidates[row[0]]})

    def closure():
        begin = rng.randint(-2, horizon)
        times = [None if rng.random() < 0.08 else own for own in (begin, begin + rng.randint(0, 3))]
        return None if rng.random() < 0.1 else rng.choice(nodes), *times

    even = rng.choice([0, 1, None, None])
    return Mixed(
        case,
        [closure() for _ in range(rng.randint(0, 3))],
        {node: rng.randint(0, LONGEST_WARM_UP) if even is None else even for node in nodes},
        [rng.choice([1, 1, 2, 3, 5, 0.5]) for _ in case.r],
    )


def mixed_cases(**options):
    return drawn(random_mixed, **options)


class Optima:
    def __init__(self, mixed, most_load=math.inf):
        self.mixed, self._least = mixed, least_volumes(mixed, most_load)

    def volume_of(self, served):
        """The least that serves these tasks, or None."""
        volumes = (own for needs, own in self._least.items() if not any(needs[task] for task in served))
        return min(volumes, default=None)

    @property
    def best(self):
        """The greatest priority, and the least volume for it."""
        worth = (
            (sum(own for own, need in zip(self.mixed.priority, needs, strict=True) if not need), -volume)
            for needs, volume in self._least.items()
        )
        priority, saved = max(worth)
        return priority, -saved


def served_by(mixed, plan):
    return [task for task in range(len(mixed.r)) if task not in plan.unserved["task"].tolist()]


def worth_of(mixed, plan):
    return sum(mixed.priority[task] for task in served_by(mixed, plan)), plan.volume


def steps_of(mixed, plan):
    """By node, the steps in which it is on."""
    steps = {node: set() for node in mixed.nodes}
    for _, node, start, end in rows_of(plan.assignments):
        steps[node] |= set(range(start - mixed.warm_up.get(node, 0), end))
    return steps


def assert_keeps_the_rules(mixed, plan):
    rows, served, steps = rows_of(plan.assignments), served_by(mixed, plan), steps_of(mixed, plan)
    assert [row for row in rows if row[2:] not in mixed.rows(*row[:2])] == []
    for task, r in enumerate(mixed.r):
        nodes = [row[1] for row in rows if row[0] == task]
        assert len(nodes) == len(set(nodes)) == r * (task in served)
    assert plan.volume == sum(map(len, steps.values()))
    assert {(node, step) for node, *times in rows_of(plan.intervals) for step in range(*times)} == {
        (node, step) for node, own in steps.items() for step in own
    }
    assert all(len(steps[node]) <= most for node, most in (mixed.capacity or {}).items())


def could_be_added(mixed, plan):
    """The unserved tasks that fit beside the plan's rows as they stand."""
    steps = steps_of(mixed, plan)

    def fits(task, node):
        early, most = mixed.warm_up.get(node, 0), (mixed.capacity or {}).get(node, math.inf)
        return any(
            len(steps[node] | set(range(start - early, end))) <= most for start, end in mixed.rows(task, node)
        )

    unserved = plan.unserved["task"].tolist()
    return [task for task in unserved if sum(fits(task, node) for node in mixed.nodes) >= mixed.r[task]]
