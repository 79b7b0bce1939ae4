"""`replace` gives the problem that the same call would with other arguments, or says why it cannot."""

import copy
import io
import pickle
from collections import defaultdict
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest
from battery_cases import UNITS, random_scarce, random_split
from helpers import shown_by
from hypothesis import given
from hypothesis import strategies as st
from oracles import rows_of
from strategies import drawn

from cats_fast import InputError, Nodes, Problem, read_problem, solve

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*(closes nothing|has any effect)")

ROWS, LISTS = [(0, 100, 10), (20, 120, 30)], [["a", "b"], ["b", "c"]]
NODES = Nodes(list("abc"), [(47, 8), (47, 8.1), (47, 9)], geographic=True)
REQUESTS = {
    "id": ["owl", "bat"],
    "begin": ["22:00", "sunset"],
    "end": ["02:00", "sunset+2h"],
    "length": [300, 600],
    "lat": [47, 47],
    "lon": [8, 9],
}
CALLS = {
    "plain": {"tasks": ROWS, "candidates": LISTS},
    "limited": {"tasks": ROWS, "candidates": LISTS, "capacity": 50, "closed": [(None, 40, 50)], "split": 5},
    "windows": {
        "tasks": ROWS,
        "windows": [(0, "a", 0, 50), (0, "b", 5, 60), (1, "b", 0, 90), (1, "c", 0, 99)],
    },
    "calendar": {
        "tasks": REQUESTS,
        "nodes": NODES,
        "k": 2,
        "span": (date(2025, 3, 29), date(2025, 3, 31)),
        "every": 3600,
        "timezone": "Europe/Paris",
        "closed": [("b", "23:00", "23:30")],
    },
}
ANYWHERE = [
    {"r": 2},
    {"capacity": "1h"},
    {"capacity": {"b": 40}, "warm_up": 2},
    {"capacity": None},
    {"cost": {"a": 3}},
    {"priority": 2},
    {"split": 4},
    {"split": None},
    {"closed": None},
]
IN_NUMBERS = [
    {"r": [2, 1], "ids": None},
    {"priority": [1, 5]},
    {"closed": [("b", 0, 30)]},
    {"capacity": 30, "recharge": [("b", 50, 10)]},
    {"span": (10, 200), "every": 50},
    {"tasks": [(5, 80, 20), (0, 95, 10)]},
    {"nodes": Nodes(list("abc"), capacity=[20, 60, 60])},
    {"candidates": [["a"], ["b", "c"]]},
]
IN_A_CALENDAR = [
    {"span": ("2025-10-25", "2025-10-28")},
    {"every": "30min", "count": 3},
    {"every": None},
    {"k": 1},
    {"timezone": "Asia/Tokyo"},
    {"priority": {"owl": 4}},
    {"closed": [("c", "2025-03-01 00:00Z", None)]},
    {"nodes": Nodes(["x", "b"], [(47, 8), (47, 9)], geographic=True)},
    {"tasks": REQUESTS | {"length": ["1min", "2min"]}},
]


@cache
def made_by(name):
    return Problem(**CALLS[name])


def unpickled(problem):
    return pickle.loads(pickle.dumps(problem))


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        (name, changes)
        for name in CALLS
        for changes in (*ANYWHERE, *(IN_A_CALENDAR if name == "calendar" else IN_NUMBERS))
    ],
    ids=lambda value: value if isinstance(value, str) else "-".join(value),
)
def test_it_is_the_same_call_with_other_arguments(name, changes):
    problem = made_by(name)
    before, changed = shown_by(problem), copy.deepcopy(problem).replace(**changes)
    assert shown_by(changed) == shown_by(Problem(**CALLS[name] | changes))
    assert (
        shown_by(changed.replace(**{key: CALLS[name].get(key) for key in changes}))
        == before
        == shown_by(problem)
    )


