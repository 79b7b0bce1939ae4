"""The engines on budgets that several nodes share, and on nodes that draw on several, at any rates."""

import math
from fractions import Fraction
from itertools import combinations, product
from random import Random
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import workload
from strategies import drawn

from cats_fast import Problem, solve
from cats_fast._compile.stage import compile_tasks
from cats_fast._engines.methods import run_method
from cats_fast._engines.request import Request
from cats_fast._engines.workers import Workers
from cats_fast._input.problem import data_of
from cats_fast._native import core, search
from cats_fast._values.budgets import NEVER_DRY, Budgets, Stores
from cats_fast._values.instance import OverloadError
from cats_fast._values.lists import offsets_of

HORIZON = 8


class Shared(NamedTuple):
    """rates: by node and budget. recharges: by budget, each `(time, amount)` in order."""

    tasks: list
    candidates: list
    r: list
    priority: list
    rates: np.ndarray
    sizes: list
    recharges: list

    def instance(self, *, partial=False, levelled=False):
        instance = compile_tasks(data_of(Problem(self.tasks, self.candidates, self.r))).instance
        budgets = budgets_of(self.rates, self.sizes)
        if levelled:
            return instance._replace(levelled=budgets)
        instance = instance._replace(budgets=budgets, priority=np.array(self.priority) if partial else None)
        return recharged(instance, self.recharges) if any(self.recharges) else instance

    def steps(self, rows):
        """By node and step, whether it is on."""
        steps = np.zeros((len(self.rates), HORIZON), int)
        for task, node, start in rows:
            steps[node, start : start + self.tasks[task][2]] = 1
        return steps

    def first_dry(self, rows):
        """By budget, the step in which it first lacks anything, or None."""
        found = []
        for size, drawn_by_step, gains in zip(
            self.sizes, self.rates.T @ self.steps(rows), self.recharges, strict=True
        ):
            level, dry = size, None
            for step, amount in enumerate(drawn_by_step):
                level = min(level + dict(gains).get(step, 0), size) - amount
                dry = step if level < 0 and dry is None else dry
            found.append(dry)
        return found

    def fits(self, rows):
        return set(self.first_dry(rows)) == {None}

    def peak(self, rows):
        return max(map(Fraction, (self.rates.T @ self.steps(rows)).sum(axis=1).tolist(), self.sizes))

    def plans(self, *, partial=False):
        def ways(task):
            begin, end, length = self.tasks[task]
            for nodes in combinations(self.candidates[task], self.r[task]):
                for starts in product(range(begin, end - length + 1), repeat=len(nodes)):
                    yield [(task, *row) for row in zip(nodes, starts, strict=True)]
            yield from [[]] * partial

        return ([row for own in chosen for row in own] for chosen in product(*map(ways, range(len(self.r)))))

    def worth(self, rows):
        return sum(self.priority[task] for task in {row[0] for row in rows}), -self.steps(rows).sum()


def budgets_of(rates, sizes):
    node, budget = rates.nonzero()
    return Budgets(
        np.array(sizes), offsets_of(np.count_nonzero(rates, axis=1)), budget.copy(), rates[node, budget]
    )


def recharged(instance, recharges):
    time, amount = np.array([own for gains in recharges for own in gains]).T.copy()
    offsets, size = offsets_of(np.array([0, *map(len, recharges)])), instance.budgets.size
    lists, total, _ = core.list_recharges(instance, Stores(size, offsets, time, amount, 1, 0))
    return instance._replace(budgets=instance.budgets._replace(size=total, stores=Stores(size, *lists, 1, 0)))


def random_shared(rng, *, stores=True):
    tasks = [(0, 2, 1)]
    for _ in range(rng.randint(1, 3)):
        begin, length = rng.randint(0, 4), rng.randint(1, 3)
        tasks.append((begin, begin + length + rng.randint(0, 1), length))
    candidates = [[0, 1, 2]] + [sorted(rng.sample(range(3), 2)) for _ in tasks[1:]]
    r, count = [rng.choice([1, 1, 2]) for _ in tasks], rng.randint(1, 3)
    rates = np.array([[rng.choice([0, 1, 1, 2, 3]) for _ in range(count)] for _ in range(3)])
    rates[0, 0] = 1
    recharges = [
        [
            (time, rng.randint(1, 4))
            for time in sorted(rng.sample(range(1, 7), rng.choice([0, 1, 3]) * stores))
        ]
        for _ in range(count)
    ]
    sizes = [rng.randint(2, 12) for _ in range(count)]
    return Shared(tasks, candidates, r, [rng.randint(1, 3) for _ in r], rates, sizes, recharges)


