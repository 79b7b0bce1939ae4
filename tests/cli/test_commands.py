"""The command line, as a user meets it."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from cats_fast import read_plan, read_problem, verify


@pytest.fixture(autouse=True)
def in_a_folder_of_examples(tmp_path, in_a_folder):
    shutil.copytree(Path(__file__).parents[2] / "examples", tmp_path, dirs_exist_ok=True)


def test_solve_and_verify(run):
    values = run("solve tasks.csv -r 2 -o plan.parquet --json")
    assert values["lower_bound"] <= values["volume"] == read_plan("plan.parquet").volume
    assert (values["method"], values["status"], values["seconds"] > 0) == ("auto", "feasible", True)
    assert run("verify tasks.csv plan.parquet -r 2 --json") == {
        "valid": True,
        "tasks": 300,
        "volume": values["volume"],
    }
    assert "solved with -r 2" in run("verify tasks.csv plan.parquet", 1)
    assert "over its capacity" in run("verify tasks.csv plan.parquet -r 2 --capacity 5", 1)
    assert (
        run("solve tasks.csv -r 2 --initial plan.parquet --time-limit 0 --json")["volume"] == values["volume"]
    )


def test_the_summary(run):
    Path("two.csv").write_text("begin,end,length\n0,10,4\n2,12,4\n")
    summary = run("solve two.csv")
    for line in "volume        4", "50.0% of 8 without sharing", "busiest node  0, with 4", "auto (optimal)":
        assert line in summary


def test_no_plan_exits_with_1_and_writes_nothing(run):
    values = run("solve tasks.csv -r 2 --capacity 5 -o plan.csv --json", 1)
    assert (values["status"], values["proved"]) == ("no_plan", True)
    assert values["nodes"]
    assert not Path("plan.csv").exists()


def test_replanning_with_timestamps(run):
    problem = "--nodes stations.csv -k 3 --timezone Europe/Zurich"
    run(f"solve survey.csv {problem} -o old.csv")
    present = "--running old.csv --now '2025-05-12 04:40' --failed gate"
    run(f"solve survey.csv {problem} {present} -o new.csv")
    assert "is valid" in run(f"verify survey.csv new.csv {problem} {present}")
    assert "gate" not in Path("new.csv").read_text()


def test_skipped_rows_are_listed(run):
    Path("some.csv").write_text("id,begin,end,length\na,0,5,2\nb,0,5,9\n")
    values = run("solve some.csv --skip-invalid --json")
    assert (values["volume"], [(row["place"], row["task"]) for row in values["skipped"]]) == (
        2,
        [("line 3", "b")],
    )


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve missing.csv", "cannot read missing.csv"),
        ("solve tasks.csv -o tasks.csv", "it is one of the inputs"),
        ("solve tasks.csv --nodes nodes.csv -o ./nodes.csv", "it is one of the inputs"),
        ("solve tasks.csv -o plan.xyz", "must end in"),
        ("solve tasks.csv -r 9", "needs r = 9 nodes but has 5"),
        ("solve tasks.csv -r 0", "r must be"),
        ("solve tasks.csv -k 3", "-k needs --nodes"),
        ("solve tasks.csv --capacity lots", "--capacity 'lots' is not"),
        ("solve tasks.csv --time-limit -1", "--time-limit must be"),
        ("solve tasks.csv --time-limit nan", "--time-limit must be"),
        ("solve tasks.csv --column begin", "FIELD=NAME"),
        ("solve tasks.csv --method dp", "dp needs equal lengths"),
        ("solve tasks.csv --running plan.csv", "give --now"),
        ("solve tasks.csv --now never", "--now 'never' is not"),
        ("solve survey.csv --now 2025-05-12T04:00Z", "--timezone"),
        ("solve tasks.csv survey.csv", "-o FOLDER"),
        ("verify - -", "only one file"),
        ("generate --grid 10", "such as 10x5"),
        ("generate -n -1", "the count must be"),
        ("simulate plan.csv --nodes nodes.csv --sink 99", "the sink 99 is not one of the nodes"),
        ("simulate plan.csv --nodes stations.csv --sink pond", "no position or links"),
        ("simulate plan.csv --nodes gap.csv --sink 0", "gap.csv: there is no position for node 1"),
        ("simulate plan.csv --links tasks.csv --sink 0", "tasks.csv, line 1: expected 'gain"),
        ("simulate plan.csv --sink 0", "needs --nodes"),
        ("plot plan.csv -o plan.doc", "must end in"),
        ("plot plan.csv --kind map", "needs --nodes"),
        ("plot plan.csv --only 99", "no work on node 99"),
    ],
)
def test_bad_input_exits_with_2(run, command, message):
    Path("plan.csv").write_text("task,node,start,end\n0,1,0,5\n")
    Path("gap.csv").write_text("id,x,y\n0,0,0\n1,,\n")
    before = {path: path.is_dir() or path.read_bytes() for path in Path().iterdir()}
    assert message in run(command, 2)
    assert {path: path.is_dir() or path.read_bytes() for path in Path().iterdir()} == before


def test_an_id_cannot_steer_the_terminal(run):
    Path("odd.csv").write_text("id,begin,end,length\n\x1b[2Jx,0,5,9\n")
    assert "task \\x1b[2Jx" in run("solve odd.csv", 2)


def test_compare(run):
    rows = run("compare tasks.csv -r 2 --nodes nodes.csv --sink 0 --plot methods.svg --json")["methods"]
    assert [row["method"] for row in rows] == ["auto", "cats", "prune", "random", "ga"]
    for name in "volume", "energy_joules":
        assert [row[name] for row in rows] == sorted(row[name] for row in rows)
    assert Path("methods.svg").stat().st_size
    assert "loss" not in run("compare tasks.csv --methods cats random")


def test_generate_solve_simulate_and_plot(run):
    Path("lab.txt").write_text(
        "moteid x_location y_location\n" + "".join(f"{i} {2 * i} {i % 3}\n" for i in range(1, 9))
    )
    run("generate -n 40 --nodes lab.txt -k 3 -o lab_tasks.csv")
    listed, nearest = (
        run(f"solve lab_tasks.csv -r 2 -o plan.csv --json {more}") for more in ("", "--nodes lab.txt -k 3")
    )
    assert listed["volume"] == nearest["volume"]
    values = run("simulate plan.csv --nodes lab.txt --sink 1 --json")
    assert values["generated"] == values["delivered"] + values["lost"] >= listed["volume"]
    assert values["energy_joules"] == pytest.approx(sum(node["joules"] for node in values["nodes"]))
    for options in (
        "--tasks lab_tasks.csv --nodes lab.txt --span 0 30",
        "--kind battery --nodes lab.txt",
        "plan.csv",
    ):
        run(f"plot plan.csv {options} -o picture.png")
        assert Path("picture.png").read_bytes().startswith(b"\x89PNG")
        Path("picture.png").unlink()


def test_generate_is_seeded(run):
    assert run("generate -n 5") == run("generate -n 5") != run("generate -n 5 --seed 1")
    assert run("generate -n 0 --one-node") == "id,begin,end,length\n"


def test_a_batch_goes_on_past_a_bad_file_and_skips_what_is_finished(run):
    for name in "abc":
        Path(f"{name}.csv").write_text(
            "begin,end,length\n0,5,2\n" if name != "b" else "begin,end,length\n0,5,9\n"
        )

    def counts(options="", status=0):
        values = run(f"solve a.csv b.csv c.csv -o plans --json {options}", status)
        return values["solved"], values["unchanged"], values["failed"]

    assert counts(status=2) == (2, 0, 1)
    Path("b.csv").write_text("begin,end,length\n0,5,3\n")
    assert counts() == (1, 2, 0)
    Path("a.csv").write_text("begin,end,length\n0,5,4\n")
    Path("plans/c.plan.csv").write_text("edited")
    assert counts() == (2, 1, 0)
    assert read_plan("plans/a.plan.csv").volume == 4
    assert counts("--threads 1") == (0, 3, 0)
    assert counts("--capacity 3", 1) == (2, 0, 1)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_on_a_terminal_progress_shows_and_ctrl_c_still_writes_the_plan():
    screen, terminal = os.openpty()
    command = [
        sys.executable,
        "-m",
        "cats_fast",
        *shlex.split("solve tasks.csv -r 2 --time-limit 60 -o plan.csv --json"),
    ]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "150"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        while b"gap" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        values = json.loads(process.communicate(timeout=50)[0])
    os.close(screen)
    assert (process.returncode, values["status"]) == (0, "interrupted")
    verify(read_problem("tasks.csv", r=2), read_plan("plan.csv"))