@pytest.mark.parametrize("changes", ANYWHERE, ids="-".join)
@pytest.mark.parametrize("name", CALLS)
def test_a_pickled_problem_takes_the_same_changes(name, changes):
    assert shown_by(unpickled(made_by(name)).replace(**changes)) == shown_by(Problem(**CALLS[name] | changes))


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(drawn(random_scarce) | drawn(random_split), st.sampled_from([(), *UNITS.values()]))
def test_no_change_gives_the_same_plan(scarce, ways):
    problem = scarce.problem(*ways)
    plan = solve(problem, partial=True, time_limit=0)
    for again in problem.replace(), unpickled(problem).replace().replace():
        assert shown_by(again) == shown_by(problem)
        other = solve(again, partial=True, time_limit=0)
        assert (rows_of(other.assignments), other.resolution) == (rows_of(plan.assignments), plan.resolution)


@pytest.mark.parametrize("more", [{}, {"span": (0, 500)}], ids=["plain", "calendar"])
def test_a_change_wins_over_a_column(more, file):
    tasks = file("begin,end,length,r,priority,split,candidates\n0,100,10,1,3,5,a b\n")
    nodes = file("id,capacity,warm_up,cost\na,20,1,7\nb,30,2,7\n", "nodes.csv")
    for problem in read_problem(tasks, **more), read_problem(tasks, nodes=nodes, **more):
        changed = problem.replace(r=2, priority=None, split=2).replace(capacity=50, warm_up=3, cost=None)
        assert shown_by(changed, "r priority split capacity warm_up cost") == {
            "r": [2],
            "priority": None,
            "split": [2],
            "capacity": {"a": 50, "b": 50},
            "warm_up": {"a": 3, "b": 3},
            "cost": None,
        }


def test_every_wins_over_its_column_and_a_span_wakes_one(file):
    with pytest.warns(UserWarning, match="planned once"):
        problem = read_problem(file("begin,end,length,every\n0,10,1,20\n"))
    assert len(repeated := problem.replace(span=(0, 100))) == 5
    assert len(repeated.replace(every=50)) == 2


def test_k_and_candidates_take_each_others_place():
    with pytest.warns(UserWarning, match="has positions"):
        problem = Problem(REQUESTS | {"begin": [0, 0], "end": [900, 900]})
    nearest = problem.replace(nodes=NODES, k=1)
    assert nearest.candidates == (("a",), ("c",))
    assert (listed := nearest.replace(candidates=[["b"], ["a"]])).candidates == (("b",), ("a",))
    assert listed.replace(k=2).candidates == (("a", "b"), ("b", "c"))


def test_later_changes_to_the_inputs_have_no_effect(file):
    tasks, nodes = file("begin,end,length,x,y\n0,10,4,0,0\n"), Nodes(["a", "b"], [(0, 0), (5, 5)])
    closed, capacity = [{"node": "a", "begin": 0, "end": 2}], defaultdict(lambda: 9, a=5)
    problem = read_problem(tasks, nodes=nodes, k=1, closed=closed, capacity=capacity)
    expected = shown_by(problem)
    tasks.unlink()
    nodes.positions[0], closed[0]["end"], capacity["a"] = (9, 9), 3, 1
    assert shown_by(problem.replace()) == expected
    assert problem.replace(k=2).candidates == (("a", "b"),)


def test_iterators_and_standard_input_are_read_once(monkeypatch):
    problem = Problem(iter(ROWS), iter(LISTS), span=(0, 110), closed=iter([("b", 0, 5)]))
    assert shown_by(problem.replace()) == shown_by(problem)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"begin,end,length\n0,10,4\n")))
    assert read_problem("-", span=(2, 9)).replace(capacity=5).begin.tolist() == [2]


def test_the_readers_options_hold_for_the_changes(file):
    tasks = file("Opens,end,length,candidates\n01/02/2025 06:00,01/02/2025 09:00,10,a\n")
    options = {"unit": "min", "date_order": "dmy", "timezone": "Asia/Tokyo", "columns": {"begin": "Opens"}}
    closed = file("node,begin,end\na,01/02/2025 06:00,01/02/2025 07:00\n", "closed.csv")
    problem = read_problem(tasks, split=5, **options)
    for changes in {"capacity": 30, "closed": closed}, {"span": ("01/02/2025 07:00", "02/02/2025")}:
        expected = read_problem(tasks, split=5, **options, **changes)
        assert shown_by(problem.replace(**changes)) == shown_by(expected)
    assert shown_by(problem.replace(tasks=problem.to_pandas())) == shown_by(problem)


