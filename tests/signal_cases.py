"""Tiny problems with signals and budgets, a checker of their plans, and a tick-by-tick integer program."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from cats_fast import Nodes, Problem

SIGNALS, NODES, BUDGETS = (
    ("birds", "bats", "heat"),
    ("gate", "mast", "pond"),
    ("capacity", "storage", "battery"),
)
TICKS = range(-2, 12)


class Task(NamedTuple):
    """`windows` has a `(node, begin, end)` for each, if they differ by node."""

    begin: int
    end: int
    length: int
    nodes: list
    signal: str | None
    r: int = 1
    priority: int = 1
    windows: tuple = ()


@dataclass
class Site:
    """Times are seconds. `budgets` has each size by `(node, budget)`, with charge in ampere-seconds.

    rates: by `(signal, budget)`. recharge: `(node, budget, time, amount)`, where the node may be None.
    warm_up: by node or by signal. hears: by node, its signals.
    """

    tasks: list
    budgets: dict = field(default_factory=dict)
    rates: dict = field(default_factory=dict)
    recharge: list = field(default_factory=list)
    warm_up: dict = field(default_factory=dict)
    hears: dict = field(default_factory=dict)
    closed: list = field(default_factory=list)
    cost: dict = field(default_factory=dict)

    def problem(self, unit=1, **options):
        """With every second `unit` long, and the budgets to match."""

        def amount(budget, number):
            number *= unit
            return {"capacity": f"{number!r}s", "storage": f"{number!r}B"}.get(
                budget, f"{number * 1000 / 3600!r}mAh"
            )

        limits = {
            name: {node: amount(name, size) for (node, own), size in self.budgets.items() if own == name}
            or None
            for name in BUDGETS
        }
        by_node = {node: self.warm_up.get(node, 0) * unit for node in NODES}
        nodes = Nodes(NODES, signals=self.hears or None, warm_up=by_node, cost=self.cost or None, **limits)
        signals = [
            {"signal": name, "warm_up": self.warm_up.get(name, 0) * unit}
            | {
                "rate": self.rates.get((name, "storage")),
                "current": f"{self.rates.get((name, 'battery'), 0)}A",
            }
            for name in (*SIGNALS, None)
        ]
        recharge = [
            {"node": node, "time": time * unit, "amount": "inf" if gain == math.inf else amount(name, gain)}
            | {"budget": name if gain == math.inf else None}
            for node, name, time, gain in self.recharge
        ]
        windows = [
            {"task": at, "node": node, "begin": begin * unit, "end": end * unit}
            for at, task in enumerate(self.tasks)
            for node, begin, end in task.windows
        ]
        closed = [
            {"node": node, "begin": begin * unit, "end": end * unit} for node, begin, end in self.closed
        ]
        _, _, _, candidates, signal, r, priority, _ = zip(*self.tasks, strict=True)
        return Problem(
            [[time * unit for time in task[:3]] for task in self.tasks],
            list(candidates),
            list(r),
            nodes=nodes,
            signal=list(signal),
            signals=signals,
            priority=list(priority),
            recharge=recharge or None,
            windows=windows or None,
            closed=closed or None,
            **options,
        )

    def with_only(self, signal):
        return replace(self, tasks=[task for task in self.tasks if task.signal == signal])

    def rate(self, signal, budget):
        return 1 if budget == "capacity" else self.rates[signal, budget]

    def gain(self, node, budget, tick):
        gains = (own[3] for own in self.recharge if own[0] in (None, node) and own[1:3] == (budget, tick))
        return min(sum(gains), self.budgets[node, budget])

    def steps(self, task, node, start):
        """The ticks in which the node is on for it."""
        task = self.tasks[task]
        return range(
            start - max(self.warm_up.get(node, 0), self.warm_up.get(task.signal, 0)), start + task.length
        )

    def places(self, at):
        """Each `(node, start)` that the task could take."""
        task = self.tasks[at]
        for node in task.nodes:
            if task.signal and task.signal not in self.hears.get(node, [task.signal]):
                continue
            for start in range(task.begin, task.end - task.length + 1):
                on = self.steps(at, node, start)
                is_inside = [
                    own == node and low <= start <= high - task.length for own, low, high in task.windows
                ]
                is_closed = any(
                    own == node and low < on.stop and on.start < high for own, low, high in self.closed
                )
                if (any(is_inside) or not task.windows) and not is_closed:
                    yield node, start

    def sampled(self, rows):
        """By node and signal, the ticks."""
        on = defaultdict(set)
        for task, node, start in rows:
            on[node, self.tasks[task].signal] |= set(self.steps(task, node, start))
        return on

    def lowest(self, rows):
        """By node and budget, the least that is ever left."""
        on, lowest = self.sampled(rows), {}
        for (node, budget), size in self.budgets.items():
            level = lowest[node, budget] = size
            for tick in TICKS:
                level = min(level + self.gain(node, budget, tick), size)
                level -= sum(
                    self.rate(signal, budget)
                    for (own, signal), ticks in on.items()
                    if own == node and tick in ticks
                )
                lowest[node, budget] = min(lowest[node, budget], level)
        return lowest

    def peak(self, rows):
        """Without recharges, the largest share that is used of any budget."""
        return max(1 - Fraction(left, self.budgets[key]) for key, left in self.lowest(rows).items())


def rows_of(plan):
    return list(zip(*(plan.assignments[name].tolist() for name in ("task", "node", "start")), strict=True))


def worth_of(site, plan, cost=None, started=()):
    """The priority served, and the cost or else the volume. Asserts that the plan keeps every rule."""
    rows, left_out = rows_of(plan), plan.unserved["task"].tolist()
    for at, task in enumerate(site.tasks):
        own = [(node, start) for other, node, start in rows if other == at]
        assert set(own) <= set(site.places(at))
        assert (
            len(dict(own)) == len(own) == (sum(row[0] == at for row in started) if at in left_out else task.r)
        )
    assert min(site.lowest(rows).values(), default=0) >= 0
    if any(task.signal for task in site.tasks):
        assert plan.assignments["signal"].tolist() == [site.tasks[row[0]].signal or "" for row in rows]
    on = site.sampled(rows)
    assert plan.volume == sum(map(len, on.values()))
    served = sum(task.priority for at, task in enumerate(site.tasks) if at not in left_out)
    return served, sum(len(ticks) * (cost or {}).get(node, 1) for (node, _), ticks in on.items())


def random_site(rng, most_tasks=7, *, budgets=True, recharges=True, extras=False):
    """Two or three signals, and two budgets on each node. `extras` adds the other features."""
    signals, tasks = rng.sample([*SIGNALS, *[None] * extras], rng.choice([2, 3])), []
    hears = {node: rng.sample(SIGNALS, 2) for node in NODES if rng.random() < 0.25 and node != "gate"}
    for at in range(rng.randint(2, most_tasks)):
        length, signal = rng.randint(not extras, 4), signals[at] if at < 2 else rng.choice(signals)
        begin, nodes = rng.randint(0, 8 - length), rng.sample(NODES, rng.randint(1, 3))
        if not (able := [node for node in nodes if signal in (None, *hears.get(node, SIGNALS))]):
            nodes.append(*(able := ["gate"]))
        end, r = begin + length + rng.randint(0, 4), 1 + (len(able) > 1 and rng.random() < 0.25)
        opens = [(node, begin + rng.randint(0, 1)) for node in nodes * rng.randint(1, 2)]
        windows = tuple((node, low, low + length + rng.randint(0, 2)) for node, low in opens)
        tasks.append(
            Task(
                begin,
                end,
                length,
                nodes,
                signal,
                r,
                rng.randint(1, 4),
                windows * (extras and rng.random() < 0.2),
            )
        )
    site = Site(tasks, hears=hears)
    site.rates = {
        (name, budget): rng.choice([1, 1, 2, 3, 5, 7, not extras]) + 0
        for name in (*SIGNALS, None)
        for budget in BUDGETS[1:]
    }
    for node in sorted({node for task in tasks for node in task.nodes}) if budgets else ():
        for budget in rng.sample(BUDGETS, 2) if rng.random() < 0.4 else BUDGETS[1:]:
            mean = sum(site.rate(name, budget) for name in signals) / len(signals)
            site.budgets[node, budget] = math.ceil(mean * rng.uniform(2, 9)) + 1
    for node, budget in rng.choices(list(site.budgets), k=rng.randint(1, 5)) if budgets and recharges else ():
        gain = rng.choice([math.inf, rng.randint(1, site.budgets[node, budget])])
        site.recharge.append((None if rng.random() < 0.3 else node, budget, rng.randint(1, 9), gain))
    if extras:
        site.warm_up = {
            own: rng.randint(1, 2)
            for own in rng.choice([(), (), SIGNALS, (*NODES, *SIGNALS)])
            if rng.random() < 0.5
        }
        site.closed = [(rng.choice(NODES), at, at + 2) for at in rng.sample(range(9), rng.choice([0, 0, 1]))]
        site.cost = {node: rng.choice([1, 2, 5]) for node in NODES}
    return site


class Optimum:
    """By HiGHS, with a variable for each task's place, signal's tick and store's level."""

    def __init__(self, site, started=(), now=-math.inf, failed=()):
        self._site, self._columns, self._rows = site, defaultdict(lambda: len(self._columns)), []
        for at, task in enumerate(site.tasks):
            fixed = {(node, start) for own, node, start in started if own == at}
            places = [
                (node, start)
                for node, start in site.places(at)
                if node not in (*failed, *dict(fixed)) and site.steps(at, node, start).start >= now
            ]
            self._add(
                {("takes", at, *place): 1 for place in places} | {("served", at): len(fixed) - task.r}, 0, 0
            )
            for node in NODES:
                own = [start for other, start in places if other == node]
                self._add({("takes", at, node, start): 1 for start in own}, 0, 1)
                for tick in {tick for start in own for tick in site.steps(at, node, start)}:
                    covering = {
                        ("takes", at, node, start): -1 for start in own if tick in site.steps(at, node, start)
                    }
                    self._add(covering | {("on", node, task.signal, tick): 1}, 0)
        for (node, signal), ticks in site.sampled(started).items():
            for tick in ticks:
                self._add({("on", node, signal, tick): 1}, 1)
        self._on = [key for key in self._columns if key[0] == "on"]
        for node, budget in site.budgets:
            for tick in TICKS:
                drawn = {key: -site.rate(key[2], budget) for key in self._on if key[1::2] == (node, tick)}
                missing = {("missing", node, budget, tick): 1}
                self._add(missing | drawn, 0)
                self._add(
                    missing | drawn | {("missing", node, budget, tick - 1): -1},
                    -site.gain(node, budget, tick),
                )

    def _add(self, terms, low, high=math.inf):
        self._rows.append(({self._columns[key]: factor for key, factor in terms.items()}, low, high))

    def _least(self, objective, served=None, more=()):
        """None if there is no plan."""
        for terms, low in more:
            self._add(terms, low)
        cells = [(row, *term) for row, (terms, _, _) in enumerate(self._rows) for term in terms.items()]
        (row, column, factor), keys = zip(*cells, strict=True), list(self._columns)
        matrix = coo_array((factor, (row, column)), (len(self._rows), len(keys)))
        limits = LinearConstraint(matrix, *zip(*(own[1:] for own in self._rows), strict=True))
        del self._rows[len(self._rows) - len(more) :]
        low = [served is not None and key[0] == "served" and key[1] in served for key in keys]
        high = [self._site.budgets[key[1:3]] if key[0] == "missing" else 1 for key in keys]
        whole = [key[0] in ("takes", "served") for key in keys]
        costs = np.array([objective.get(key, 0) for key in keys], float)
        given = {"constraints": limits, "integrality": whole, "bounds": Bounds(low, high)}
        # Now and then its presolve finds no plan where there is one.
        results = (milp(costs, **given, options={"mip_rel_gap": 0, "presolve": own}) for own in (True, False))
        return next((own.fun for own in results if own.success), None)

    def _costs(self, cost):
        return {key: (cost or {}).get(key[1], 1) for key in self._on}

    def cost_without(self, left_out=(), cost=None):
        least = self._least(self._costs(cost), set(range(len(self._site.tasks))) - set(left_out))
        return None if least is None else round(least)

    def best(self, cost=None):
        """The greatest priority, and the least cost for it."""
        worth = {("served", at): -1000 * task.priority for at, task in enumerate(self._site.tasks)}
        lost, least = divmod(round(self._least(self._costs(cost) | worth)), 1000)
        return -lost, least

    def peak(self):
        """For all tasks, without recharges."""
        last = TICKS[-1]
        under = [
            ({("peak",): size, ("missing", *key, last): -1}, 0) for key, size in self._site.budgets.items()
        ]
        return self._least({("peak",): 1}, range(len(self._site.tasks)), under)
