"""A steady re-plan against an exact program, and what it keeps in each kind of problem."""

from collections import Counter
from random import Random

import numpy as np
import pytest
from battery_cases import random_scarce, random_split
from cases import daily_requests
from helpers import plan_with
from hypothesis import given
from hypothesis import strategies as st
from news_cases import Steadiest, crowding_news, random_news
from oracles import rows_of
from rhythm_cases import random_study
from rhythm_cases import rows_of as starts_of
from samples import workload
from signal_cases import random_site
from strategies import drawn

from cats_fast import NoPlanError, Problem, diff, solve, verify

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def steadily(problem, running, now=0, failed=(), **options):
    present = {"running": running, "now": now, "failed": failed}
    plan = solve(problem, steady=True, **present, **options)
    verify(problem, plan, **present)
    return plan


def judged(later):
    """Asserts that no plan is missed, and that no moved row could have stayed. Returns what happened."""
    exact = Steadiest(later)
    if (fewest := exact.fewest_moves()) is None:
        with pytest.raises(NoPlanError):
            steadily(later.problem(), **later.present)
        return "no plan"
    plan = steadily(later.problem(), **later.present)
    rows = set(starts_of(plan))
    assert set(later.started) <= rows
    if len(moved := set(later.holding) - rows) > fewest:
        kept = set(later.holding) - moved
        assert fewest
        assert [row for row in moved if exact.least_volume({*kept, row}) is not None] == []
        return "more moves"
    if not fewest and not any(ask.stay or ask.jitter is not None for ask in later.asks):
        assert plan.volume == exact.least_volume(later.holding)
    return "moves" if fewest else "no moves"


@pytest.mark.parametrize("draw", [random_news, crowding_news])
def test_no_plan_is_missed_and_no_row_moves_in_vain(draw):
    assert len({judged(draw(Random(seed))) for seed in range(500, 506)}) > 1


@pytest.mark.long
@pytest.mark.parametrize("draw", [random_news, crowding_news])
def test_500_tiny_replans(draw):
    outcomes = Counter(judged(draw(Random(seed))) for seed in range(250))
    assert outcomes["no plan"] >= 10 >= outcomes["more moves"]
    assert outcomes["moves" if draw is crowding_news else "no moves"] >= 75


PROBLEMS = st.one_of(
    drawn(random_scarce, 4),
    drawn(random_split),
    drawn(random_site, 4, extras=True),
    drawn(random_study, most_asks=3, points=True),
).map(lambda case: case.problem())


@given(PROBLEMS, st.integers(0, 8))
def test_no_news_changes_nothing(problem, now):
    running = solve(problem, partial=True)
    plan = steadily(problem, running, now, partial=True)
    assert rows_of(plan.assignments) == rows_of(running.assignments)
    assert (plan.volume, plan.unserved["task"].tolist()) == (
        running.volume,
        running.unserved["task"].tolist(),
    )


def test_a_failure_moves_only_that_nodes_rows(small_budget):
    tasks, candidates, r = workload("busy", 3000, grid=(8, 8), horizon=300)
    problem, now = Problem(tasks, candidates, r), int(np.median(tasks[:, 0]))
    running = solve(problem)
    node = running.loads["node"][running.loads["volume"].argmax()]
    plan = steadily(problem, running, now, [node])
    gone = set(rows_of(running.assignments)) - set(rows_of(plan.assignments))
    assert gone == {row for row in rows_of(running.assignments) if row[1] == node and row[2] >= now} != set()
    assert (plan.lower_bound, plan.status) == (None, "feasible")


RUNNING = plan_with(("old", "a", 0, 6))


@pytest.mark.parametrize(
    ("priority", "elsewhere", "rows"),
    [
        (1, ["b"], [("old", "a", 0, 6)]),
        (2, ["b"], [("old", "b", 0, 6), ("new", "a", 10, 16)]),
        (2, [], [("new", "a", 10, 16)]),
    ],
)
def test_only_a_higher_priority_moves_a_row_of_a_partial_plan(priority, elsewhere, rows):
    tasks, candidates = [(0, 6, 6), (10, 16, 6)], [["a", *elsewhere], ["a"]]
    problem = Problem(tasks, candidates, ids=["old", "new"], capacity=8, priority=[1, priority])
    assert rows_of(steadily(problem, RUNNING, partial=True).assignments) == rows


def test_a_higher_priority_does_not_cost_more_than_it_is_worth():
    tasks = [(0, 2, 2), (2, 4, 2), (4, 6, 2), (10, 16, 6)]
    running = solve(Problem(tasks[:3]))
    plan = steadily(Problem(tasks, capacity=6, priority=[1, 1, 1, 2]), running, partial=True)
    assert plan.unserved["task"].tolist() == [3]


