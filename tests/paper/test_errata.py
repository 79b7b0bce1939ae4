"""Where the paper is wrong. docs/algorithms.md lists these tests."""

from itertools import combinations

import pytest
from hypothesis import given
from oracles import most_shared, network_optimum, one_node_optimum
from strategies import task_lists

from cats_fast import Problem, cats, combine_pair, data_sharing, solve, verify


def test_eq_7_ends_at_the_later_tasks_earliest_finish():
    (b_i, e_i, l_i), (b_j, _, l_j) = pair = (1, 8, 4), (5, 11, 5)
    begin, end, length = combine_pair(*pair)
    assert (begin, end) == (e_i - l_i, b_j + l_j)
    assert (b_i + l_i) - begin < length  # the printed end leaves no room for the task


def test_fig_5_overstates_a_sharing():
    t12, t3 = (1, 5, 4), (4, 9, 2)
    assert data_sharing(t12, t3) == most_shared(t12, t3) == 1


@given(task_lists(7))
def test_one_node_is_solved_exactly(tasks):
    plan = solve(Problem(tasks))
    assert plan.volume == plan.lower_bound == one_node_optimum(tuple(tasks))
    assert plan.status == "optimal"


def test_lemma_2_min_bound_fails():
    x, y, other = (0, 4, 4), (1, 5, 4), (4, 6, 2)
    assert data_sharing(x, y) > max(data_sharing(x, other), data_sharing(y, other))
    assert data_sharing(combine_pair(x, y), other) > min(data_sharing(x, other), data_sharing(y, other))


@given(task_lists(9))
def test_the_best_sharing_never_rises(tasks):
    groups, levels = list(tasks), []
    while len(groups) > 1:
        pair = max(combinations(groups, 2), key=lambda pair: data_sharing(*pair))
        if data_sharing(*pair) == 0:
            break
        levels.append(data_sharing(*pair))
        for group in pair:
            groups.remove(group)
        groups.append(combine_pair(*pair))
    assert levels == sorted(levels, reverse=True)


def test_fig_8_forgets_to_reinsert_t34():
    t1, t2, t3, t4 = tasks = [(0, 3, 3), (2, 6, 2), (3, 8, 4), (4, 8, 4)]
    t34 = combine_pair(t3, t4)
    assert 2 * (combine_pair(t1, t2)[2] + t34[2]) == 16
    assert data_sharing(t2, t34) > data_sharing(t1, t2)
    assert cats(tasks, [range(3)] * 4, 2).volume == 14


@pytest.mark.parametrize("pairs", [5, 6])
def test_theorem_3_has_no_factor_2(pairs):
    window = 100
    tasks = [(0, window, window - pair) for pair in range(pairs) for _ in "AB"]
    candidates = [[pair, hub] for pair in range(pairs) for hub in "AB"]
    plan = cats(tasks, candidates, 1)
    verify(Problem(tasks, candidates), plan)
    assert plan.volume == sum(window - pair for pair in range(pairs))
    assert network_optimum(tasks, candidates, [1] * len(tasks)) == 2 * window
    assert plan.volume > 2 * (2 * window)
