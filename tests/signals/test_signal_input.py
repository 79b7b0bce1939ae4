"""Signals, rates and budgets as people write them, and what is said of mistakes."""

import math
import pickle

import pandas as pd
import pytest
from helpers import shown_by

from cats_fast import InputError, Nodes, Problem, read_nodes, read_problem, solve

pytestmark = pytest.mark.usefixtures("site")

TASKS = """id,begin,end,length,candidates,signal
owl,0s,600s,300s,pond gate,audio
bat,0s,600s,200s,pond gate,ultra
"""
NODES = "id,signals,storage,battery\npond,audio ultra,32GB,2600mAh\ngate,audio,,\n"
SIGNALS = "signal,rate,current\naudio,96kB/s,10.5mA\nultra,500kB/s,17mA\n"
ALL = "tasks.csv --nodes nodes.csv --signals signals.csv"


@pytest.fixture
def site(in_a_folder, file):
    for name, text in {"tasks": TASKS, "nodes": NODES, "signals": SIGNALS}.items():
        file(text, f"{name}.csv")


def read(**options):
    return read_problem("tasks.csv", **{"nodes": "nodes.csv", "signals": "signals.csv"} | options)


def test_a_task_goes_only_where_its_signal_is_heard():
    problem = read()
    assert problem.candidates == (("gate", "pond"), ("pond",))
    assert (problem.storage["pond"], problem.battery["pond"]) == (32e9, 2600)
    assert problem.storage["gate"] == problem.battery["gate"] == math.inf
    assert shown_by(problem, "signals")["signals"].keys() == {
        ("audio", 96e3, 10.5, None),
        ("ultra", 500e3, 17, None),
    }


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "tasks",
            "gate,ultra",
            "gate,heat",
            r"tasks.csv.*line 3.*no.* has the signal 'heat'.*audio, ultra",
        ),
        (
            "tasks",
            "pond gate,ultra",
            "gate,ultra",
            r"tasks.csv.*line 3.*its candidates has the signal 'ultra'",
        ),
        (
            "signals",
            "500kB/s",
            "",
            r"signals.csv, line 3: there is no rate for the signal 'ultra'.*node pond",
        ),
        ("signals", "17mA", "", r"signals.csv, line 3: there is no current .* the battery of node pond"),
        ("signals", "ultra,500kB/s,17mA\n", "", r"tasks.csv.*line 3.*signals.csv has no rate for the signal"),
        ("tasks", "gate,ultra", "gate,", r"tasks.csv.*line 3.*without a signal.*a row with an empty signal"),
        ("signals", "500kB/s", "500kHz", r"signals.csv.*line 3.*unknown unit 'kHz'"),
        ("signals", "500kB/s", "500kb/s", r"signals.csv.*line 3.*unknown unit 'kb/s'.*768kbit/s"),
        ("signals", "17mA", "17mAh", r"signals.csv.*line 3.*unknown unit 'mAh'"),
        ("signals", "500kB/s", "-500kB/s", r"signals.csv.*line 3.*rate.*is negative"),
        ("signals", "17mA", "-17", r"signals.csv.*line 3.*current.*is negative"),
        ("signals", "17mA", "inf", r"signals.csv.*line 3.*current.*is not finite"),
        ("signals", "ultra,", "audio,", r"signals.csv.*line 3.*'audio' is repeated"),
        ("nodes", "32GB", "32GX", r"nodes.csv.*line 2.*unknown unit 'GX'"),
        ("nodes", "32GB", "-32GB", r"nodes.csv.*line 2.*storage.*is negative"),
        ("nodes", "2600mAh", "10Wh", r"nodes.csv.*line 2.*unknown unit 'Wh'"),
        ("nodes", "2600mAh", "lithium", r"nodes.csv.*line 2.*is not an amount such as 2600mAh"),
    ],
)
def test_a_mistake_is_named_by_its_file_and_line(file, run, tmp_path, name, old, new, message):
    file((tmp_path / f"{name}.csv").read_text().replace(old, new), f"{name}.csv")
    with pytest.raises(InputError, match=f"(?s){message}"):
        read()
    assert f"{name}.csv" in run(f"solve {ALL} -o plan.csv", 2)
    assert not (tmp_path / "plan.csv").exists()


def test_a_rate_is_needed_only_where_there_is_a_budget(file):
    file(TASKS.replace("pond gate,audio", "gate,audio"))
    file(SIGNALS.replace("96kB/s,10.5mA", ","), "signals.csv")
    assert solve(read()).volume == 500


