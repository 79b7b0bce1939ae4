"""What has started is a fact, whatever has become of its request, and however far the span has moved on."""

import json
import pickle
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from battery_cases import random_split
from helpers import plan_with
from hypothesis import given
from hypothesis import strategies as st
from oracles import rows_of
from rhythm_cases import random_study
from signal_cases import random_site
from strategies import drawn

import cats_fast
from cats_fast import InputError, InvalidPlanError, Nodes, NoPlanError, Problem, read_plan, solve, verify

pytestmark = pytest.mark.filterwarnings("ignore:tasks of the running plan")
each_way = pytest.mark.parametrize("options", [{}, {"steady": True}, {"method": "cats"}], ids=str)


def replanned(problem, running, now, failed=(), **options):
    present = {"running": running, "now": now, "failed": failed}
    plan = solve(problem, **present, **options)
    verify(problem, plan, **present)
    return plan


def may(day, hour=0):
    return np.datetime64("2025-05-01T00:00") + np.timedelta64(24 * (day - 1) + hour, "h")


def nightly(*requests, first=1, last=5, **more):
    columns = dict(zip(("id", "begin", "end", "length", "every"), zip(*requests, strict=True), strict=False))
    return Problem(columns, span=(may(first), may(last)), timezone="UTC", **more)


OWL = ("owl", "22:00", "23:00", "10min")


@each_way
def test_a_deleted_request_counts_in_this_plan_and_the_next(options):
    problem = Problem([(20, 30, 2)], [["a"]], ids=["new"], capacity=12)
    plan = replanned(problem, plan_with(("old", "a", 0, 8)), 15, **options)
    assert (rows_of(plan.assignments)[-1], plan.volume) == (("old", "a", 0, 8), 10)
    with pytest.raises(NoPlanError, match="proved"):
        solve(Problem([(20, 30, 5)], [["a"]], ids=["new"], capacity=12), running=plan, now=16, **options)


@each_way
def test_a_row_under_way_is_shared_though_its_request_is_gone(options):
    problem = Problem([(0, 30, 4)], [["a", "b"]], ids=["new"])
    assert replanned(problem, plan_with(("old", "b", 0, 10)), 3, **options).volume == 10


@each_way
def test_an_edited_request_keeps_its_past(options):
    plan = replanned(nightly(("owl", "22:00", "23:00", "20min")), solve(nightly(OWL)), may(3, 12), **options)
    assert plan.volume == 2 * 600 + 2 * 1200


def test_a_row_whose_name_is_taken_gets_the_number_0():
    running = solve(nightly(OWL))
    plan = replanned(nightly(("owl", "20:00", "21:00", "10min"), first=2), running, may(3, 12))
    assert plan.assignments["task"].tolist() == ["owl#2", "owl#3", "owl#0"]
    assert plan.assignments["start"][-1] == running.assignments["start"][1]


@pytest.mark.parametrize("now", [may(3, 12), may(2, 20) + np.timedelta64(58, "m")])
def test_a_new_request_drops_the_occurrences_that_are_too_late(now):
    problem = nightly(OWL, ("frog", "20:00", "21:00", "5min"))
    plan = replanned(problem, solve(nightly(OWL)), now)
    assert (plan.volume, plan.status, len(plan.unserved["task"])) == (4 * 600 + 2 * 300, "optimal", 0)


def test_a_plan_may_not_drop_an_occurrence_that_has_time():
    problem, running = nightly(OWL, ("frog", "20:00", "21:00", "5min")), solve(nightly(OWL))
    with pytest.raises(InvalidPlanError, match="task frog#3 is on 0 node"):
        verify(problem, running, running=running, now=may(3, 12))


def test_a_higher_r_is_for_the_occurrences_ahead():
    problem = nightly(OWL, candidates=[["a", "b"]])
    assert len(replanned(problem.replace(r=2), solve(problem), may(3)).assignments["task"]) == 2 + 2 * 2


def test_a_task_that_was_left_out_keeps_its_reason():
    problem = Problem([(0, 10, 8), (12, 20, 8)], [["a"], ["a"]], capacity=10, priority=[2, 1])
    running = solve(problem, partial=True)
    assert rows_of(replanned(problem, running, 50, ["a"], partial=True).unserved) == rows_of(running.unserved)


def test_reasons_follow_their_occurrences_when_the_span_moves():
    closed = [(0, may(3, 21), may(4))]
    running = solve(nightly(OWL, closed=closed), partial=True)
    plan = replanned(nightly(OWL, first=2, last=6, closed=closed), running, may(4, 12), partial=True)
    assert rows_of(plan.unserved) == [("owl#2", running.unserved["reason"][0])]


