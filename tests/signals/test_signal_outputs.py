"""Each row's signal in plans and their files, in what is made from them, and in messages."""

import json
import pickle
from datetime import UTC, datetime, timedelta

import icalendar
import pytest
from oracles import assert_same_plan

import cats_fast as cf
from cats_fast import InvalidPlanError, Nodes, NoPlanError, Plan, Problem, plot, read_plan, sim, solve, verify

pytestmark = pytest.mark.usefixtures("in_a_folder")

RATES = [
    {"signal": "audio", "rate": "1MB/s", "current": "3.6A"},
    {"signal": "ultra", "rate": "5MB/s", "current": "7.2A"},
]
FORMATS = pytest.mark.parametrize("suffix", ["csv", "json", "parquet", "xlsx"])
DAWN = datetime(2025, 4, 1, 6, tzinfo=UTC)


def pond(times=lambda second: second, **options):
    """Audio from 0 to 300 and ultrasound from 200 to 400: 1.3 GB and 700 mAh."""
    tasks = [(0, 200, 200), (100, 300, 200), (200, 400, 200)]
    tasks = [(times(begin), times(end), length) for begin, end, length in tasks]
    given = {"ids": ["owl", "wren", "bat"], "signal": ["audio", "audio", "ultra"], "signals": RATES}
    return Problem(tasks, [["pond"]] * 3, **given | options)


def dated(second):
    return DAWN + timedelta(seconds=second)


def columns(table):
    return {name: column.tolist() for name, column in table.items()}


def test_a_node_s_volume_is_the_sum_over_its_signals():
    plan = solve(pond())
    assert columns(plan.intervals) == {
        "node": ["pond", "pond"],
        "start": [0, 200],
        "end": [300, 400],
        "signal": ["audio", "ultra"],
    }
    assert (plan.volume, plan.loads["volume"].tolist(), plan.status) == (500, [500], "optimal")
    assert Plan(plan.to_pandas()).volume == 500


@FORMATS
def test_a_file_keeps_signals_and_their_warm_ups(suffix):
    names = ["=1+1", "007", None, 'a,"b"', "\N{BAT}"]
    rates = [{"signal": name, "warm_up": at} for at, name in enumerate(names)]
    problem = Problem([(10, 20, 5)] * 5, signal=names, signals=rates, warm_up=1)
    cf.write_plan(plan := solve(problem), f"plan.{suffix}")
    assert plan.volume == 25 + 1 + 1 + 2 + 3 + 4
    for back in read_plan(f"plan.{suffix}"), pickle.loads(pickle.dumps(plan)):
        assert back.assignments["signal"].tolist() == [name or "" for name in names]
        assert (back.volume, back.warm_up) == (plan.volume, plan.warm_up)
        verify(problem, back)


@FORMATS
def test_a_file_of_a_plan_that_serves_nothing(suffix):
    cf.write_plan(solve(problem := pond(storage=0), partial=True), f"plan.{suffix}")
    verify(problem, back := read_plan(f"plan.{suffix}"))
    assert back.unserved["task"].tolist() == ["owl", "wren", "bat"]


def test_only_a_plan_with_signals_has_the_new_version(tmp_path):
    path, rates = tmp_path / "plan.json", [{"signal": None, "rate": 1}]
    cf.write_plan(solve(Problem([(0, 9, 3)], signals=rates, storage=9)), path)
    assert json.loads(path.read_text())["version"] == 1
    cf.write_plan(solve(pond()), path)
    stored = json.loads(path.read_text())
    assert stored["version"] == 4
    path.write_text(json.dumps(stored | {"version": 1, "volume": 400}))  # the column was then someone's own
    assert "signal" not in read_plan(path).assignments


def test_verify_judges_the_signals_and_gives_them_to_bare_rows():
    plan = solve(problem := pond())
    bare = {name: column for name, column in plan.assignments.items() if name != "signal"}
    verify(problem, Plan(bare))
    with pytest.raises(InvalidPlanError, match=r"bat.*'audio'.*'ultra'"):
        verify(problem, Plan(bare | {"signal": ["audio"] * 3}))
    with pytest.raises(InvalidPlanError, match="a volume of 400, but its rows sample 500"):
        verify(problem, Plan(bare, 400))
    assert_same_plan(solve(problem, initial=Plan(bare)), plan)


@pytest.mark.parametrize(
    ("options", "judged", "refused", "unserved"),
    [
        (
            {"storage": "1.2GB"},
            "node pond records 1.3 GB, over its storage of 1.2 GB",
            "needs 1.3 GB .*\n.*storage 1.2 GB",
            "node pond is full: 0.9 GB left of 1.2 GB, and it would add 1 GB",
        ),
        (
            {"battery": "0.6Ah", "storage": "2GB"},
            "node pond draws 0.7 Ah, over its battery of 0.6 Ah",
            "needs 0.7 Ah .*\n.*battery 0.6 Ah",
            "node pond is drained: 0.3 Ah left of 0.6 Ah, and it would add 0.4 Ah",
        ),
        (
            {"capacity": 450},
            "node pond samples 500, over its capacity of 450",
            "needs 500 .*\n.*capacity 450",
            "node pond is full",
        ),
        (
            {"storage": "1100MB", "battery": "1Ah", "recharge": [("pond", 100, "1GB")]},
            "node pond is full at 380, but is on until 400 with no recharge; its storage holds 1100 MB",
            r"pond \(storage 1100 MB, is full at 380; battery 1 Ah\)",
            "node pond would be full at 380",
        ),
    ],
    ids=["storage", "battery", "capacity", "recharge"],
)
def test_a_message_speaks_in_the_budget_s_own_unit(options, judged, refused, unserved):
    with pytest.raises(InvalidPlanError, match=judged):
        verify(problem := pond(**options), solve(pond()))
    with pytest.raises(NoPlanError, match=refused):
        solve(problem)
    left_out = solve(problem, partial=True).unserved
    assert left_out["task"].tolist() == ["bat"]
    assert unserved in left_out["reason"][0]


