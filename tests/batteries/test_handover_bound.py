"""The bound with hand-over is never false. A plan caps it at its own volume, so these look before that."""

from random import Random

import numpy as np
import pytest
from battery_cases import UNITS, SplitOptima, checked, random_split, replicas_in
from samples import workload

from cats_fast import Problem, solve
from cats_fast._engines.handover.bounds import RelayBounds
from cats_fast._engines.handover.shortening import shortened
from cats_fast._solving import handover
from cats_fast._values.instance import Instance
from cats_fast._values.pieces import Relay


@pytest.fixture
def found(monkeypatch):
    """Gets the `bounds` on the volume and the cost, and what the last plan `spent` of each, in ticks."""
    found, collect, best_relay = {}, RelayBounds.collect, handover.best_relay

    def collecting(*arguments):
        found["bounds"] = collect(*arguments)
        return found["bounds"]

    def solving(relay, starts, request):
        outcome, weight = best_relay(relay, starts, request), relay.instance.weight
        found["spent"] = outcome.pieces.loads.sum(), 0 if weight is None else weight @ outcome.pieces.loads
        found["tick"] = request.amount(1)
        return outcome

    monkeypatch.setattr(RelayBounds, "collect", collecting)
    monkeypatch.setattr(handover, "best_relay", solving)
    return found


@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(40, 300), marks=pytest.mark.long)])
def test_no_plan_is_below_it(found, seeds):
    tight = 0
    for seed in seeds:
        found.clear()
        scarce = random_split(Random(seed))
        plan = checked(scarce, objective="cost")
        if "bounds" in found:
            least = SplitOptima(scarce, {}).cost_of(replicas_in(plan))
            assert found["bounds"][0] * found["tick"] <= least + 1e-9, seed
            assert found["bounds"][1] <= found["spent"][1], seed
            assert plan.cost_bound <= SplitOptima(scarce, scarce.cost).cost_of(replicas_in(plan)), seed
            tight += plan.lower_bound == least
    assert tight > len(seeds) / 3


@pytest.mark.parametrize("seeds", [range(20), pytest.param(range(20, 200), marks=pytest.mark.long)])
def test_it_holds_for_rounded_times(seeds):
    for seed in seeds:
        scarce = random_split(Random(seed))
        case = scarce.mixed.case._replace(capacity=None)
        scarce = scarce._replace(mixed=scarce.mixed._replace(case=case), recharge=[])
        plan = solve(scarce.problem(*UNITS["far thirds"]), partial=True)
        least = SplitOptima(scarce, {}).cost_of(replicas_in(plan)) / 3
        assert plan.lower_bound <= least + 1e-12, seed


def random_network(rng):
    """Beyond brute force: more nodes, wider windows, and several of them on a node."""
    count, rows = rng.randint(2, 5), []
    length = [rng.randint(2, 9) for _ in range(count)]
    for task in range(count):
        for node in [*range(5), *rng.sample(range(5), 2)]:
            begin = rng.randint(0, 12)
            rows.append((task, node, begin, begin + rng.randint(2, rng.choice([6, 20]))))
    return Problem(
        {"length": length},
        r=[rng.randint(1, 3) for _ in length],
        windows=dict(zip(("task", "node", "begin", "end"), np.array(rows).T, strict=True)),
        split=[rng.choice([1, own // 2, own]) for own in length],
        warm_up={node: rng.choice([0, 0, 1, 3]) for node in range(5)},
        cost={node: rng.choice([0, 1, 2, 9]) for node in range(5)},
    )


@pytest.mark.filterwarnings("ignore:tasks of the running plan")
@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 25), marks=pytest.mark.long)])
def test_it_holds_against_cp_sat_with_pieces_under_way(found, seeds):
    compared = 0
    for seed in seeds:
        problem, present = random_network(rng := Random(seed)), {}
        for _ in range(2):
            found.clear()
            plan = solve(
                problem, "optimal", objective=rng.choice(["volume", "cost"]), partial=True, **present
            )
            present = {"running": plan, "now": rng.randint(3, 12)}
            if "bounds" in found:
                assert np.less_equal(found["bounds"][:2], found["spent"]).all(), seed
                compared += 1
    assert compared > len(seeds)


@pytest.mark.parametrize("parts", [2, 4, 1000])
def test_the_gap_on_a_busy_network_is_modest(parts):
    tasks, candidates, r = workload("busy", 800, grid=(5, 5), horizon=130)
    assert 0 < solve(Problem(tasks, candidates, r, split=np.maximum(tasks[:, 2] // parts, 1))).gap < 0.25


def test_a_few_splits_leave_the_bound_of_whole_tasks_nearly_as_it_is():
    tasks, candidates, r = workload("busy", 800, grid=(5, 5), horizon=130)
    split = [own // 2 if task < 10 else None for task, own in enumerate(tasks[:, 2].tolist())]
    assert 0 < solve(Problem(tasks, candidates, r, split=split)).gap < 0.1


def test_shortened_tasks_keep_their_longest_pieces_and_priorities():
    times = np.array([[0, 0, 0, 0, 0], [20, 20, 3, 9, 9], [13, 12, 12, 5, 4]])
    nodes, priority = np.array([0, 1, 2, 0, 1], np.int32), np.array([7, 8, 9])
    whole = Instance(*times, np.array([0, 3, 3, 5]), nodes, np.arange(4), 3, True, priority)
    relay = Relay(whole, np.array([12, 6, 4]), np.array([2, 2, 0]), np.array([1, 0, 0]))
    instance, tasks = shortened(relay, np.ones(3, np.int64))
    assert (tasks.tolist(), instance.priority.tolist()) == ([0, 2], [7, 9])
    assert (instance.length.tolist(), instance.candidates.tolist()) == ([5, 4, 5, 4], [0, 1, 0, 1])