SITES = {"id": ["a", "b"], "x": [1, 1], "y": [0, 0], "begin": [0, 20], "end": [10, 30], "length": [4, 4]}
NEAR = plan_with(("a", "near", 0, 4), ("b", "near", 20, 24))


@each_way
@pytest.mark.parametrize("copy", [lambda own: own, lambda own: pickle.loads(pickle.dumps(own))])
def test_the_nearest_nodes_pass_over_a_failed_one(options, copy):
    problem = copy(Problem(SITES, nodes=Nodes(["near", "far", "farther"], [(0, 0), (50, 0), (90, 0)]), k=1))
    assert replanned(problem, NEAR, 15, ["near"], **options).assignments["node"].tolist() == ["near", "far"]


@pytest.mark.parametrize("nodes", [["near", "new"], ["new"]])
def test_a_started_row_stays_on_a_node_that_is_no_candidate(nodes):
    problem = Problem(SITES, nodes=Nodes(nodes, [(0, 0), (1, 0)][-len(nodes) :]), k=1, warm_up={"new": 1})
    plan = replanned(problem, NEAR, 15)
    assert (plan.assignments["node"].tolist(), plan.volume) == (["near", "new"], 9)


def test_a_started_row_on_a_closed_node_stays_with_a_warning():
    problem = Problem(
        [(0, 10, 4), (20, 30, 4)], [["near", "far"]] * 2, ids=["a", "b"], closed=[("near", 1, None)]
    )
    with pytest.warns(UserWarning, match="have started on a node that is closed then, and stay: a"):
        assert replanned(problem, NEAR, 15).assignments["node"].tolist() == ["near", "far"]


def test_a_deleted_requests_signal_still_fills_the_card():
    rates = [{"signal": "bats", "rate": 10}, {"signal": "birds", "rate": 1}]
    both = Problem([(0, 8, 8), (20, 30, 5)], ids=["old", "new"], signal=["bats", "birds"], signals=rates)
    later = Problem([(20, 30, 5)], ids=["new"], signal="birds", signals=rates, storage=85)
    assert replanned(later, solve(both), 10).assignments["signal"].tolist() == ["birds", "bats"]
    with pytest.raises(NoPlanError):
        solve(later.replace(storage=84), running=solve(both), now=10)
    with pytest.raises(InputError, match="has sampled the signal 'bats', so its rate must stay"):
        solve(later.replace(signals=rates[1:]), running=solve(both), now=10)


@pytest.mark.parametrize("split", [None, 2])
def test_a_past_that_overdraws_a_store_is_no_plan(split):
    problem = Problem([(0, 5, 5), (9, 20, 4)], [[0], [1, 2]], split=split)
    smaller = problem.replace(capacity={0: 2, 1: 9}, recharge=[(0, 4, 3)])
    with pytest.raises(NoPlanError, match=r"that have started take too much\nnode 0 runs dry at 2"):
        solve(smaller, running=solve(problem), now=6, partial=True)


@pytest.mark.parametrize("rules", [{}, {"jitter": "0s"}])
@pytest.mark.parametrize("hour", [0, 1, 23])
def test_a_span_that_moves_on_changes_no_row_ahead(hour, rules):
    """At any hour, it cuts the night and a slot that is under way."""
    requests = ("owl", "21:40", "04:40", "10min", "1h"), ("wind", "00:30", "23:30", "5min", "1h")
    running = solve(nightly(*requests, **rules))
    later = nightly(*requests, **rules).replace(span=(now := may(2, hour), may(5)))
    plan = replanned(later, running, now, steady=True)
    ahead = [{row[1:] for row in rows_of(own.assignments) if row[2] >= now} for own in (running, plan)]
    assert ahead[0] == ahead[1]


def rolled(days, **more):
    """The plan of each day, for a span of three."""
    plans = [solve(nightly(OWL, last=4, **more), partial=True)]
    for day in range(2, days + 1):
        problem = nightly(OWL, first=day, last=day + 3, **more)
        plans.append(replanned(problem, plans[-1], may(day), partial=True, steady=True))
        verify(problem, plans[-1])
    return plans


def nights_sampled(plans):
    return sorted({int(str(start)[8:10]) for plan in plans for start in plan.assignments["start"]})


def test_a_rolling_plan_does_not_grow_and_its_history_counts():
    plans = rolled(12, capacity="45min", warm_up="1min", recharge=[(0, may(9, 12), "25min")])
    assert nights_sampled(plans) == [1, 2, 3, 4, 9, 10]
    assert max(len(plan.assignments["task"]) for plan in plans) == 3
    assert rows_of(plans[-1].earlier) == [(0, may(9, 12), 4 * 660), (0, may(11), 2 * 660)]