def test_a_budget_may_be_used_to_the_last_byte():
    assert solve(pond(storage=1_300_000_000, battery=700)).volume == 500
    with pytest.raises(NoPlanError, match=r"1\.3 GB.*\n.*1\.299999999 GB"):
        solve(pond(storage=1_299_999_999))


def test_the_summary_has_the_signals_and_the_fullest_budgets(file, run):
    file("begin,end,length,candidates,signal\n0s,300s,300s,pond,audio\n0s,200s,200s,gate,ultra\n")
    file("id,storage,battery\npond,1GB,0.4Ah\ngate,2000MB,4000mAh\n", "nodes.csv")
    file("signal,rate,current\naudio,1MB/s,3.6A\nultra,5MB/s,7.2A\n", "signals.csv")
    command = "solve tasks.csv --nodes nodes.csv --signals signals.csv"
    values, text = run(f"{command} --json"), " ".join(run(command).split())
    assert values["volume_by_signal"] == {"audio": 300, "ultra": 200}
    assert values["fullest_storage"] == {
        "node": "gate",
        "used": 1e9,
        "size": 2e9,
        "share": 0.5,
        "shown": "1000 MB of 2000 MB",
    }
    assert "by signal audio 5 min, ultra 3 min 20 s" in text
    assert "lowest battery pond, with 0.3 Ah of 0.4 Ah used (75.0%)" in text


def test_exports_name_the_signal_and_a_power_switch_gets_the_union(tmp_path):
    plan = solve(pond(dated))
    for _ in range(2):  # an export may replace an earlier one
        cf.export(plan, "tables", "csv")
    lines = [line.split(",")[3:] for line in (tmp_path / "tables/pond.csv").read_text().splitlines()]
    assert lines == [["tasks", "signal"], ["owl|wren", "audio"], ["bat", "ultra"]]
    cf.export(plan, "plan.ics", "ics")
    events = icalendar.Calendar.from_ical((tmp_path / "plan.ics").read_bytes()).walk("VEVENT")
    assert [str(event["summary"]) for event in events] == ["pond (audio): owl, wren", "pond (ultra): bat"]
    cf.export(plan, "scripts", "wpi", timezone="UTC")
    cf.export(solve(pond(dated, signal=None, signals=None)), "as one", "wpi", timezone="UTC")
    assert (tmp_path / "scripts/pond.wpi").read_text() == (tmp_path / "as one/pond.wpi").read_text()


def test_the_simulator_sends_each_signal_s_packets():
    nodes = Nodes(["sink", "pond"], [(0, 0), (1, 0)])
    apart, as_one = (
        sim.simulate(solve(pond(**options)), nodes, sink="sink", unit="s")
        for options in ({}, {"signal": None, "signals": None})
    )
    assert len(apart.packets["node"]) / len(as_one.packets["node"]) == pytest.approx(500 / 400, rel=0.01)
    assert columns(apart.tasks) == columns(as_one.tasks)


def test_the_timeline_has_a_band_for_each_signal(ax):
    plot.timeline(solve(pond()), ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["pond: audio", "pond: ultra"]


def test_the_picture_of_a_budget_falls_at_each_signal_s_rate(ax):
    problem = pond(storage="2GB", battery="1Ah", recharge=[("pond", 250, "200MB")])
    plot.battery(solve(problem), problem, budget="storage", ax=ax)
    corners = list(dict.fromkeys(map(tuple, ax.lines[0].get_xydata().round(9).tolist())))
    assert corners == [(0, 2), (200, 1.8), (250, 1.5), (250, 1.7), (300, 1.4), (400, 0.9)]


def test_energy_counts_each_signal():
    nodes = Nodes(["sink", "pond", "far"], [(0, 0), (4, 0), (8, 0)])
    problem = pond(storage={"pond": "1.2GB"}).replace(candidates=[["pond", "far"]] * 3)
    model = sim.EnergyModel(nodes, sink="sink", unit="s")
    for objective in "energy", "lifetime":
        verify(problem, plan := solve(problem, objective=objective, energy=model))
        assert (plan.volume, set(plan.assignments["node"])) == (500, {"pond", "far"})
    assert plan.lifetime_bound >= model.predict(plan).lifetime_days


def test_a_batch_gives_the_same_plans_and_notices_new_rates(file, run):
    problems = [pond(), pond(storage="2GB", signal="ultra")]
    for problem, plan in zip(problems, cf.solve_many(problems), strict=True):
        assert_same_plan(plan, solve(problem))
    for name in "ab":
        file("begin,end,length,signal\n0s,9s,9s,audio\n", f"{name}.csv")
    for rate, solved in (1, 2), (1, 0), (2, 2):
        file(f"signal,rate\naudio,{rate}kB/s\n", "signals.csv")
        assert (
            run("solve a.csv b.csv --signals signals.csv --storage 1MB -o plans/ --json")["solved"] == solved
        )
