"""Small problems with a jitter and a stay, a checker of their plans, and an exact program for their optima.

The checker and the program go tick by tick, and share nothing with the package.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from cats_fast import Problem


@dataclass
class Ask:
    """`times` slots of `width` ticks, `every` apart. Any `windows` are rows of node, begin and end."""

    begin: int
    width: int
    every: int
    times: int
    length: int
    nodes: list
    r: int = 1
    jitter: int | None = None
    stay: bool = False
    priority: int = 1
    windows: list = field(default_factory=list)


@dataclass
class Study:
    asks: list
    closed: list = field(default_factory=list)
    warm_up: dict = field(default_factory=dict)
    capacity: dict = field(default_factory=dict)
    cost: dict = field(default_factory=dict)
    recharge: list = field(default_factory=list)

    def problem(self, unit=1):
        """With each tick as so much."""
        asks = self.asks

        def table(names, rows):
            scaled = [[cell * unit if type(cell) is int else cell for cell in row] for row in rows]
            return (
                dict(zip(names.split(), map(list, zip(*scaled, strict=True)), strict=True)) if rows else None
            )

        times = [
            (f"q{at}", a.begin, a.begin + a.width, a.length, a.every if a.times > 1 else None)
            for at, a in enumerate(asks)
        ]
        return Problem(
            table("id begin end length every", times) | {"count": [ask.times for ask in asks]},
            [ask.nodes for ask in asks],
            [ask.r for ask in asks],
            windows=table(
                "task node begin end",
                [(f"q{at}", *row) for at, ask in enumerate(asks) for row in ask.windows],
            ),
            closed=table("node begin end", self.closed),
            recharge=table("node time amount", self.recharge),
            warm_up={node: own * unit for node, own in self.warm_up.items()} or None,
            capacity={node: own * unit for node, own in self.capacity.items()} or None,
            cost=self.cost or None,
            priority=[ask.priority for ask in asks],
            jitter=[None if ask.jitter is None else ask.jitter * unit for ask in asks],
            stay=[ask.stay for ask in asks],
        )

    def tasks(self):
        """By id, the request's number and the slot's begin."""
        return {
            f"q{at}" + f"#{nth + 1}" * (ask.times > 1): (at, ask.begin + nth * ask.every)
            for at, ask in enumerate(self.asks)
            for nth in range(ask.times)
        }

    def starts(self, at, slot, node):
        ask, lead = self.asks[at], self.warm_up.get(node, 0)
        return [
            start
            for start in range(slot, slot + ask.width - ask.length + 1)
            if not any(
                own == node and begin < start + ask.length and start - lead < end
                for own, begin, end in self.closed
            )
            and (
                not ask.windows
                or any(own == node and begin <= start <= end - ask.length for own, begin, end in ask.windows)
            )
        ]

    def ticks(self, at, node, start):
        return range(start - self.warm_up.get(node, 0), start + self.asks[at].length)

    def allowances(self, node, ticks):
        """Stretches of time, each with the most that the node can sample in it."""
        if node in self.capacity:
            gains = [(time, amount) for own, time, amount in self.recharge if own == node]
            edges = sorted({min(ticks, default=0), max(ticks, default=0) + 1, *(time for time, _ in gains)})
            for at, first in enumerate(edges):
                for past in edges[at + 1 :]:
                    yield (
                        range(first, past),
                        self.capacity[node] + sum(own for time, own in gains if first < time < past),
                    )


def random_study(random, *, most_asks=4, points=False, recharges=False):
    nodes, asks = list("abcd"[: random.randint(2, 4)]), []
    for _ in range(random.randint(2, most_asks)):
        length = random.randint(0 if points else 1, 4)
        width, own = (
            length + random.randint(0, 5) or 1,
            sorted(random.sample(nodes, random.randint(1, len(nodes)))),
        )
        ask = Ask(
            random.randint(0, 8),
            width,
            width + random.choice([0, 0, 1, 3]),
            random.randint(1, 4),
            length,
            own,
        )
        ask.r, ask.priority = random.choice([1, 1, min(2, len(own))]), random.randint(1, 5)
        ask.jitter, ask.stay = random.choice([None, 0, 0, 1, 2]), random.random() < 0.5
        if random.random() < 0.25:
            for node in own:
                for slot in range(ask.begin, ask.begin + ask.times * ask.every, ask.every):
                    opens = slot + random.randint(0, (width - length + 1) // 2)
                    ask.windows.append((node, opens, random.randint(opens + length, slot + width)))
        asks.append(ask)
    study, used = Study(asks), sorted({node for ask in asks for node in ask.nodes})
    for _ in range(random.choice([0, 0, 1, 2])):
        study.closed.append(
            (random.choice(used), begin := random.randint(0, 25), begin + random.randint(1, 3))
        )
    if random.random() < 0.25:
        study.warm_up = {node: random.randint(0, 2) for node in used}
    if random.random() < 0.5 or recharges:
        total = sum(ask.length * ask.times * ask.r for ask in asks)
        study.capacity = {
            node: random.randint(total // 5 + 1, total // (1 + recharges) + 1)
            for node in used
            if random.random() < 0.8
        }
    if recharges:
        study.recharge = [
            (node, random.randint(3, 25), random.randint(1, 5)) for node in study.capacity for _ in range(2)
        ]
    study.cost = {node: random.randint(1, 4) for node in used}
    return study


def rows_of(plan):
    return list(zip(*(plan.assignments[name].tolist() for name in ("task", "node", "start")), strict=True))


def loads_of(study, plan, started=()):
    """Asserts every rule. Rows that have started are free of the jitter and the stay."""
    tasks, sampled, nodes, rows = study.tasks(), defaultdict(set), defaultdict(set), defaultdict(list)
    for task, node, start in rows_of(plan):
        at, slot = tasks[task]
        assert node in study.asks[at].nodes
        assert start in study.starts(at, slot, node)
        sampled[node].update(study.ticks(at, node, start))
        nodes[task].add(node)
        rows[at] += [(node, start - slot)] * ((task, node, start) not in started)
    unserved = plan.unserved["task"].tolist()
    for task, (at, _) in tasks.items():
        assert len(nodes[task]) == (
            sum(row[0] == task for row in started) if task in unserved else study.asks[at].r
        )
    for at, own in rows.items():
        ask, offsets = study.asks[at], [offset for _, offset in own]
        assert ask.jitter is None or not own or max(offsets) - min(offsets) <= ask.jitter
        assert not ask.stay or len({node for node, _ in own}) <= ask.r
    for node, ticks in sampled.items():
        assert all(
            len(ticks.intersection(stretch)) <= most for stretch, most in study.allowances(node, ticks)
        )
    assert plan.volume == sum(map(len, sampled.values()))
    return {node: len(ticks) for node, ticks in sampled.items()}


def priority_of(study, plan):
    return sum(
        study.asks[at].priority
        for task, (at, _) in study.tasks().items()
        if task not in plan.unserved["task"]
    )


class Optimum:
    """A variable for each start of each task on each node, and for each tick of each node."""

    def __init__(self, study, started=(), now=-99, failed=()):
        self._study, self._numbers, self._rows = study, count(), []
        self._variables = variable = defaultdict(self._numbers.__next__)
        ticks = defaultdict(set)
        for task, (at, slot) in study.tasks().items():
            ask, past = study.asks[at], {node: start for own, node, start in started if own == task}
            taken = {variable["served", task]: len(past) - ask.r}
            if len(past) == ask.r:
                self._add({variable["served", task]: 1}, 1, 1)
            for node in ask.nodes:
                is_free = node not in past and node not in failed
                starts = [
                    own
                    for own in study.starts(at, slot, node)
                    if is_free and own - study.warm_up.get(node, 0) >= now
                ]
                for tick in study.ticks(at, node, past[node]) if node in past else ():
                    self._add({variable["on", node, tick]: 1}, 1, 1)
                    ticks[node].add(tick)
                for start in starts:
                    taken[row := variable[task, node, start]] = 1
                    for tick in study.ticks(at, node, start):
                        self._add({row: 1, variable["on", node, tick]: -1})
                        ticks[node].add(tick)
                    if ask.jitter is not None:
                        bands = range(max(start - slot - ask.jitter, 0), start - slot + 1)
                        self._add({row: 1} | {variable["band", at, band]: -1 for band in bands})
                self._add(
                    {variable[task, node, start]: 1 for start in starts} | {variable["home", at, node]: -1}
                )
            self._add(taken, 0, 0)
        for at, ask in enumerate(study.asks):
            self._add({variable["band", at, band]: 1 for band in range(ask.width + 1)}, high=1)
            self._add(
                {variable["home", at, node]: 1 for node in ask.nodes}, high=ask.r if ask.stay else np.inf
            )
        for node, own in ticks.items():
            for stretch, most in study.allowances(node, own):
                self._add({variable["on", node, tick]: 1 for tick in own.intersection(stretch)}, high=most)
        self._ticks = ticks

    def _add(self, terms, low=-np.inf, high=0):
        self._rows.append((terms, low, high))

    def _least(self, objective, more=()):
        rows, size = [*self._rows, *more], len(self._variables)
        cells = [
            (value, at, column) for at, (terms, _, _) in enumerate(rows) for column, value in terms.items()
        ]
        value, row, column = zip(*cells, strict=True)
        costs = np.zeros(size)
        costs[list(objective)] = list(objective.values())
        limits = LinearConstraint(
            coo_array((value, (row, column)), (len(rows), size)),
            *zip(*(own[1:] for own in rows), strict=True),
        )
        found = milp(
            costs,
            constraints=limits,
            integrality=np.ones(size),
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0, "presolve": False},
        )
        assert found.status in (0, 2)
        return None if found.status else round(found.fun)

    def _costs(self, cost):
        return {
            self._variables["on", node, tick]: cost.get(node, 1)
            for node, own in self._ticks.items()
            for tick in own
        }

    def cost_without(self, unserved=(), cost=None):
        """Of the plans that serve all other tasks; None if there is none."""
        served = [
            ({self._variables["served", task]: 1}, *[task not in unserved] * 2)
            for task in self._study.tasks()
        ]
        return self._least(self._costs(cost or {}), served)

    def best(self, cost=None):
        """The most priority, and then the least cost."""
        worth = {
            self._variables["served", task]: -self._study.asks[at].priority
            for task, (at, _) in self._study.tasks().items()
        }
        priority = -self._least(worth)
        return priority, self._least(self._costs(cost or {}), [(worth, -priority, -priority)])

    def peak(self):
        """The least that the busiest node can sample."""
        served = [({self._variables["served", task]: 1}, 1, 1) for task in self._study.tasks()]
        loads = [{self._variables["on", node, tick]: 1 for tick in own} for node, own in self._ticks.items()]
        return next(
            most
            for most in count()
            if self._least({}, served + [(load, 0, most) for load in loads]) is not None
        )
