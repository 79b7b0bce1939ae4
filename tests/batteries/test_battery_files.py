"""Costs, recharges, splits and replicas in files and on the command line."""

import json
import pickle
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from oracles import rows_of

from cats_fast import InputError, Plan, read_nodes, read_plan, read_problem, verify, write_plan
from cats_fast._input.problem import data_of
from cats_fast._plans.plan import plan_of, remeasured

TASKS = "id,begin (min),end (min),length (min),candidates\nx,0,10,4,a b\ny,5,30,6,b c\n"
DATED = "id,begin,end,length,node\nx,2025-03-01T06:00-09:00,2025-03-02T06:00-09:00,10min,a\n"
WHOLE = "task,node,start,end\nx,b,5,9\ny,b,5,11\n"
PIECES = "task,node,start,end,replica\nx,a,0,2,0\nx,b,2,4,0\ny,c,5,11,0\n"


@pytest.fixture(autouse=True)
def beside_the_tasks(in_a_folder, file):
    file(TASKS)


def checked(path="tasks.csv", **options):
    return data_of(read_problem(path, **options))


def recharges(path="tasks.csv", **options):
    recharge = checked(path, **{"capacity": 5, "recharge": "sun.csv"} | options).recharge
    return rows_of(recharge._asdict())


@pytest.mark.parametrize(("cost", "expected"), [(None, [2, 1, 0]), ({"a": 5}, [5, 1, 0]), (3, [3, 3, 3])])
def test_the_argument_wins_over_the_column_of_costs(cost, expected, file):
    assert checked(nodes=file("id,cost\nc,0\nb,\na,2\n", "nodes.csv"), cost=cost).cost.tolist() == expected


@pytest.mark.parametrize("bad", ["-1", "inf", "high", "5min"])
def test_a_bad_column_of_costs_waits_until_it_is_asked_for(bad, file):
    nodes = pickle.loads(pickle.dumps(read_nodes(file(f"id,cost\na,1\nb,{bad}\nc,1\n", "nodes.csv"))))
    problem, plan = read_problem("tasks.csv", nodes=nodes), read_plan(file(WHOLE, "plan.csv"))
    verify(problem, plan)
    with pytest.raises(InputError, match=f"nodes.csv, line 3: node b: cost '{bad}' is"):
        verify(problem, replace(plan, cost=6))
    assert checked(nodes=nodes, cost=2).cost.tolist() == [2, 2, 2]


@pytest.mark.parametrize(
    ("name", "is_read"), [("Cost (EUR)", True), ("cost ($)", True), ("cost_centre", False)]
)
def test_a_header_may_name_the_currency(name, is_read, file):
    assert (read_nodes(file(f"id,{name}\na,2\n", "nodes.csv")).cost is not None) == is_read


def test_the_cost_of_a_skipped_node_does_not_matter(file):
    nodes = file("id,x,y,cost\na,0,0,2\nb,0,0,3\nz,here,0,high\nc,0,0,4\n", "nodes.csv")
    with pytest.warns(UserWarning, match="left out 1 of 4 nodes"):
        assert checked(nodes=nodes, skip_invalid=True).cost.tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    "text",
    [
        "node,time,amount\nb,3,1.5\n",
        "Station;When;Top-up\nb;3;1,5\n",
        "node,time (s),amount (s)\nb,180,90\n",
        "node,time,amount\nb,3min,90s\n",
        "node,time,amount,unit\nb,3,90,s\n",
        "b,3,1.5\n",
        '[{"node": "b", "time": 3, "amount": 1.5}]',
    ],
)
def test_recharges_are_read_like_any_table(text, file):
    file(text, "sun.csv")
    assert recharges() == [(1, 3, 1.5)]


@pytest.mark.parametrize("name", ["ghi_w_m2", "solar (W)", "kwh_m2_day"])
def test_a_watt_is_not_a_week(name, file):
    file(f"time,{name}\n2025-03-01T12:00:00-09:00,250\n", "sun.csv")
    rows = recharges(file(DATED), columns={"recharge.amount": name})
    assert rows == [(-1, datetime(2025, 3, 1, 21), 250)]


@pytest.mark.parametrize(
    "text",
    ["date,time,amount\n2025-03-02,00:00,1\n", "date,amount\n2025-03-02,1\n", "time,amount\n20250302,1\n"],
)
def test_a_recharge_with_a_date_comes_once(text, file):
    file(text, "sun.csv")
    assert recharges(file(DATED), timezone="America/Anchorage") == [(-1, datetime(2025, 3, 2, 9), 1)]


