"""What a Plan derives from its rows."""

import numpy as np
import pytest

from cats_fast import Plan, Problem
from cats_fast._plans.plan import plan_of


@pytest.mark.parametrize("step", [1, 2**59, 0.5])
def test_intervals_join_rows_that_touch_or_overlap(step):
    rows = [("b", 5, 6), ("a", 7, 7), ("a", 2, 3), ("b", 0, 4), ("a", 0, 2), ("b", 1, 2), ("c", 1, 1)]
    node, start, end = map(np.array, zip(*rows, strict=True))
    plan = plan_of({"task": np.arange(len(rows)), "node": node, "start": start * step, "end": end * step})
    assert plan.intervals["node"].tolist() == list("aabbc")
    assert (plan.intervals["start"] / step).tolist() == [0, 7, 0, 5, 1]
    assert (plan.intervals["end"] / step).tolist() == [3, 7, 4, 6, 1]
    assert dict(zip(plan.loads["node"], plan.loads["volume"] / step, strict=True)) == {"a": 3, "b": 5, "c": 0}
    assert plan.volume == 8 * step


@pytest.mark.parametrize(("volume", "bound", "gap"), [(8, 6, 0.25), (0, 0, 0), (8, None, None)])
def test_gap(volume, bound, gap):
    assert Plan({}, volume, bound).gap == gap


def test_summaries():
    assert repr(Problem([(0, 9, 2)] * 1200, [[4, 5]] * 1200)) == "<Problem: 1,200 tasks on 2 nodes>"
    summary = "<Plan: volume 8, lower bound 6 (gap 25.0%), feasible, 3 assignments>"
    assert repr(Plan({"task": np.arange(3)}, 8, 6)) == summary


def test_unshared_volume_counts_every_copy():
    assert Problem([(0, 9, 0.1), (0, 9, 0.2)], [[4, 5]] * 2, [1, 2]).unshared_volume == 0.5
