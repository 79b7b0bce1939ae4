"""PRUNE's scans and its trees each give the reference's plan, wherever the one hands over to the other."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_same_plan
from samples import passes, workload
from strategies import networks

from cats_fast import Problem, prune, reference, solve
from cats_fast._engines.paper import methods, pruning


def allow(patch, steps_per_offer, advance_per_offer=0):
    patch.setattr(pruning._Tuning, "steps_per_offer", steps_per_offer)
    patch.setattr(pruning._Tuning, "advance_per_offer", advance_per_offer)


@pytest.fixture
def tree_runs(monkeypatch):
    runs = []

    def counted(*arguments, **options):
        runs.append(pruning.prune_by_trees(*arguments, **options))

    monkeypatch.setattr(methods, "prune_by_trees", counted)
    return runs


@pytest.mark.long
@pytest.mark.parametrize("steps", [(0, 0), (1, 1), (10**6, 0)], ids=["trees", "either", "scans"])
@given(networks(14, 5) | networks(6, 24), st.integers(0, 3), st.sampled_from([2, 1 << 18]))
def test_any_allowance(monkeypatch, steps, network, seed, kernel_step):
    allow(monkeypatch, *steps)
    monkeypatch.setattr(pruning._Tuning, "kernel_step", 2 * kernel_step)
    assert_same_plan(prune(*network, seed), reference.prune(*network, seed))


@pytest.mark.long
@pytest.mark.parametrize("name", ["dense", "busy", "sparse", "wide", "passes"])
def test_scans_and_trees_agree_at_size(monkeypatch, tree_runs, name):
    problem = Problem(windows=passes(60)) if name == "passes" else Problem(*workload(name, 6000))
    scanned = solve(problem, "prune")
    assert not tree_runs
    allow(monkeypatch, 0)
    assert_same_plan(solve(problem, "prune"), scanned)
    assert tree_runs


@pytest.mark.long
def test_trees_take_over_where_scans_would_be_quadratic(monkeypatch, tree_runs):
    begin = np.arange(2000)
    tasks, candidates = np.column_stack([begin, begin + 10**5, 2000 - begin]), [[0, 1]] * 2000
    plan = prune(tasks, candidates, 1)
    assert len(tree_runs) == 1
    allow(monkeypatch, 10**6)
    assert_same_plan(prune(tasks, candidates, 1), plan)
    assert len(tree_runs) == 1


@pytest.mark.parametrize("span", [2**31 - 1, 2**31])
def test_spans_around_32_bits(span):
    tasks = [(-5, span - 5, span), (-5, 0, 3), (span - 9, span - 5, 4), (-4, span - 6, span - 9)]
    arguments = tasks, [[0, 1, 2], [0, 1], [1, 2], [0, 2]], 1
    assert_same_plan(prune(*arguments), reference.prune(*arguments))