@pytest.mark.parametrize("stored", [copy.copy, unpickled])
def test_a_zone_alone_moves_no_time(stored, file):
    tasks = file("begin,end,length,candidates\n2025-05-01 06:00,2025-05-01 09:00,10,a\n")
    closed = file("node,begin,end\na,2025-05-01 06:00,2025-05-01 07:00\n", "closed.csv")
    problem = stored(Problem(tasks, closed=closed, timezone="Asia/Tokyo"))
    for zone in "Europe/Paris", None:
        assert shown_by(problem.replace(timezone=zone).replace(r=1)) == shown_by(problem) | {"timezone": zone}


FRAME = pd.DataFrame(
    {"id": ["owl", "bat"], "begin": 0, "end": 99, "length": [4, 6], "candidates": LISTS, "priority": [2, 3]}
)
TIMES = ["id", "begin", "end", "length"]


@pytest.mark.parametrize("more", [{}, {"nodes": NODES}, {"span": (0, 99)}], ids=["plain", "nodes", "span"])
def test_new_tasks_bring_their_own_columns_and_inherit_others_by_id(more):
    problem = Problem(FRAME, r=2).replace(**more)
    own = FRAME[::-1].assign(candidates=[["a", "c"]] * 2, priority=7)
    assert shown_by(problem.replace(tasks=own)) == shown_by(Problem(own, r=2, **more))
    assert shown_by(problem.replace(tasks=FRAME[TIMES][1:])) == shown_by(Problem(FRAME[1:], r=2, **more))


def test_new_tasks_that_match_none_inherit_only_what_all_share():
    problem = Problem(ROWS, LISTS, 2, split=3)
    assert shown_by(problem.replace(tasks=ROWS[:1], candidates=LISTS[1:])) == shown_by(
        Problem(ROWS[:1], LISTS[1:], 2, split=3)
    )
    assert len(Problem(ROWS).replace(tasks=np.array(ROWS * 2))) == 4
    with pytest.raises(InputError, match="do not match the old ones, so give candidates too"):
        problem.replace(tasks=ROWS[:1])
    with pytest.raises(InputError, match="do not match the old ones, so give candidates and priority too"):
        Problem(FRAME).replace(tasks=FRAME[TIMES].assign(id=["owl", "kite"]))


def test_after_a_pickle_limits_yield_to_those_of_new_nodes():
    problem, nodes = unpickled(Problem(ROWS, LISTS, capacity="1h")), Nodes(list("abc"), capacity=[9000] * 3)
    assert problem.replace(nodes=nodes, candidates=LISTS).capacity == dict.fromkeys("abc", 9000)


@pytest.mark.parametrize("more", [{}, {"capacity": 50}, {"span": (0, 99)}], ids=str)
def test_a_series_goes_by_the_index_of_the_frame(more):
    frame = FRAME.drop(columns="id").assign(worth=[1, 9]).set_axis([4, 7])[::-1]
    for series in frame.worth, frame.worth.sort_index():
        assert Problem(frame).replace(**more).replace(priority=series).priority.tolist() == [9, 1]


def test_a_mapping_wins_over_the_column_only_for_its_nodes():
    problem = Problem(ROWS, LISTS, nodes=Nodes(list("abc"), capacity=[20, 40, 50], warm_up=[1, 2, 3]))
    changed = problem.replace(capacity={"b": 90}, warm_up=pd.Series({"c": 0}))
    assert (changed.capacity, changed.warm_up) == ({"a": 20, "b": 90, "c": 50}, {"a": 1, "b": 2, "c": 0})


@pytest.mark.parametrize("stored", [copy.copy, unpickled])
def test_new_tasks_inherit_amounts_only_in_the_same_unit(stored):
    problem = stored(Problem({"begin (h)": [0], "end (h)": [10], "length (h)": [2]}, capacity=3, split=1))
    assert shown_by(problem.replace(tasks=[(0, 10, 3)]), "capacity split") == {
        "capacity": {0: 3},
        "split": [1],
    }
    with pytest.raises(InputError, match="in another unit than the old ones, so give split too"):
        problem.replace(tasks={"begin (min)": [0], "end (min)": [600], "length (min)": [120]})


