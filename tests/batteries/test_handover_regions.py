"""Hand-over on large inputs: regions that are searched apart, and stages that can be stopped."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracles import assert_same_plan
from samples import workload

from cats_fast import NoPlanError, Problem, solve, verify
from cats_fast._compile.handover import reasons
from cats_fast._engines.handover import regions
from cats_fast._engines.handover.piece_model import PieceModel

COUNT, HORIZON = 400, 400_000


@pytest.fixture
def searched(monkeypatch):
    """Small inputs are cut into regions too. Gets how many each round searched."""
    counts, joined = [], regions.RelayRegions._joined

    def joining(self, pieces, found):
        counts.append(len(found))
        whole, budgets = joined(self, pieces, found), self._relay.instance.budgets
        assert budgets is None or (budgets.drawn(whole.loads) <= budgets.size).all()
        return whole

    monkeypatch.setattr(regions.RelayRegions, "_joined", joining)
    monkeypatch.setattr(regions._Tuning, "least_to_split", 100)
    monkeypatch.setattr(regions._Tuning, "tasks_per_pair_of_regions", 150)
    monkeypatch.setattr(regions._Tuning, "offers_per_limited_node_and_slab", 8)
    monkeypatch.setattr("cats_fast._engines.allowance._Tuning.most_per_offer", 4000)
    return counts


def problem_of(grid, share_of_load=None, recharges=False, **more):
    tasks, candidates, r = workload("busy", COUNT, grid=grid, horizon=HORIZON // 1000)
    if share_of_load:
        more["capacity"] = int(
            share_of_load * solve(Problem(tasks, candidates, r), "cats").loads["volume"].mean()
        )
    if recharges:
        more["recharge"] = {"time": np.arange(1, 9) * HORIZON // 9, "amount": [more["capacity"] // 3] * 8}
    return Problem(tasks, candidates, r, split=-(-tasks[:, 2] // 4), **more)


SLABS, CLUSTERS = (3, 3), (40, 3)
CASES = {
    "slabs": (SLABS, {}, {}),
    "slabs under capacities": (SLABS, {"share_of_load": 0.5, "warm_up": 300}, {"partial": True}),
    "clusters under capacities": (CLUSTERS, {"share_of_load": 0.7}, {"partial": True}),
    "stores": (CLUSTERS, {"share_of_load": 0.3, "recharges": True}, {"partial": True}),
    "costs": (SLABS, {"cost": {0: 5, 1: 3}}, {"objective": "cost"}),
    "balance": (CLUSTERS, {}, {"objective": "balance"}),
}


@pytest.mark.parametrize("case", CASES)
def test_regions_give_one_valid_plan_anywhere(searched, case):
    grid, arguments, options = CASES[case]
    verify(problem := problem_of(grid, **arguments), plan := solve(problem, threads=1, **options))
    assert max(searched) > 1
    assert "replica" in plan.assignments
    with ThreadPoolExecutor(3) as pool:
        assert_same_plan(other := solve(problem, threads=2, executor=pool, **options), plan)
    assert other.lower_bound == plan.lower_bound


@pytest.mark.filterwarnings("ignore:tasks of the running plan")
def test_regions_keep_the_pieces_that_have_started(searched):
    problem = problem_of(SLABS, 0.8, warm_up=300)
    present = {"running": solve(problem, partial=True), "now": HORIZON // 3, "failed": [0]}
    searched.clear()
    verify(problem, solve(problem, partial=True, **present), **present)
    assert max(searched) > 1


def only_in_pieces(count, **more):
    task, node = np.arange(count).repeat(3), np.tile([0, 1, 2], count)
    begin = 100 * task + 10 * node
    windows = {"task": task, "node": node, "begin": begin, "end": begin + 12}
    return Problem({"length": [30] * count}, windows=windows, split=5, **more)


def test_without_any_time_a_few_tasks_are_still_cut():
    verify(problem := only_in_pieces(50), solve(problem, time_limit=0))


def test_without_any_time_the_fill_ends_and_claims_nothing():
    with pytest.raises(NoPlanError, match="not proved") as raised:
        solve(only_in_pieces(60_000), time_limit=0)
    assert 0 < len(raised.value.tasks) < 60_000


def test_once_time_is_up_reasons_no_longer_name_nodes():
    problem = only_in_pieces(1200, capacity=100)
    late, in_time = (solve(problem, partial=True, time_limit=own).unserved["reason"] for own in (0, None))
    assert ["is full" in own for own in (late[0], late[-1], in_time[-1])] == [True, False, True]
    assert "found no place" in late[-1]


def test_ctrl_c_during_the_reasons_keeps_the_plan(monkeypatch):
    full_nodes, calls = reasons._full_nodes, []

    def interrupted_once(*arguments):
        calls.append(arguments)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return full_nodes(*arguments)

    monkeypatch.setattr(reasons, "_full_nodes", interrupted_once)
    verify(problem := only_in_pieces(1200, capacity=100), plan := solve(problem, partial=True))
    assert (plan.status, plan.volume > 0) == ("interrupted", True)


def test_the_time_limit_can_end_the_building_of_a_model(monkeypatch):
    slot, built, now = PieceModel._slot, [], time.monotonic

    def slow_slot(*arguments):
        built.append(slot(*arguments))
        monkeypatch.setattr(time, "monotonic", lambda: now() + 1000)
        return built[-1]

    monkeypatch.setattr(PieceModel, "_slot", slow_slot)
    problem = only_in_pieces(5, capacity=40)
    verify(problem, plan := solve(problem, "optimal", partial=True, time_limit=100))
    assert (plan.status, len(built)) == ("feasible", 1)
