"""A tiny study whose plan is running when news comes, and an exact program for the steadiest next plan."""

import warnings
from copy import deepcopy
from dataclasses import dataclass, field, replace

from rhythm_cases import Ask, Optimum, Study, random_study, rows_of

from cats_fast import Plan, solve

NEWS = ("failure", "request", "closure", "capacity", "length", "deletion")


@dataclass
class Later(Study):
    """The study after its news. What started before `now` has the lengths of `before`."""

    before: Study = None
    now: int = 0
    failed: list = field(default_factory=list)
    deleted: list = field(default_factory=list)
    running: Plan = None

    def ticks(self, at, node, start):
        is_past = start - self.warm_up.get(node, 0) < self.now
        return Study.ticks(self.before if is_past else self, at, node, start)

    def problem(self, unit=1):
        """Only the last request is ever deleted, so the others keep their names."""
        return Study.problem(replace(self, asks=self.asks[:-1]) if self.deleted else self, unit)

    @property
    def present(self):
        return {"running": self.running, "now": self.now, "failed": self.failed}

    @property
    def started(self):
        return [row for row in rows_of(self.running) if row[2] - self.warm_up.get(row[1], 0) < self.now]

    def choices(self, task, node):
        at, slot = self.tasks()[task]
        starts = self.starts(at, slot, node) if node not in self.failed and at not in self.deleted else []
        return [start for start in starts if start - self.warm_up.get(node, 0) >= self.now]

    @property
    def holding(self):
        """The rows ahead that are valid, each on its own."""
        rows = zip(rows_of(self.running), self.running.assignments["end"].tolist(), strict=True)
        lengths = {task: self.asks[at].length for task, (at, _) in self.tasks().items()}
        return [
            row for row, end in rows if row[2] in self.choices(*row[:2]) and end - row[2] == lengths[row[0]]
        ]

    def is_due(self, task):
        """Whether it has the time left on enough nodes, closed or failed or not."""
        at, _ = self.tasks()[task]
        ask, done = self.asks[at], sum(row[0] == task for row in self.started)
        always_open = replace(self, closed=[], failed=[])
        nodes = sum(bool(always_open.choices(task, node)) for node in ask.nodes)
        is_excused = ask.times > 1 or done
        return at not in self.deleted and done < ask.r and (nodes >= ask.r - done or not is_excused)


def _under_way(random, *, has_choice):
    """A study without news, whose plan serves every task; and its nodes' loads."""
    with warnings.catch_warnings(action="ignore"):
        while True:
            before = random_study(random, most_asks=3, recharges=not has_choice and random.random() < 0.2)
            nodes, is_free = (
                sorted({node for ask in before.asks for node in ask.nodes}),
                random.random() < 0.5,
            )
            for ask in before.asks:
                ask.nodes = nodes if has_choice and not ask.windows else ask.nodes
                ask.jitter, ask.stay = (None, False) if is_free else (ask.jitter, ask.stay)
            running = solve(before.problem(), partial=True, seed=random.randrange(99))
            if not len(running.unserved["task"]):
                break
    later = Later(**vars(deepcopy(before)), before=before, now=random.randint(0, 9), running=running)
    return later, dict.fromkeys(nodes, 0) | dict(
        zip(*(own.tolist() for own in running.loads.values()), strict=True)
    )


def random_news(random):
    later, loads = _under_way(random, has_choice=random.random() < 0.5)
    if not later.recharge and random.random() < 0.5:
        later.capacity = {node: load + random.choice([1, 2, 6, 20]) for node, load in loads.items()}
    for kind in random.sample(NEWS, random.randint(1, 2)):
        _add(later, kind, list(loads), random.choice(list(loads)), random)
    return later


def crowding_news(random):
    """The busiest node is full, and is then wanted for more or holds less."""
    later, loads = _under_way(random, has_choice=True)
    busiest, later.now = max(loads, key=loads.get), random.randint(0, 4)
    later.capacity = {
        node: load + random.choice([3, 6, 20]) * (node != busiest) or 1 for node, load in loads.items()
    }
    _add(later, random.choice(["request", "capacity"]), [busiest], busiest, random)
    return later


def _add(later, kind, nodes, node, random):
    if kind == "failure":
        later.failed = [node]
    elif kind == "closure":
        later.closed.append((node, begin := later.now + random.randint(0, 12), begin + random.randint(1, 3)))
    elif kind == "capacity" and node in later.capacity:
        later.capacity[node] = max(later.capacity[node] - random.randint(1, 5), 1)
    elif kind == "length" and not (ask := random.choice(later.asks)).windows:
        ask.length = random.randint(1, ask.width)
    elif kind == "deletion":
        rest = {node for ask in later.asks[:-1] for node in ask.nodes}
        later.deleted = [len(later.asks) - 1] * (rest == set(nodes))
    elif not later.deleted:
        length, own = random.randint(1, 3), sorted({node, random.choice([node, node, *nodes])})
        width, times = length + random.randint(0, 3), random.randint(1, 3)
        begin = random.randint(0 if times > 1 else later.now + 2, later.now + 8)
        later.asks.append(Ask(begin, width, width + 1, times, length, own, priority=random.randint(1, 6)))


class Steadiest(Optimum):
    def __init__(self, later):
        super().__init__(later, later.started, later.now, later.failed)
        self._due = [task for task in later.tasks() if later.is_due(task)]
        self._kept = {self._variables[row]: -1 for row in later.holding}

    def _serving(self, tasks):
        return [({self._variables["served", task]: 1}, 1, 1) for task in tasks]

    def fewest_moves(self):
        """None if there is no plan."""
        least = self._least(self._kept, self._serving(self._due))
        return None if least is None else len(self._kept) + least

    def least_volume(self, kept):
        """Of the plans that keep these rows."""
        keeping = [({self._variables[row]: 1}, 1, 1) for row in kept]
        return self._least(self._costs({}), self._serving(self._due) + keeping)