def test_another_zone_keeps_the_positions_but_takes_no_new_times():
    tasks = {
        "begin": ["2025-05-01 06:00"],
        "end": ["2025-05-01 09:00"],
        "length": [60],
        "lat": [47],
        "lon": [8],
    }
    nodes = Nodes(NODES.ids, NODES.positions, geographic=True, start=["2025-05-01 07:00", None, None])
    with pytest.warns(UserWarning, match="times without a zone are taken as UTC"):
        problem = Problem(tasks, nodes=nodes, k=1).replace(timezone="Asia/Tokyo")
    assert shown_by(problem.replace(k=2)) == shown_by(Problem(tasks, nodes=nodes, k=2)) | {
        "timezone": "Asia/Tokyo"
    }
    with pytest.raises(InputError, match="closed cannot change unless you give nodes too"):
        problem.replace(closed=[("a", "2025-05-01 08:00Z", "2025-05-01 08:30Z")])


IN_SERVICE = CALLS["plain"] | {"nodes": Nodes(list("abcz"), start=[50, None, None, 9])}
RECHARGED = CALLS["plain"] | {"capacity": 50, "recharge": [("c", 60, 5), (None, 30, 2)]}


def test_after_a_pickle_downtime_and_recharges_follow_their_nodes():
    call, fewer = RECHARGED | {"closed": [("b", 0, 9), ("c", 5, 7)]}, {"candidates": [["c"], ["c", "b"]]}
    assert shown_by(unpickled(Problem(**call)).replace(**fewer)) == shown_by(Problem(**call | fewer))


@pytest.mark.parametrize(
    ("call", "changes", "message"),
    [
        (
            CALLS["calendar"],
            {"every": "2h"},
            "requests behind its occurrences, so every cannot change unless",
        ),
        (CALLS["calendar"], {"k": 1}, "positions for its tasks, so k cannot change unless you give tasks"),
        (CALLS["windows"], {"windows": None}, "so windows cannot change unless you give tasks too"),
        (
            CALLS["calendar"],
            {"timezone": "Asia/Tokyo"},
            "so timezone cannot change unless you give tasks too",
        ),
        (CALLS["calendar"], {"nodes": NODES}, "nodes cannot change unless you give tasks or candidates too"),
        (CALLS["windows"], {"tasks": ROWS}, "so tasks cannot change unless you give windows too"),
        (IN_SERVICE, {"closed": None}, "so closed cannot change unless you give nodes too"),
        (
            IN_SERVICE,
            {"nodes": NODES, "candidates": LISTS},
            "so nodes cannot change unless you give closed too",
        ),
        (CALLS["limited"], {"candidates": [["z"], ["a"]]}, "unless you give capacity and closed too"),
        (CALLS["limited"], {"tasks": ROWS}, "cannot change unless you give closed too"),
        (RECHARGED, {"candidates": [["z"], ["c"]]}, "unless you give capacity and recharge too"),
        (RECHARGED, {"capacity": {"a": 50}}, "a node that is recharged needs a capacity"),
    ],
)
def test_a_pickle_refuses_what_it_cannot_know(call, changes, message):
    with pytest.raises(InputError, match=message):
        unpickled(Problem(**call)).replace(r=1).replace(**changes)


def test_bad_changes():
    with pytest.raises(TypeError, match="no argument 'capacty'; choose from tasks, candidates, r, ids"):
        Problem(ROWS).replace(capacty=3)
    with pytest.raises(InputError, match=r"task 0: needs r = 3 nodes but has 2 candidate"):
        Problem(ROWS, LISTS).replace(r=3)


def test_a_subclass_and_added_attributes_stay():
    class Survey(Problem):
        pass

    survey = Survey(ROWS, LISTS)
    survey.site = ["marsh"]
    assert survey.candidates == (("a", "b"), ("b", "c"))
    changed = survey.replace(candidates=[["z"]] * 2)
    assert (type(changed), changed.site, changed.candidates) == (Survey, ["marsh"], (("z",), ("z",)))
    assert copy.deepcopy(survey).site is not survey.site