def test_too_few_candidates_that_can_hear_it():
    with pytest.raises(InputError, match=r"line 3.*r = 2 nodes, but only 1 .* can measure 'ultra'"):
        read(r=2)


def test_a_budget_without_rates_is_refused(run):
    with pytest.raises(InputError, match="battery needs each signal's current: give signals"):
        Problem([(0, 9, 3)], battery="1Ah")
    assert "give --signals" in run("solve tasks.csv --column signal=signal --storage 1GB", 2)


def test_the_column_signal_is_read_only_when_something_asks_for_it(file, run):
    file(TASKS.replace("pond gate", "pond"))
    with pytest.warns(UserWarning, match="signal is not read, so any two tasks may share"):
        assert solve(read_problem("tasks.csv")).volume == 300
    asking = [{"signals": "signals.csv"}, {"nodes": Nodes(["pond"], signals=["audio ultra"])}]
    for options in (*asking, {"columns": {"signal": "signal"}}):
        assert solve(read_problem("tasks.csv", **options)).volume == 500
    file(TASKS.replace("signal", "wants"))
    assert run("solve tasks.csv --column signal=wants --json")["volume_by_signal"] == {
        "audio": 300,
        "ultra": 200,
    }


def test_storage_and_battery_count_only_with_the_signals(file):
    for nodes in lambda: "nodes.csv", lambda: read_nodes("nodes.csv"):
        with pytest.warns(UserWarning, match="(storage|battery) is read only with signals"):
            problem = read(nodes=nodes(), signals=None)
        assert problem.storage is problem.battery is None
        assert read(nodes=nodes()).storage["pond"] == 32e9
    file("id,signals,storage,battery\npond,,SD card,lithium\ngate,audio,,87\n", "nodes.csv")
    assert solve(read(nodes=read_nodes("nodes.csv"), signals=None)).volume == 500
    with pytest.raises(InputError, match=r"(?s)line 2.*SD card"):
        read(nodes=read_nodes("nodes.csv"))


@pytest.mark.parametrize(
    ("header", "cell", "meant"),
    [
        ("storage", "64GiB", 2**36),
        ("storage", "0,5 gb", 5e8),
        ("storage", "1.5 terabytes", 1.5e12),
        ("storage", "2e3", 2000),
        ("storage_gb", "32", 32e9),
        ("Storage (MB)", "2GB", 2e9),
        ("battery", "2.6 Ah", 2600),
        ("battery [Ah]", "10", 10_000),
        ("rate", "768kbit/s", 96e3),
        ("rate", "768 kbps", 96e3),
        ("rate", "3.6MB/h", 1000),
        ("rate (kB/s)", "96", 96e3),
        ("current", "300\N{MICRO SIGN}A", 0.3),
        ("current_a", "0.5", 500),
    ],
)
def test_units(file, header, cell, meant):
    field = next(name for name in ("storage", "battery", "rate", "current") if name in header.lower())
    if field in ("rate", "current"):
        file(f"signal;{header}\naudio;{cell}\nultra;1\n", "signals.csv")
        assert read(nodes=None).signals[field][0] == meant
    else:
        file(f"id;{header}\npond;{cell}\ngate;\n", "nodes.csv")
        assert getattr(read(), field)["pond"] == meant


def test_the_smaller_of_an_argument_and_a_column_holds(run):
    assert dict(read(storage="40GB").storage) == {"pond": 32e9, "gate": 40e9}
    assert dict(read(battery={"pond": "1Ah"}).battery) == {"pond": 1000, "gate": math.inf}
    assert run(f"solve {ALL} --storage 0.1GB --json")["fullest_storage"]["share"] == 1


@pytest.mark.parametrize(
    "listed", ["air temperature;audio", ["audio", "air temperature"], "['audio', 'air temperature']", None]
)
def test_a_node_s_signals_as_text_or_a_list(listed):
    nodes = Nodes(["pond", "gate", "mast"], signals=[listed, "air temperature", "air"])
    problem = Problem(
        [(0, 9, 3)] * 3, [nodes.ids] * 3, nodes=nodes, signal=["air temperature", "audio", None]
    )
    assert problem.candidates == (("gate", "pond"), ("pond",), ("gate", "mast", "pond"))


def test_signals_that_look_alike_get_a_warning(file):
    file(TASKS.replace("ultra", "Audio"))
    with pytest.warns(UserWarning, match="look alike, but are read as two signals"):
        read_problem("tasks.csv", columns={"signal": "signal"})