def test_a_daily_recharge_needs_an_end_of_the_plan(file):
    file("time,amount\n00:00,1\n", "sun.csv")
    with pytest.raises(InputError, match="comes back each day, so it needs span"):
        recharges(file("begin,end,length\n2025-03-01 06:00,,10min\n"))


def test_bad_recharges_are_listed_or_skipped(file, run):
    file("node,time,amount\na,1,-2\nb,,1\nz,1,1\nc,1,1\na,2,3\n", "sun.csv")
    file("id,capacity\na,9\nb,9\nc,\n", "nodes.csv")
    error = run("solve tasks.csv --nodes nodes.csv --recharge sun.csv", 2)
    causes = "amount '-2' is negative", "time is missing", "node 'z' is not among", "node 'c' has no capacity"
    assert all(f"sun.csv, line {line}: {cause}" in error for line, cause in enumerate(causes, 2))
    with pytest.warns(UserWarning, match="left out 4 of 5 recharges"):
        assert recharges(capacity=None, nodes="nodes.csv", skip_invalid=True) == [(0, 2, 3)]


def test_an_unread_column_of_nodes_is_a_warning(file):
    file("Knoten,time,amount\na,1,2\nb,1,2\n", "sun.csv")
    with pytest.warns(UserWarning, match="Knoten is not read, though it holds the names of nodes"):
        recharges()
    file("Knoten,time,amount\nfirst,1,2\nsecond,1,2\n", "sun.csv")
    with pytest.warns(UserWarning, match="every row recharges each node, as Knoten is not read"):
        recharges()


def test_the_summary_says_how_recharges_were_read(file, run):
    file("time,sun,note\n3,2,clear\n", "sun.csv")
    command = "solve tasks.csv --capacity 20 --recharge sun.csv --column recharge.amount=sun"
    assert "note (recharge)" in run(command)
    assert run(f"{command} --json")["recharge_columns"]["amount"]["name"] == "sun"


def test_the_option_split_is_for_tasks_without_their_own(file):
    file("begin (min),end (min),length (min),split (s)\n0,10,4,90\n5,30,6,\n")
    assert checked().split.tolist() == [1.5, 0]
    assert checked(split="2min").split.tolist() == [1.5, 2]


def test_bad_splits_name_their_lines_and_can_be_skipped(file, run):
    file("id,begin,end,length,split\nx,0,10,4,5\ny,0,10,4,0\nz,0,10,4,half\nw,0,10,4,2\n")
    error = run("solve tasks.csv", 2)
    assert "line 2: task x: split 5 is longer than its length, 4" in error
    assert "line 3: task y: split '0' is not above 0" in error
    assert "line 4: task z: split 'half' is not" in error
    with pytest.warns(UserWarning, match="left out 3 of 4 tasks"):
        assert checked(skip_invalid=True).split.tolist() == [2]


@pytest.mark.parametrize("cells", [("train", "test"), ("true", "false"), ("01/02/2024", "03/04/2024")])
def test_a_column_split_without_a_length_is_passed_over(cells, file):
    file("begin,end,length,split\n0,10,4,{}\n0,10,4,{}\n".format(*cells))
    with pytest.warns(UserWarning, match="split is not read"):
        assert checked().split is None


@pytest.mark.parametrize(("split", "nearest"), [(None, ["c", "d"]), (3, ["a", "b"]), (4, ["c", "d"])])
def test_a_near_node_stays_if_it_can_serve_a_piece(split, nearest, file):
    file("begin,end,length,x,y\n0,6,6,0,0\n")
    nodes = file("id,x,y\na,1,0\nb,2,0\nc,3,0\nd,4,0\n", "nodes.csv")
    tasks = checked(
        nodes=nodes, k=2, closed=file("node,begin,end\na,0,2\nb,4,6\n", "closed.csv"), split=split
    )
    assert tasks.node_ids[tasks.candidates.codes].tolist() == nearest


@pytest.mark.parametrize(("split", "kept"), [(None, 0), ("20min", 1)])
def test_a_span_keeps_a_window_of_the_sun_that_holds_a_piece(split, kept, file):
    file("id,begin,end,length,candidates\nx,sunrise,sunrise+1h,50min,a b\n")
    nodes = file("id,lat,lon\na,0,0\nb,0,-10\n", "nodes.csv")  # the sun rises at 06:04 and at 06:44
    span = "2025-03-20T06:25Z", "2025-03-20T07:25Z"
    assert len(read_problem("tasks.csv", nodes=nodes, span=span, split=split)) == kept


