"""The paper's worked examples."""

import pytest
from oracles import rows_of

import cats_fast
from cats_fast import reference

pytestmark = pytest.mark.parametrize("side", [cats_fast, reference])


@pytest.mark.parametrize(
    ("x", "y", "combined"),
    [
        pytest.param((1, 8, 4), (5, 11, 5), (4, 10, 6), id="a"),
        pytest.param((2, 9, 4), (3, 11, 3), (2, 9, 4), id="b"),
        pytest.param((2, 9, 3), (3, 12, 5), (3, 11, 5), id="c"),
    ],
)
def test_fig_3(side, x, y, combined):
    assert side.data_sharing(x, y) == side.data_sharing(y, x) == 3
    assert side.combine_pair(x, y) == side.combine_pair(y, x) == combined


def test_fig_5(side):
    t1, t2, t3 = tasks = [(0, 5, 4), (1, 7, 4), (4, 9, 2)]
    assert side.sharing_matrix(tasks).tolist() == [[4, 4, 1], [4, 4, 2], [1, 2, 2]]
    assert side.combine_pair(t1, t2) == (1, 5, 4)
    assert side.combine_pair((1, 5, 4), t3) == (1, 6, 5)
    for plan in (side.combine(tasks), side.combine_2(tasks)):
        assert rows_of(plan.assignments) == [(0, 0, 1, 5), (1, 0, 1, 5), (2, 0, 4, 6)]
        assert rows_of(plan.intervals) == [(0, 1, 6)]
        assert plan.volume == 5


def test_fig_8(side):
    tasks = [(0, 3, 3), (2, 6, 2), (3, 8, 4), (4, 8, 4)]
    matrix = side.sharing_matrix(tasks)
    quads = {(i + 1, j + 1): matrix[i, j] for j in range(4) for i in range(j) if matrix[i, j]}
    assert quads == {(1, 2): 1, (2, 3): 2, (2, 4): 2, (3, 4): 4}
    assert side.combine_pair(tasks[2], tasks[3]) == (4, 8, 4)
    plan = side.cats(tasks, [["s1", "s2", "s3"]] * 4, 2)
    assert rows_of(plan.intervals) == [("s1", 0, 3), ("s1", 4, 8), ("s2", 0, 3), ("s2", 4, 8)]
