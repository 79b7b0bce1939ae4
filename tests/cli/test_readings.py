"""The command says how it read a file, keeps its units and zones, and speaks in the user's terms."""

from pathlib import Path

import pytest

pytestmark = pytest.mark.usefixtures("in_a_folder")


def test_the_summary_and_json_say_how_each_column_was_read(run, file):
    file("Opens,end,len (min),site,owner\n2024-07-01 06:00,,5,a,me\n")
    file("id,capacity,colour\na,1h,red\n", "nodes.csv")
    command = "solve tasks.csv --nodes nodes.csv --column begin=Opens --timezone Asia/Tokyo"
    values, summary = run(f"{command} --json"), run(command)
    assert values["columns"] == {
        "begin": {"name": "Opens", "read_as": "timestamps, written in Asia/Tokyo"},
        "end": {"name": "end", "read_as": "timestamps, written in Asia/Tokyo, and no deadline for 1"},
        "length": {"name": "len (min)", "read_as": "minutes"},
        "node": {"name": "site", "read_as": "nodes"},
    }
    assert (values["unused_columns"], values["unused_node_columns"]) == (["owner"], ["colour"])
    for line in "len (min) as length: minutes", "capacity: hours", "not read      owner, colour (nodes)":
        assert line in summary
    assert "not read: owner" in run(f"{command} -o plans/")
    assert run(f"{command} -o plans/ --json")["results"][0]["columns"] == values["columns"]


@pytest.mark.parametrize("limit", ["--capacity {}min", "--capacity {}", "--nodes nodes.csv"])
def test_capacities_are_in_the_tasks_unit(run, file, limit):
    file("begin (min),end (min),length (min)\n0,60,30\n")
    for minutes, status in (30, 0), (29, 1):
        file(f"id,cap_s\n0,{60 * minutes}\n", "nodes.csv")
        run(f"solve tasks.csv -o plan.csv {limit.format(minutes)}", status)
        run(f"verify tasks.csv plan.csv {limit.format(minutes)}", status)


@pytest.mark.parametrize(
    ("tasks", "now", "row"),
    [
        ("begin_h,end_h,length_h\n0,9,1", "90min", "1.5,2.5"),
        ("begin_h,end_h,length_h\n0,9,1", "2", "2,3"),
        ("begin,end,length\n22:00,03:00,1h", "23:15", "23:15:00,24:15:00"),
        ("begin,end,length\n202407010600,202407010900,1h", "202407010730", "2024-07-01T07:30:00,"),
        ("begin,end,length,tz\n2024-07-01,2024-07-02,1h,Asia/Tokyo", "2024-07-01T00:00Z", "T09:00:00+09:00"),
    ],
)
def test_now_is_in_the_tasks_unit(run, file, tasks, now, row):
    file(tasks)
    run(f"solve tasks.csv --now {now} -o plan.csv")
    assert row in Path("plan.csv").read_text()
    assert "is valid" in run(f"verify tasks.csv plan.csv --now {now}")


def test_a_plan_in_another_unit(run, file):
    file("begin_min,end,length\n10,20,5\n")
    file("task,node,start (s),end (s)\n0,0,900,1200\n", "plan.csv")
    assert "is valid" in run("verify tasks.csv plan.csv")
    assert run("solve tasks.csv --running plan.csv --now 16 --json")["volume"] == 5


@pytest.mark.parametrize(
    ("window", "row"),
    [("22:00,02:00", "00:30,01:30"), ("202407010600,202407010900", "202407010600,202407010700")],
)
def test_a_plan_written_like_its_tasks(run, file, window, row):
    file(f"begin,end,length\n{window},1h\n")
    file(f"task,node,start,end\n0,0,{row}\n", "plan.csv")
    assert "is valid" in run("verify tasks.csv plan.csv")
    assert "--now" in run("solve tasks.csv --now 9", 2)


def test_the_simulator_gets_the_plans_unit(run, file):
    file("begin_min,end,length,node\n0,9,2,b\n")
    file("id,x,y\na,0,0\nb,1,0\n", "nodes.csv")
    run("solve tasks.csv -o plan.json")
    assert run("simulate plan.json --nodes nodes.csv --sink a --json")["generated"] == 120
    [row] = run("compare tasks.csv --nodes nodes.csv --sink a --methods cats --json")["methods"]
    assert row["generated"] == 120


@pytest.mark.parametrize("extension", ["csv", "json"])
def test_its_own_plan_opens_with_the_tasks_options(run, file, extension):
    file("begin;end;length\n1.000;9.000;2,375\n")
    file("id,x,y\n0,1.5,2.250\n", "nodes.csv")
    run(f"solve tasks.csv --decimal comma -o plan.{extension}")
    assert (
        run(f"verify tasks.csv plan.{extension} --decimal comma --nodes nodes.csv --json")["volume"] == 2.375
    )


def test_a_catalogue_in_every_command(run, file):
    file("time\n2024-07-01T06:00Z\n2024-07-01T06:03Z\n")
    options = "--within 5min --length 2min"
    assert run(f"solve tasks.csv {options} -o plan.csv --json")["volume"] == 120
    assert "is valid" in run(f"verify tasks.csv plan.csv {options}")
    assert "wrote" in run(f"plot plan.csv --tasks tasks.csv {options}")
    assert run(f"solve tasks.csv {options} -o plans/ --json")["solved"] == 1
    assert run("solve tasks.csv --within 5min --length 3min -o plans/ --json")["results"][0]["volume"] == 240


def test_a_batch_sees_a_capacity_gain_a_unit(run, file):
    file("begin_min,end,length\n0,60,30\n")
    for capacity, status in ("60", 0), ("60s", 1):
        file(f"id,capacity\n0,{capacity}\n", "nodes.csv")
        assert run("solve tasks.csv --nodes nodes.csv -o plans/ --json", status)["unchanged"] == 0


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("solve tasks.csv --capacity 0.25h", 1, "capacity 0.25h"),
        ("solve tasks.csv --capacity 45", 1, "capacity 45 s"),
        ("solve tasks.csv --capacity 45min", 1, "needs 50 min"),
        ("solve tasks.csv --now '2024-07-01 06:55'", 1, "from 2024-07-01 06:55:00+09:00 on"),
        ("solve tasks.csv --method dp", 2, "has 30 min and task 1 has 20 min"),
        ("verify tasks.csv plan.csv", 1, "outside its window from 2024-07-01 06:00:00+09:00"),
        ("solve tasks.csv --threads 0", 2, "--threads must be"),
        ("solve tasks.csv --unit years", 2, "--unit must be one of"),
        ("solve tasks.csv --within soon", 2, "--within 'soon' is not"),
        ("solve plan.csv", 2, "--length 5min"),
    ],
)
def test_messages_use_the_users_terms(run, file, options, status, words):
    file("begin,end,length\n2024-07-01 06:00,2024-07-01 07:00,30min\n2024-07-01 08:00,2024-07-01 09:00,20min")
    file("task,node,start,end\n0,0,2024-07-01 05:00,2024-07-01 05:30\n", "plan.csv")
    assert words in run(f"{options} --timezone Asia/Tokyo", status)


def test_a_map_on_which_no_node_has_a_route(run, file):
    file("id,x,y\na,0,0\nb,900,0\nc,0,900\n", "nodes.csv")
    file("task,node,start,end\nt,c,0,5\n", "plan.csv")
    run("plot plan.csv --nodes nodes.csv -o map.svg")
    assert "no route" in Path("map.svg").read_text()