@pytest.mark.parametrize("kind", ["csv", "csv.gz", "json", "parquet"])
def test_replicas_are_written_and_read(kind, file):
    unserved = {"task": np.array(["z"], object), "reason": np.array(["is too long"], object)}
    plan = remeasured(read_plan(file(PIECES, "plan.csv")), warm_up={"a": 0.5}, unserved=unserved)
    plan.assignments["replica"][2] = 1
    write_plan(plan, f"copy.{kind}")
    copy = read_plan(f"copy.{kind}")
    assert rows_of(copy.assignments) == rows_of(plan.assignments)
    assert (copy.assignments["replica"].tolist(), copy.assignments["replica"].dtype) == ([0, 0, 1], np.int64)
    assert (copy.warm_up, copy.volume, copy.unserved["task"].tolist()) == ({"a": 0.5}, 10.5, ["z"])


@pytest.mark.parametrize(("text", "version"), [(WHOLE, 1), (PIECES, 3)])
def test_only_replicas_need_a_new_version_and_costs_are_stated(text, version, file):
    bare = read_plan(file(text, "plan.csv"))
    plan = replace(bare, cost=np.int64(12), cost_bound=10.5)
    for own, name in (bare, "bare.json"), (plan, "plan.json"), (plan, "plan.parquet"):
        write_plan(own, name)
    assert "cost" not in Path("bare.json").read_text()
    assert "cost" not in bare.__getstate__()["attributes"]
    stated = json.loads(pl.read_parquet_metadata("plan.parquet")["cats_fast.plan"])
    assert stated["version"] == json.loads(Path("plan.json").read_text())["version"] == version
    assert plan.__getstate__()["version"] == version
    for copy in read_plan("plan.json"), read_plan("plan.parquet"), pickle.loads(pickle.dumps(plan)):
        assert "cost 12, cost bound 10.5" in repr(copy)
        assert ("replica" in copy.assignments) == (version == 3)


@pytest.mark.parametrize("bad", ["", "-1", "0.5", "first"])
def test_a_bad_replica_names_its_line(bad, file):
    with pytest.raises(InputError, match="line 5: replica"):
        read_plan(file(f"{PIECES}z,a,0,1,{bad}\n", "plan.csv"))


def test_a_column_replica_without_a_number_is_passed_over(file):
    with pytest.warns(UserWarning, match="replica is not read"):
        assert "replica" not in read_plan(file(PIECES.replace(",0\n", ",main\n"), "plan.csv")).assignments


def test_a_plan_with_bad_replicas_is_not_written(file):
    rows = read_plan(file(PIECES, "plan.csv")).assignments
    with pytest.raises(InputError, match="replica must have a whole number"):
        write_plan(plan_of(rows | {"replica": np.array([0, 0.5, 0])}), "copy.csv")


def test_the_command_verifies_pieces_stores_and_costs(file, run):
    write_plan(Plan(read_plan(file(PIECES, "plan.csv")).assignments, 10, cost=16), "plan.json")
    file("id,cost,capacity\na,,\nb,,\nc,2,4\n", "nodes.csv")
    file("time,amount\n9,2min\n", "sun.csv")
    command = "verify tasks.csv plan.json --nodes nodes.csv"
    assert "volume 10 min, cost 16" in run(f"{command} --split 2min --recharge sun.csv")
    assert "over its capacity" in run(f"{command} --split 2min", 1)
    assert "has no split; see --split" in run(f"{command} --recharge sun.csv", 1)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("nodes.csv", "id,cost\na,2\nb,1\nc,1\n"),
        ("nodes.csv", "id,cost\na,high\nb,1\nc,1\n"),
        ("sun.csv", "time,amount\n3,2\n"),
    ],
)
def test_a_batch_notices_changed_costs_and_recharges(name, text, file, run):
    file("id,cost\na,1\nb,1\nc,1\n", "nodes.csv")
    file("time,amount\n3,1\n", "sun.csv")
    command = "solve tasks.csv --nodes nodes.csv --capacity 20 --recharge sun.csv -o plans/ --json"
    assert [run(command)["solved"] for _ in range(2)] == [1, 0]
    file(text, name)
    assert [run(command)["solved"] for _ in range(2)] == [1, 0]
    assert run(f"{command} --split 2")["solved"] == 1
