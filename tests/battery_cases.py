"""Small problems with costs, recharging and hand-over, and their optima over every set of sampled steps."""

import math
from datetime import datetime, timedelta
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

import numpy as np
from mixed_cases import LONGEST_WARM_UP, Mixed, random_mixed
from window_cases import HORIZON, LOADS, STEPS, Case

from cats_fast import solve, verify

NODES = range(3)
UNITS = {
    "tenths": (lambda own: own / 10,),
    "thousands": (lambda own: own * 1000,),
    "thirds": (lambda own: own / 3,),
    "far thirds": (lambda own: 1000 + own / 3, lambda own: own / 3),
    "timestamps": (
        lambda own: datetime(2025, 3, 1) + timedelta(seconds=own / 4),
        lambda own: timedelta(seconds=own / 4),
    ),
}


def bits_of(on, end):
    return (1 << end + LONGEST_WARM_UP) - (1 << on + LONGEST_WARM_UP)


class Scarce(NamedTuple):
    """recharge: `(node, time, amount)`, where the node may be None. split: by task, or None."""

    mixed: Mixed
    cost: dict
    recharge: list
    split: list | None = None

    def problem(self, time=lambda own: own, amount=None):
        amount = amount or time
        rows = [
            {"node": node, "time": time(when), "amount": amount(own)} for node, when, own in self.recharge
        ]
        split = self.split and [own and amount(own) for own in self.split]
        return self.mixed.problem(time, amount, cost=self.cost, recharge=rows or None, split=split)

    def stays_charged(self, node):
        """For each set of steps, whether the node's store lasts."""
        size = (self.mixed.capacity or {}).get(node, math.inf)
        level, lasts = np.full(len(STEPS), float(size)), np.ones(len(STEPS), bool)
        for step in range(HORIZON):
            time = step - LONGEST_WARM_UP
            gain = sum(amount for own, when, amount in self.recharge if own in (None, node) and when == time)
            level = np.minimum(level + gain, size) - (STEPS >> step & 1)
            lasts &= level >= 0
        return lasts

    def replicas(self, task):
        """Each way to sample the task once, as its `(node, start, end)` in order."""
        mixed, piece = self.mixed, self.split and self.split[task]
        ways = [((node, *row),) for node in mixed.nodes for row in mixed.rows(task, node)]
        length = mixed.tasks[task][2]
        if not piece:
            return ways
        pieces = {
            (node, *row)
            for own in range(piece, length)
            for node in mixed.nodes
            for row in self._with_length(own).rows(task, node)
        }
        for count in 2, 3:
            for cuts in combinations(range(1, length), count - 1):
                for start, nodes in product(range(HORIZON), permutations(mixed.nodes, count)):
                    spans = pairwise(start + own for own in (0, *cuts, length))
                    way = tuple((node, *span) for node, span in zip(nodes, spans, strict=True))
                    if pieces.issuperset(way):
                        ways.append(way)
        return ways

    def _with_length(self, length):
        case = self.mixed.case
        return self.mixed._replace(case=case._replace(tasks=[(*own[:2], length) for own in case.tasks]))

    def steps_of(self, rows):
        """By node, as bits, with the warm-ups."""
        steps = dict.fromkeys(NODES, 0)
        for node, start, end in rows:
            steps[node] |= bits_of(start - self.mixed.warm_up.get(node, 0), end)
        return steps


def with_scarcity(rng, mixed):
    limited = list(mixed.capacity or ())
    recharge = [
        (
            None if rng.random() < 0.3 else rng.choice(limited),
            rng.randint(-1, 10),
            rng.choice([0, 1, 1, 2, 3, 9]),
        )
        for _ in range(rng.randint(0, 5) * bool(limited))
    ]
    return Scarce(mixed, {node: rng.choice([0, 1, 1, 2, 3, 7, 0.5]) for node in mixed.warm_up}, recharge)


def random_scarce(rng, most_tasks=6, **options):
    mixed = random_mixed(rng, most_tasks, **options)
    if mixed.capacity and rng.random() < 0.5:
        tight = {node: rng.randint(1, 5) for node in mixed.capacity}
        mixed = mixed._replace(case=mixed.case._replace(capacity=tight))
    return with_scarcity(rng, mixed)