@pytest.mark.parametrize(
    ("listed", "doubted"), [("Ultra", True), ("utra", True), ("ultra2", False), ("ultra heat", False)]
)
def test_a_slip_in_a_node_s_list_gets_a_warning(file, recwarn, listed, doubted):
    file(NODES.replace("gate,audio", f"gate,audio {listed}"), "nodes.csv")
    read()
    warning = f"node gate lists {listed!r}, which no task wants; is it 'ultra'?"
    assert [str(own.message) for own in recwarn] == [warning] * doubted


def test_k_takes_the_nearest_nodes_that_have_the_signal_and_are_in_service():
    nodes = Nodes(
        list("abcde"), [(at, 0) for at in range(5)], signals=["audio", "", "audio", "ultra", "ultra"]
    )
    tasks = [
        {"begin": 0, "end": 9, "length": 3, "x": 0, "y": 0, "signal": own} for own in ("audio", "ultra", "")
    ]

    def nearest(problem):
        return list(map("".join, problem.candidates))

    assert nearest(Problem(tasks, nodes=nodes, k=2)) == ["ab", "bd", "ab"]
    assert nearest(Problem(tasks, nodes=nodes, k=2, closed=[("b", 0, 9)])) == ["ac", "de", "ac"]
    assert nearest(Problem(tasks, nodes=nodes, k=2).replace(signal="ultra")) == ["bd"] * 3


def recharges(text, file, **options):
    columns = read(recharge=file(text, "visits.csv"), **options).recharge
    return list(zip(*(columns[name].tolist() for name in ("node", "budget", "amount")), strict=True))


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        (
            "amount\npond,9s,8GB\npond,99s,0.5Ah\npond,199s,2min",
            [("storage", 8e9), ("battery", 500), ("capacity", 120)],
        ),
        ("amount,budget\npond,9s,inf,Storage\npond,99s,20,battery", [("storage", math.inf), ("battery", 20)]),
        (
            "amount,unit\npond,9s,8,GB\npond,99s,20,mAh\npond,199s,7,",
            [("storage", 8e9), ("battery", 20), ("capacity", 7)],
        ),
        ("amount_gb\npond,9s,8", [("storage", 8e9)]),
    ],
)
def test_a_recharge_goes_to_the_budget_of_its_unit(file, text, meant):
    assert recharges(f"node,time,{text}\n", file, capacity="1h") == [("pond", *row) for row in meant]


def test_a_bare_recharge_goes_to_each_node_s_only_budget(file):
    file("id,storage,battery\npond,32GB,\ngate,,1Ah\n", "nodes.csv")
    assert set(recharges("time,amount\n9s,inf\n", file)) == {
        ("pond", "storage", math.inf),
        ("gate", "battery", math.inf),
    }


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("pond,9s,inf,", "could go to the storage or the battery"),
        ("pond,9s,8GB,battery", "is not in a unit of battery"),
        ("pond,9s,8GB,card", "is not capacity, storage or battery"),
        ("pond,9s,8Wh,", "unknown unit 'Wh'"),
        ("pond,9s,-8GB,", "is negative"),
        ("gate,9s,8GB,", "has no storage"),
    ],
)
def test_a_recharge_in_doubt_is_refused(file, row, message):
    with pytest.raises(InputError, match=f"(?s)visits.csv.*line 3.*{message}"):
        recharges(f"node,time,amount,budget\npond,5s,1GB,\n{row}\n", file)


@pytest.mark.parametrize(
    "changes",
    [
        {"storage": "1GB"},
        {"battery": {"gate": 5, "pond": 9}},
        {"recharge": None},
        {"signals": [("audio", 1, 2), ("ultra", 3, 4)]},
    ],
    ids=str,
)
def test_replace_and_pickles_keep_the_rest(changes):
    visits = {"recharge": [("pond", "9s", "8GB"), ("pond", "99s", "5mAh")]}
    for problem in read(**visits), pickle.loads(pickle.dumps(read(**visits))):
        assert shown_by(problem) == shown_by(read(**visits))
        assert shown_by(problem.replace(**changes)) == shown_by(read(**visits | changes))


def test_a_frame_goes_back_in_with_its_signals():
    frame = read().to_pandas()
    assert shown_by(Problem(frame, nodes="nodes.csv", signals="signals.csv")) == shown_by(read())
    by_label = pd.Series({"bat": "ultra", "owl": None})
    assert Problem(frame, signal=by_label).signal.tolist() == ["", "ultra"]


def test_a_request_that_stays_has_one_signal():
    rows = [{"begin": at, "end": at + 5, "length": 1, "occurrence_of": "owls"} for at in (0, 10)]
    with pytest.raises(InputError, match="its signal differs"):
        Problem(rows, signal=["audio", "ultra"], stay=True)