def test_without_budgets_a_rolling_plan_keeps_no_history():
    plan = rolled(5)[-1]
    assert (plan.earlier, len(plan.assignments["task"]), plan.__getstate__()["version"]) == (None, 3, 1)


@pytest.mark.parametrize("name", ["csv", "csv.gz", "json", "parquet", "xlsx"])
@pytest.mark.parametrize("days", [3, 6])
def test_the_history_is_in_each_kind_of_file(tmp_path, name, days):
    more = {"signal": "=bats", "signals": [{"signal": "=bats", "rate": 2}], "candidates": [["007"]]}
    plan = rolled(days, storage=4800, **more)[-1]
    cats_fast.write_plan(plan, tmp_path / f"plan.{name}")
    for again in read_plan(tmp_path / f"plan.{name}"), pickle.loads(pickle.dumps(plan)):
        assert rows_of(again.earlier) == [("007", may(min(days, 5)), 600 * min(days - 1, 4), "=bats")]
        assert (rows_of(again.unserved), again.volume) == (rows_of(plan.unserved), plan.volume)
    assert plan.__getstate__()["version"] == 5


def test_verify_misses_a_history_that_was_taken_out():
    running, plan = rolled(3, capacity="1h")[-2:]
    problem = nightly(OWL, first=3, last=6, capacity="1h")
    with pytest.raises(
        InvalidPlanError, match="states 0 sampled before its span, but the running plan has 1200"
    ):
        verify(problem, replace(plan, earlier=None), running=running, now=may(3))
    with pytest.raises(InvalidPlanError, match="over its capacity"):
        verify(problem.replace(capacity="45min"), plan)


@pytest.mark.parametrize(
    "entry",
    [5, {"node": 0}, {"node": 0, "until": "soon", "volume": 1}, {"node": 0, "until": 3, "volume": -1}],
)
def test_a_damaged_history_is_refused(file, entry):
    stated = {"format": "cats_fast.plan", "version": 5, "earlier": [entry], "assignments": []}
    with pytest.raises(InputError, match=r"plan\.json: an entry under earlier needs a node"):
        read_plan(file(json.dumps(stated), "plan.json"))


def test_a_history_of_other_times_is_refused():
    plan = replace(plan_with((0, 0, 0, 2)), earlier=rolled(2, capacity="1h")[-1].earlier)
    with pytest.raises(InputError, match="earlier"):
        solve(Problem([(0, 4, 2)], capacity=5), running=plan, now=1)


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(
    st.sampled_from([random_split, random_site, random_study]), st.data(), st.integers(0, 8), st.booleans()
)
def test_the_past_stays_whatever_the_problem_has_become(kind, data, now, steady):
    before, after = (data.draw(drawn(kind)).problem() for _ in range(2))
    running = solve(
        before, "auto" if before.jitter is not None or before.stay is not None else "cats", partial=True
    )
    with suppress(NoPlanError):
        plan = replanned(after, running, now, partial=True, steady=steady)
        started = {row[1:4] for row in rows_of(running.assignments) if row[2] < now}
        assert started <= {row[1:4] for row in rows_of(plan.assignments)}
        assert cats_fast.show(after, plan)["share"].sum() == pytest.approx(plan.volume)


def test_pictures_draw_a_plan_with_rows_of_tasks_that_are_gone(ax):
    problem = Problem([(20, 30, 2)], [["a"]], ids=["new"], capacity=12)
    plan = replanned(problem, plan_with(("old", "a", 0, 8), ("older", "b", 0, 3)), 15)
    assert cats_fast.plot.timeline(plan, problem, ax=ax).get_xlim()[0] <= 0
    assert cats_fast.plot.battery(plan, problem).lines[0].get_ydata().min() == 2


def test_cp_sat_takes_a_point_at_the_moment_of_a_recharge():
    tasks = {"begin": [0, 0], "end": [4, 4], "length": [0, 3], "every": [4, 4]}
    problem = Problem(tasks, [["a", "b"]] * 2, count=2, jitter=0, capacity=4, recharge=[(None, 4, 2)])
    closed = problem.replace(windows=[{"task": 0, "begin": 4, "end": 4}, {"task": 0, "begin": 0, "end": 0}])
    assert solve(closed, "optimal", objective="balance").volume == 6


def test_progress_tells_the_whole_plans_volume():
    problem, told = Problem([(20, 30, 2), (20, 30, 3)], [["a", "b"]] * 2, ids=["x", "y"]), []
    plan = replanned(problem, plan_with(("old", "c", 0, 8)), 15, progress=told.append)
    assert told[-1].volume == plan.volume == 11