def random_split(rng, most_tasks=3):
    """Long tasks on short windows, closed nodes or small stores, so that pieces matter."""
    case, split = Case([], [], [], []), []
    for task in range(rng.randint(1, most_tasks)):
        length, nodes = rng.randint(2, 6), rng.sample(NODES, rng.choice([2, 3, 3]))
        begin = rng.randint(0, 9 - length)
        case.tasks.append((begin, begin + length + rng.randint(0, 2), length))
        case.candidates.append(nodes)
        case.r.append(1 + (len(nodes) == 3 and rng.random() < 0.3))
        split.append(
            None if task and rng.random() < 0.25 else rng.randint(1, length // 2 + (rng.random() < 0.1))
        )
        for node in nodes * rng.randint(1, 2) * (rng.random() < 0.3):
            opens = max(begin + rng.randint(-2, length - 1), 0)
            case.rows.append((task, node, opens, min(opens + rng.randint(1, 7), 11), None))
    used = sorted(set().union(*case.candidates))
    if rng.random() < 0.6:
        case = case._replace(capacity={node: rng.randint(2, 8) for node in used})
    closed = [
        (rng.choice(used), at, at + rng.randint(1, 3))
        for at in rng.sample(range(9), rng.choice([0, 0, 1, 2]))
    ]
    warms = rng.random() < 0.3
    warm_up = {node: rng.randint(0, LONGEST_WARM_UP) * warms for node in used}
    mixed = Mixed(case, closed, warm_up, [rng.choice([1, 1, 2, 3]) for _ in case.r])
    return with_scarcity(rng, mixed)._replace(split=split)


class Optima:
    """Node by node. `cost` is by node, and `most` limits each node's load."""

    def __init__(self, scarce, cost, most=math.inf):
        self._priority, self._least = scarce.mixed.priority, self._least_costs(scarce, cost, most)

    def _least_costs(self, scarce, cost, most):
        """By the set of tasks that are served."""
        mixed = scarce.mixed
        least = {tuple(mixed.r): 0}
        for node in mixed.nodes:
            served, after = np.zeros(len(STEPS), np.int64), {}
            for task in range(len(mixed.r)):
                for row in mixed.rows(task, node):
                    needed = scarce.steps_of([(node, *row)])[node]
                    served[STEPS & needed == needed] |= 1 << task
            fits = scarce.stays_charged(node) & (most >= LOADS)
            for tasks in np.unique(served[fits]).tolist():
                spent = LOADS[fits & (served == tasks)].min() * cost.get(node, 1)
                for needs, before in least.items():
                    left = tuple(max(need - (tasks >> task & 1), 0) for task, need in enumerate(needs))
                    after[left] = min(after.get(left, math.inf), before + spent)
            least = after
        return [({task for task, need in enumerate(needs) if not need}, own) for needs, own in least.items()]

    def cost_of(self, served):
        """The least that serves these tasks, or None."""
        return min((cost for tasks, cost in self._least if tasks >= set(served)), default=None)

    @property
    def best(self):
        """The greatest priority, and the least cost for it."""
        priority, saved = max(
            (sum(self._priority[task] for task in tasks), -cost) for tasks, cost in self._least
        )
        return priority, -saved


class SplitOptima(Optima):
    """Task by task, over every way to cut and place each replica."""

    def _least_costs(self, scarce, cost, most):
        fits = [scarce.stays_charged(node) & (most >= LOADS) for node in NODES]
        reached = {(): np.zeros(1, np.int64)}
        for task, r in enumerate(scarce.mixed.r):
            chosen = (sum(own, ()) for own in combinations(scarce.replicas(task), r))
            ways = [scarce.steps_of(rows) for rows in chosen if len({row[0] for row in rows}) == len(rows)]
            options = np.array([sum(own[node] << HORIZON * node for node in NODES) for own in ways], np.int64)
            for served, states in list(reached.items()):
                states = np.unique(states[:, None] | options)
                reached[*served, task] = states[
                    np.all([fits[node][_of(states, node)] for node in NODES], axis=0)
                ]
        return [
            (set(served), sum(LOADS[_of(states, node)] * cost.get(node, 1) for node in NODES).min())
            for served, states in reached.items()
            if len(states)
        ]


def _of(states, node):
    return states >> HORIZON * node & (1 << HORIZON) - 1


def replicas_in(plan):
    """By task, each replica's `(node, start, end)` in order."""
    columns = [plan.assignments[name].tolist() for name in ("task", "node", "start", "end")]
    numbers = plan.assignments.get("replica", np.arange(len(columns[0]))).tolist()
    replicas = {}
    for number, task, *row in sorted(zip(numbers, *columns, strict=True), key=lambda own: own[3]):
        replicas.setdefault(task, {}).setdefault(number, []).append(tuple(row))
    return {task: list(map(tuple, own.values())) for task, own in replicas.items()}


def assert_keeps_the_rules(scarce, plan):
    replicas, rows = replicas_in(plan), []
    assert sorted([*replicas, *plan.unserved["task"].tolist()]) == list(range(len(scarce.mixed.r)))
    for task, own in replicas.items():
        nodes = [row[0] for replica in own for row in replica]
        assert (len(own), len(set(nodes))) == (scarce.mixed.r[task], len(nodes))
        assert set(own) <= set(scarce.replicas(task))
        rows += sum(own, ())
    steps = scarce.steps_of(rows)
    assert all(scarce.stays_charged(node)[own] for node, own in steps.items())
    assert plan.volume == sum(own.bit_count() for own in steps.values())
    assert plan.cost in (None, sum(own.bit_count() * scarce.cost.get(node, 1) for node, own in steps.items()))
    assert ("replica" in plan.assignments) == any(
        len(replica) > 1 for own in replicas.values() for replica in own
    )


def worth_of(scarce, plan):
    """The priority served, and the cost or else the volume."""
    priority = sum(scarce.mixed.priority[task] for task in replicas_in(plan))
    return priority, plan.volume if plan.cost is None else plan.cost


def checked(scarce, *arguments, **options):
    plan = solve(problem := scarce.problem(), *arguments, **({"partial": True} | options))
    verify(problem, plan)
    assert_keeps_the_rules(scarce, plan)
    assert all(any(map(str.isdigit, reason)) for reason in plan.unserved["reason"])
    return plan
