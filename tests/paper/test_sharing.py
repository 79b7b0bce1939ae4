"""d, ⊗ and the sharing matrix, against the reference and against every placement."""

from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from oracles import most_shared, placements
from strategies import restated, task_lists

import cats_fast
from cats_fast import combine_pair, data_sharing, reference, sharing_matrix

pairs = task_lists(2, min_tasks=2, points=True)
both_sides = pytest.mark.parametrize("side", [cats_fast, reference])


@given(pairs)
def test_data_sharing_is_the_largest_overlap(pair):
    assert data_sharing(*pair) == data_sharing(*pair[::-1]) == most_shared(*pair)


@given(task_lists(2, min_tasks=2))
def test_the_combination_is_every_shortest_block_that_serves_both(pair):
    def serves(block, task):
        return any(steps & block == steps for steps in placements(task))

    last = max(end for _, end, _ in pair)
    blocks_by_length = (
        [block for block in placements((0, last, length)) if all(serves(block, task) for task in pair)]
        for length in range(last + 1)
    )
    assert placements(combine_pair(*pair)) == next(filter(None, blocks_by_length))


@given(pairs.flatmap(restated))
def test_pair_functions_match_the_reference(pair):
    assert repr(data_sharing(*pair)) == repr(reference.data_sharing(*pair))
    assert repr(combine_pair(*pair)) == repr(reference.combine_pair(*pair))


@given(pairs)
def test_tuples_of_ints_take_a_short_cut_to_the_same_answers(pair):
    for function in (data_sharing, combine_pair):
        assert repr(function(*pair)) == repr(function(*map(list, pair))) == repr(function(*np.array(pair)))


@pytest.mark.parametrize(
    "task", [(0, 1, 2), (2, 1, 0), (0, 1, -1), (0, 1, True), (2**63, 2**63, 0), (0, 2**62 + 1, 2**62), (0, 1)]
)
def test_the_short_cut_lets_no_bad_task_through(task):
    with pytest.raises(cats_fast.InputError, match="task 1"):
        data_sharing((0, 1, 1), task)


@both_sides
def test_pairs_come_back_in_the_users_units(side):
    assert side.data_sharing((0.1, 0.3, 0.2), (0.2, 0.9, 0.5)) == 0.1
    assert side.combine_pair((0.1, 0.3, 0.2), (0.2, 0.9, 0.5)) == (0.1, 0.7, 0.6)
    at = [datetime(2024, 1, 1, 0, minute) for minute in range(4)]
    assert side.combine_pair((at[0], at[2], 120), (at[1], at[3], 90)) == (
        at[0],
        at[2].replace(second=30),
        150,
    )


@both_sides
def test_floats_that_no_decimal_holds_are_not_rounded(side):
    task = (1.7e9 + 1 / 7, 1.7e9 + 1, 1 / 3)
    assert side.data_sharing(task, task) == 1 / 3
    assert side.combine_pair(task, task) == task
    assert side.sharing_matrix([task]).tolist() == [[1 / 3]]


@given(task_lists(8, points=True))
def test_the_matrix_holds_the_largest_overlaps(tasks):
    assert sharing_matrix(tasks).tolist() == [[most_shared(x, y) for y in tasks] for x in tasks]


@given(task_lists(12, points=True).flatmap(restated))
def test_dense_sparse_and_reference_matrices_agree(tasks):
    dense = sharing_matrix(tasks)
    np.testing.assert_array_equal(dense, reference.sharing_matrix(tasks), strict=True)
    for side in (cats_fast, reference):
        sparse = side.sharing_matrix(tasks, sparse=True)
        np.testing.assert_array_equal(sparse.toarray(), dense, strict=True)
        assert sparse.nnz == np.count_nonzero(dense)
        assert sparse.has_canonical_format


@pytest.mark.parametrize("divisor", [1, 100])
def test_a_matrix_filled_by_several_jobs(divisor):
    rng = np.random.default_rng(0)
    begin, length, slack = rng.integers(0, [[5000], [50], [50]], (3, 1600))
    end = begin + length + slack
    overlap = np.minimum.outer(end, end) - np.maximum.outer(begin, begin)
    expected = np.minimum(overlap, np.minimum.outer(length, length)).clip(0) / divisor
    tasks = np.column_stack([begin, end, length]) / divisor
    assert np.array_equal(sharing_matrix(tasks), expected)
    assert np.array_equal(sharing_matrix(tasks, sparse=True).toarray(), expected)