def test_a_smaller_budget_costs_a_partial_plan_its_least_priority():
    problem = Problem([(0, 2, 2), (3, 5, 2), (6, 8, 2)], priority=[2, 1, 3])
    plan = steadily(problem.replace(capacity=4), solve(problem), partial=True)
    assert plan.unserved["task"].tolist() == [1]


def test_a_task_that_was_left_out_gets_new_room():
    problem = Problem([(0, 4, 4), (10, 14, 4)], capacity=4, priority=[2, 1])
    emptied = problem.replace(recharge=[(0, 6, 4)])
    assert not len(steadily(emptied, solve(problem, partial=True), 5, partial=True).unserved["task"])


def birds(count, nodes="abc", **rules):
    """Beside wind, with which they would sooner share."""
    tasks = {"id": ["birds", "wind"], "begin": [0, 0], "end": [10, 2], "length": [2, 2], "every": [10, 10]}
    return Problem(tasks, [list(nodes), ["c"]], count=count, jitter=[0, None], stay=[True, False], **rules)


def plan_of_birds(count, *nodes):
    rows = [(f"birds#{at + 1}", node, 10 * at + 7, 10 * at + 9) for at in range(count) for node in nodes]
    return plan_with(*rows, *((f"wind#{at + 1}", "c", 10 * at, 10 * at + 2) for at in range(count)))


def places_of(plan, now):
    rows = rows_of(plan.assignments)
    return {(node, start % 10) for task, node, start, _ in rows if task.startswith("birds") and start >= now}


@pytest.mark.parametrize("now", [5, 20])
def test_new_occurrences_keep_their_requests_offset_and_node(now):
    assert places_of(steadily(birds(4), plan_of_birds(2, "a"), now), now) == {("a", 7)}


def test_a_request_whose_node_fails_keeps_its_offset():
    [(node, offset)] = places_of(steadily(birds(3), plan_of_birds(3, "a"), 10, ["a"]), 10)
    assert (node != "a", offset) == (True, 7)


def test_a_request_on_two_nodes_replaces_only_the_one_that_fails():
    plan = steadily(birds(4, "abcd", r=[2, 1]), plan_of_birds(3, "a", "b"), 10, ["a"])
    assert places_of(plan, 10) in ({("b", 7), ("c", 7)}, {("b", 7), ("d", 7)})


@pytest.mark.parametrize("partial", [False, True])
def test_a_request_moves_as_a_whole_once_it_cannot_stay(partial):
    plan = steadily(birds(4, closed=[("a", 30, None)]), plan_of_birds(3, "a"), 10, partial=partial)
    assert (len(places_of(plan, 10)), len(plan.unserved["task"])) == (1, 0)


def test_a_new_rule_keeps_the_rows_that_agree_most():
    rows = [(f"birds#{at + 1}", node, 10 * at + 7, 10 * at + 9) for at, node in enumerate("abaa")]
    running = plan_with(*rows[:3], ("birds#4", "a", 33, 35))
    assert diff(running, steadily(birds(4), running)).rows_changed == 2


@pytest.mark.parametrize("rules", [{}, {"jitter": "0s", "stay": True}])
def test_a_large_plan_is_not_searched_again_without_news(small_budget, rules):
    tasks = {"id": ["wren", "moth"], "begin": ["04:00", "02:00"], "end": ["23:00", "22:00"]}
    tasks |= {"length": ["4min", "3min"], "every": ["12min", "10min"], "candidates": ["a b c", "b c d"]}
    problem = Problem(tasks, span=("2025-04-01", "2025-05-06"), timezone="UTC", capacity="70h", **rules)
    present = {"running": solve(problem, partial=True), "now": np.datetime64("2025-04-02")}
    plan = solve(problem, partial=True, **present)
    verify(problem, plan, **present)
    assert len(plan.unserved["task"])
    assert diff(present["running"], plan).rows_changed == 0
    assert plan.volume / 2 < plan.lower_bound <= plan.volume


def test_a_fresh_partial_plan_leaves_no_room_that_would_pass_for_news(small_budget):
    problem = Problem(
        daily_requests(60), span=("2025-04-01", "2025-04-03"), timezone="UTC", capacity="1h", split="1min"
    )
    running = solve(problem, partial=True)
    verify(problem, running)
    assert len(running.unserved["task"])
    assert running.priority_bound >= len(problem) - len(running.unserved["task"])
    assert (
        diff(running, steadily(problem, running, np.datetime64("2025-04-01"), partial=True)).rows_added == 0
    )


def test_ctrl_c_keeps_a_steady_plan():
    tasks, candidates, r = workload("busy", 300, grid=(4, 4), horizon=30)
    problem = Problem(tasks, candidates, r)

    def stop(_):
        raise KeyboardInterrupt

    assert steadily(problem, solve(problem, "cats"), 0, [5], progress=stop).status == "interrupted"
