"""Without capacities, a task that can be cut is served, and one is called impossible only if it is."""

from functools import cache
from random import Random

import numpy as np
import pytest

from cats_fast import NoPlanError, Plan, Problem, solve, verify


def table(names, rows):
    return dict(zip(names.split(), np.array(rows).T, strict=True))


def can_cut(windows, length, piece, rests, fresh):
    """Tick by tick. `windows` are `(node, begin, end)`, and `rests` what started replicas lack."""

    @cache
    def node_sets(start, end):
        """As bits."""
        if start == end:
            return {0}
        return {
            others | 1 << node
            for node, opens, closes in windows
            if opens <= start
            for cut in range(start + piece, min(closes, end) + 1)
            for others in node_sets(cut, end)
            if not others >> node & 1
        }

    anywhere = set().union(*(node_sets(opens, opens + length) for opens in range(40)))
    taken = {0}
    for ways in [node_sets(*rest) for rest in rests] + [anywhere] * fresh:
        ways = np.array([*ways], np.int64)
        taken = {own for before in taken for own in (ways[ways & before == 0] | before).tolist()}
    return bool(taken)


def random_task(rng):
    r, length = rng.randint(1, 3), rng.randint(4, 12)
    nodes, windows = rng.randint(2 * r, 2 * r + 2), []
    for node in range(nodes):
        for _ in range(rng.randint(1, 3)):
            begin = rng.randint(2, length + 2)
            windows.append(
                (node, begin, begin + rng.randint(2, length if rng.random() < 0.1 else 2 * length // 3))
            )
    return windows, length, rng.randint(1, length // 2), r


def problem_of(tasks, **more):
    rows = [(task, *window) for task, own in enumerate(tasks) for window in own[0]]
    length, split, r = zip(*(own[1:] for own in tasks), strict=True)
    windows = table("task node begin end", rows)
    return Problem({"length": length}, r=list(r), windows=windows, split=list(split), **more)


def assert_serves_just(plan, is_possible):
    assert plan.unserved["task"].tolist() == [task for task, own in enumerate(is_possible) if not own]
    assert all("has no place" in reason for reason in plan.unserved["reason"])


@pytest.mark.parametrize("seed", range(4))
def test_just_the_tasks_that_can_be_cut_are_served(seed):
    rng = Random(seed)
    tasks, warm_up = [random_task(rng) for _ in range(150)], {node: seed % 2 * node % 3 for node in range(8)}
    problem = problem_of(tasks, warm_up=warm_up)
    verify(problem, plan := solve(problem, partial=True))
    is_possible = [can_cut(windows, length, piece, [], r) for windows, length, piece, r in tasks]
    assert 30 < sum(is_possible) < 120
    assert_serves_just(plan, is_possible)


def crowded_task(rng):
    """With about as many nodes as it needs, and so many ways that the search takes to prices."""
    begins = [(node, rng.randint(0, 13)) for node in range(rng.randint(11, 12)) for _ in range(4)]
    return [(node, begin, begin + rng.randint(2, 4)) for node, begin in begins], 13, 2, 3


def test_prices_rule_out_no_cut_that_exists(monkeypatch):
    rng = Random(0)
    tasks = [crowded_task(rng) for _ in range(25)]
    verify(problem := problem_of(tasks), plan := solve(problem, partial=True))
    is_possible = [can_cut(windows, length, piece, [], r) for windows, length, piece, r in tasks]
    assert 3 < sum(is_possible) < 22
    assert_serves_just(plan, is_possible)
    monkeypatch.setattr("cats_fast._engines.handover.driver._Tuning.exact_work", 1)
    assert any("found no way" in reason for reason in solve(problem, partial=True).unserved["reason"])


@pytest.mark.filterwarnings("ignore:tasks of the running plan")
@pytest.mark.parametrize("now", [4, 6, 8])
def test_replicas_under_way_are_completed_wherever_they_can_be(now):
    rng = Random(now)
    tasks = [(*random_task(rng)[:3], rng.randint(1, 2)) for _ in range(200)]
    running = solve(problem := problem_of(tasks), partial=True)
    present = {"running": running, "now": now, "failed": [1]}
    verify(problem, plan := solve(problem, partial=True, **present), **present)
    is_possible, under_way, rows = [], 0, running.assignments
    for task, (windows, length, piece, r) in enumerate(tasks):
        started = {name: own[(rows["task"] == task) & (rows["start"] < now)] for name, own in rows.items()}
        if 1 in started["node"]:  # whether that piece counts is a rule of re-planning
            is_possible.append(task not in plan.unserved["task"])
            continue
        replicas = [started["replica"] == own for own in set(started["replica"])]
        rests = [(started["end"][own].max(), started["start"][own].min() + length) for own in replicas]
        lost = {1, *started["node"].tolist()}
        left = [(node, max(begin, now), end) for node, begin, end in windows if node not in lost]
        is_possible.append(can_cut(left, length, piece, rests, r - len(rests)))
        under_way += any(start < end for start, end in rests)
    assert under_way > 10
    assert plan.unserved["task"].tolist() == [task for task, own in enumerate(is_possible) if not own]


def planted(rng, count, r, pieces, spare_nodes, decoys, **more):
    """A problem in which each replica was cut first, at a start of its own; and that plan."""
    length, nodes, windows, rows = 60 * pieces, r * pieces + spare_nodes, [], []
    for task in range(count):
        order, origin = rng.sample(range(nodes), nodes), 1000 + 5000 * task
        for replica in range(r):
            start = origin + rng.choice([0, rng.randrange(length)])
            cuts = [0, *(60 * own + rng.randint(-20, 20) for own in range(1, pieces)), length]
            for piece in range(pieces):
                node, begin, end = order.pop(), start + cuts[piece], start + cuts[piece + 1]
                rows.append((task, node, begin, end, replica))
                windows.append((task, node, begin - rng.randint(0, 15), end + rng.randint(0, 15)))
        for _ in range(decoys):
            begin = origin + rng.randrange(length)
            windows.append((task, rng.randrange(nodes), begin, begin + rng.randint(20, 110)))
    windows, rows = table("task node begin end", windows), table("task node start end replica", rows)
    problem = Problem({"length": [length] * count}, r=r, windows=windows, split=15, **more)
    return problem, Plan(rows, count * r * length)


@pytest.mark.parametrize(
    "shape", [(1, 40, 0, 120), (2, 4, 3, 8), (3, 5, 0, 15), (3, 8, 4, 20), (5, 6, 0, 30)]
)
def test_planted_cuts_are_found(shape):
    problem, known = planted(Random(0), 15, *shape)
    verify(problem, known)
    verify(problem, solve(problem))


def test_planted_cuts_are_found_within_capacities():
    for seed in range(10):
        loads = planted(Random(seed), 1, 3, 5, 0, 15)[1].loads
        capacity = dict(zip(loads["node"].tolist(), (loads["volume"] + 3).tolist(), strict=True))
        problem, _ = planted(Random(seed), 1, 3, 5, 0, 15, capacity=capacity)
        verify(problem, plan := solve(problem, partial=True))
        assert not len(plan.unserved["task"])


def pigeonholes(slots):
    """Every other slot can go to the same nodes, which are one too few. The rest have plenty."""
    windows = [
        (node + slots * (slot % 2), 10 * slot, 10 * slot + 10)
        for slot in range(2 * slots)
        for node in range(slots - 1 + 3 * (slot % 2))
    ]
    return problem_of([(windows, 20 * slots, 6, 1)])


def test_a_task_that_cannot_be_cut_is_proved_so_without_cp_sat(monkeypatch):
    monkeypatch.setattr("cats_fast._engines.exact.cp_sat.find_spec", lambda _: None)
    with pytest.raises(NoPlanError, match=r"(?s)that is proved.*leave no way to cut it") as raised:
        solve(pigeonholes(4))
    assert raised.value.proved


def test_a_task_that_is_too_hard_is_given_up_without_a_claim(monkeypatch):
    monkeypatch.setattr("cats_fast._engines.exact.cp_sat.find_spec", lambda _: None)
    monkeypatch.setattr("cats_fast._engines.handover.driver._Tuning.exact_work", 100_000)
    with pytest.raises(NoPlanError, match=r"(?s)not proved.*found no way to cut it") as raised:
        solve(pigeonholes(22))
    assert not raised.value.proved