def outcome_of(instance, method="auto", threads=None):
    with Workers(threads) as workers:
        return run_method(instance, None, Request(method, 0, False, math.inf, workers, None))


def rows_in(instance, schedule):
    rows = zip(instance.row_tasks().tolist(), schedule.node.tolist(), schedule.start.tolist(), strict=True)
    return [row for row in rows if row[1] >= 0]


@given(drawn(random_shared), st.sampled_from(["auto", "optimal", "cats"]))
def test_a_plan_fits_if_any_does(case, method):
    instance, volumes = case.instance(), [case.steps(rows).sum() for rows in case.plans() if case.fits(rows)]
    if not volumes:
        with pytest.raises(OverloadError):
            outcome_of(instance, method)
        return
    outcome = outcome_of(instance, method)
    assert case.fits(rows_in(instance, outcome.schedule))
    assert (outcome.bound or 0) <= min(volumes) <= outcome.schedule.volume
    assert method != "optimal" or (outcome.schedule.volume, outcome.status) == (min(volumes), "optimal")


@given(drawn(random_shared), st.sampled_from(["auto", "optimal", "cats"]))
def test_a_partial_plan_fits_and_is_bounded(case, method):
    instance = case.instance(partial=True)
    best, outcome = (
        max(map(case.worth, filter(case.fits, case.plans(partial=True)))),
        outcome_of(instance, method),
    )
    worth = case.worth(rows := rows_in(instance, outcome.schedule))
    assert case.fits(rows)
    assert method == "cats" or worth[0] + outcome.goal_bounds.priority_slack >= best[0]
    assert method != "optimal" or worth == best


@given(drawn(random_shared, stores=False), st.sampled_from(["auto", "optimal"]))
def test_the_largest_share_is_levelled_and_bounded(case, method):
    instance, least = case.instance(levelled=True), min(map(case.peak, case.plans()))
    outcome = outcome_of(instance, method)
    assert outcome.goal_bounds.peak <= least == case.peak(rows_in(instance, outcome.schedule))


@given(drawn(random_shared).filter(lambda case: any(case.recharges)))
def test_a_reason_knows_when_a_shared_store_would_run_dry(case):
    instance = case.instance(partial=True)
    schedule = outcome_of(instance, "cats").schedule
    rows, left_out = rows_in(instance, schedule), (schedule.node[instance.rows[:-1]] < 0).nonzero()[0]
    _, dry, done = search.least_additions(instance, schedule.rows, left_out, math.inf)
    assert done == len(left_out)
    for task in left_out:
        begin, end, length = case.tasks[task]
        for offer in range(*instance.offers[task : task + 2]):
            tried = [
                case.first_dry([*rows, (task, instance.candidates[offer], at)])
                for at in range(begin, end - length + 1)
            ]
            assert dry[offer] == NEVER_DRY or any(dry[offer] in own for own in tried)


@pytest.fixture(scope="module")
def pairs():
    """Each two nodes share a budget of time and one of charge, a tenth above what a free plan draws."""
    problem, rng = Problem(*workload("busy", 6500, grid=(8, 8), horizon=400)), Random(0)
    rates = np.zeros((64, 64), int)
    for node in range(64):
        rates[node, [node // 2, 32 + node // 2]] = 1, rng.randint(1, 5)
    loads = solve(problem, seed=7).loads["volume"]
    instance = compile_tasks(data_of(problem)).instance
    return instance._replace(budgets=budgets_of(rates, (1.1 * loads @ rates).astype(int))), rates


@pytest.mark.parametrize("share", [1, 0.6])
def test_regions_share_them_out_alike_on_any_threads(pairs, share):
    instance, rates = pairs
    instance = instance._replace(
        budgets=instance.budgets._replace(size=(share * instance.budgets.size).astype(int))
    )
    instance = instance._replace(priority=None if share == 1 else np.ones(instance.size, int))
    one, other = (outcome_of(instance, threads=threads) for threads in (1, 3))
    assert (one.schedule.loads @ rates <= instance.budgets.size).all()
    assert rows_in(instance, one.schedule) == rows_in(instance, other.schedule)
    assert one.bound > 0.8 * one.schedule.volume
    assert one.goal_bounds.priority_slack < 0.15 * instance.size
