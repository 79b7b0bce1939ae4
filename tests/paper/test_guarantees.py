"""What each method promises, checked against brute force."""

from collections import Counter
from itertools import combinations, count

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st
from oracles import network_optimum, one_node_optimum, rows_of
from strategies import UNITS, Network, networks, task_lists

from cats_fast import Problem, cats, combine, random_allocation, reference, solve, verify


@given(networks(5, 3, points=True))
def test_no_method_beats_the_optimum(network):
    problem, optimum = Problem(*network), network_optimum(*network)
    best = reference.solve(problem, "optimal")
    verify(problem, best)
    assert (best.volume, best.status) == (optimum, "optimal")
    for method in ("cats", "prune", "random", "ga"):
        plan = solve(problem, method)
        verify(problem, plan)
        assert optimum <= plan.volume <= problem.unshared_volume


@given(task_lists(7, equal_lengths=True))
def test_dp_is_optimal_for_equal_lengths(tasks):
    assert solve(Problem(tasks), "dp").volume == one_node_optimum(tuple(tasks))


@given(task_lists(14), st.integers(1, 3), st.integers(0, 2))
def test_cats_on_shared_candidates_is_r_copies_of_combine(tasks, r, spare):
    one = combine(tasks)
    plan = cats(tasks, [range(r + spare)] * len(tasks), r)
    copies = [(task, node, *times) for task, _, *times in rows_of(one.assignments) for node in range(r)]
    assert rows_of(plan.assignments) == copies
    assert plan.volume == r * one.volume


@given(task_lists(12, points=True), st.sampled_from(["tenths", "timestamps", "huge steps"]))
def test_a_change_of_unit_changes_nothing_else(tasks, unit):
    convert = UNITS[unit]
    rows = [convert(start, end, 0) for _, _, start, end in rows_of(combine(tasks).assignments)]
    plan, expected = combine([convert(*task) for task in tasks]), Problem(rows)
    assert plan.assignments["start"].tolist() == expected.begin.tolist()
    assert plan.assignments["end"].tolist() == expected.end.tolist()
    assert plan.resolution is None


@given(networks(12, 4, points=True), st.sampled_from(["cats", "prune", "random", "ga"]))
@example(Network([(0, 0, 0), (0, 1, 1)], [[0], [2, 3, 1]], [1, 2]), "prune")
def test_points_add_no_volume(network, method):
    # Draws go by a node's rank, so a far task keeps the nodes that only points name.
    far = max((end for _, end, _ in network.tasks), default=0) + 1
    last = (far, far + 1, 1), sorted({0}.union(*network.candidates)), 1
    network = Network(*([*column, own] for column, own in zip(network, last, strict=True)))
    spans = [task for task, (_, _, length) in enumerate(network.tasks) if length]
    without = Problem(*([column[task] for task in spans] for column in network), ids=spans)
    plan, plain = solve(Problem(*network), method), solve(without, method)
    assert plan.volume == plain.volume
    assert [row for row in rows_of(plan.assignments) if row[0] in spans] == rows_of(plain.assignments)


@given(task_lists(9, points=True))
def test_points_on_one_node_use_the_fewest_instants(tasks):
    intervals = [(start, end) for _, start, end in rows_of(combine(tasks).intervals)]
    sampled = [(start, end) for start, end in intervals if start < end]
    unserved = [
        (begin, end)
        for begin, end, length in tasks
        if length == 0 and not any(first <= end and begin <= last for first, last in sampled)
    ]

    def suffices(size):
        choices = combinations({end for _, end in unserved}, size)
        return any(all(any(b <= time <= e for time in times) for b, e in unserved) for times in choices)

    assert len(intervals) - len(sampled) == next(filter(suffices, count()))


def test_a_point_prefers_a_node_that_samples_anyway():
    plan = cats([(4, 9, 5), (0, 20, 0), (12, 15, 0), (14, 30, 0)], [[2], [1, 2], [3], [1, 3]], 1)
    assert rows_of(plan.assignments) == [(0, 2, 4, 9), (1, 2, 4, 4), (2, 3, 15, 15), (3, 3, 15, 15)]
    assert rows_of(plan.loads) == [(2, 5), (3, 0)]


def test_random_draws_every_set_of_nodes_about_equally():
    tasks, candidates = [(0, 1, 1)] * 6000, [range(4)] * 6000
    one, other = (random_allocation(tasks, candidates, 2, seed).assignments["node"] for seed in (0, 1))
    counts = Counter(map(tuple, one.reshape(-1, 2).tolist()))
    assert len(counts) == 6
    assert all(880 < times < 1120 for times in counts.values())  # four standard deviations
    assert not np.array_equal(one, other)
