"""One TOML file for every command, and for Python."""

import tomllib
from pathlib import Path

import pytest
from helpers import shown_by
from oracles import rows_of

from cats_fast import InputError, read_plan, read_problem, read_project, solve
from cats_fast._cli.inputs import FLAGS
from cats_fast._cli.parser import parsers
from cats_fast._cli.project import read_project_file

PROJECT = """tasks = "in/requests.csv"
nodes = "in/recorders.csv"
k = 1
span = [2025-04-01, "2025-04-03"]
timezone = "Europe/London"
warm_up = "10s"
column = {length = "Takes", nodes.id = "Box"}
output = "plan.parquet"
"""


@pytest.fixture(autouse=True)
def site(in_a_folder):
    Path("site/in").mkdir(parents=True)
    Path("site/in/requests.csv").write_text("id,x,y,begin,end,Takes\nowls,0,0,22:00,23:00,10min\n")
    Path("site/in/recorders.csv").write_text("Box,x,y\noak,0,1\nash,0,3\n")
    Path("site/cats.toml").write_text(PROJECT)


def add(lines):
    Path("site/cats.toml").write_text(PROJECT + lines)


@pytest.mark.parametrize("is_inside", [True, False])
def test_every_command_works_from_the_file_without_a_warning(run, capsys, monkeypatch, is_inside):
    add('sink = "ash"\nunit = "s"\nformat = "wpi"\nby = "node"\n')
    config, plan = ("", "plan.parquet") if is_inside else ("--config site/cats.toml", "site/plan.parquet")
    monkeypatch.chdir("site" if is_inside else ".")
    monkeypatch.setattr("cats_fast._cli.unused.warn", pytest.fail)
    assert run(f"solve {config} --json")["volume"] == read_plan(plan).volume == 1220
    stored = Path(plan).read_bytes()
    assert run(f"verify {config} --json")["valid"] == run(f"verify {plan} {config} --json")["valid"] is True
    assert run(f"show {config} --json")["rows"][1]["name"] == "oak"
    assert run(f"diff {plan} {config} --json")["rows_changed"] == 0
    assert run(f"compare {config} --methods cats --json")["methods"][0]["volume"] == 1220
    assert run(f"simulate {config} --json")["sink"] == "ash"
    assert run(f"export {config} -o out --json")["format"] == "wpi"
    assert run(f"plot {config}") == "wrote plan.png\n"
    assert len(run(f"generate {config} -n 3").splitlines()) == 4
    assert Path(plan).read_bytes() == stored


def test_a_flag_wins(run, monkeypatch):
    add('partial = true\ncapacity = "15min"\nfailed = ["oak"]\njson = true\n')
    monkeypatch.chdir("site")
    assert run("solve --json")["busiest_node"] == "ash"
    assert run("solve --failed ash --warm-up 0 --capacity 1h --json")["busiest_node"] == "oak"
    assert run("solve --no-partial --json", 1)["status"] == "no_plan"
    assert run("solve -o other.csv --no-json").endswith("other.csv\n")


def test_a_command_with_its_input_ignores_the_file(run, monkeypatch):
    monkeypatch.chdir("site")
    Path("cats.toml").write_text("not TOML")
    Path("t.csv").write_text("begin,end,length\n0,4,2\n")
    for command in (
        "solve t.csv -o p.csv",
        "verify t.csv p.csv",
        "diff p.csv p.csv",
        "export p.csv -o out",
        "generate",
    ):
        run(command)
    assert "cats.toml is not a TOML file" in run("verify p.csv", 2)


def test_every_declared_flag_is_a_key():
    values = {
        name: 1 if flag.type is int else "'1'" if flag.metavar else "true" for name, flag in FLAGS.items()
    }
    Path("all.toml").write_text("".join(map("{0[0]} = {0[1]}\n".format, (values | {"span": [1, 2]}).items())))
    assert read_project_file("all.toml", parsers()[1]).values.keys() == FLAGS.keys()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('warmup = "1s"', "no command has the key 'warmup'; did you mean warm_up?"),
        ("time-limit = 3", "did you mean time_limit?"),
        ('plan = "p.csv"', "did you mean output?"),
        ("[solve]\nseed = 3", "no command has the key 'solve'"),
        ('seed = "3"', "seed must be a whole number, not '3'"),
        ("r = 1.5", "r must be a whole number, not 1.5"),
        ("r = true", "r must be a whole number, not true"),
        ("time_limit = [1]", "time_limit must be a number"),
        ('steady = "yes"', "steady must be true or false, not 'yes'"),
        ("closed = 5", "closed must be a path in quotes, not 5"),
        ("capacity = [1, 2]", "capacity must be text in quotes, or a number"),
        ('zoom = "2025-04-01"', "zoom must be a list of two times"),
        ('method = "best"', "method must be one of auto"),
        ('closed = "in/none.csv"', "closed names site/in/none.csv, but there is no such file"),
        ('running = "old.csv"', "running names site/old.csv, but there is no such file"),
        ('capacity = "lots"', "key capacity: "),
        ('now = "soon"', "key now: "),
        ("capacity = 1h", "is not a TOML file"),
        ("k = 2", "is not a TOML file"),
    ],
)
def test_a_bad_key_is_named_with_its_file(run, lines, message):
    add(lines)
    with pytest.raises(InputError, match=r"^site/cats\.toml") as error:
        read_project("site/cats.toml")
    assert message in str(error.value)
    assert message in (said := run("solve --config site/cats.toml", 2))
    assert said.startswith("cats-fast: error: site/cats.toml")


@pytest.mark.parametrize(
    ("key", "commands"),
    [("tasks", "solve compare verify show"), ("output", "verify show diff export plot simulate")],
)
def test_a_key_that_a_command_cannot_do_without_is_named(run, key, commands):
    Path("site/plan.parquet").touch()
    Path("site/cats.toml").write_text(PROJECT.replace(f"{key} = ", "# "))
    for command in commands.split():
        assert f"site/cats.toml lacks the key {key}," in run(f"{command} --config site/cats.toml", 2)


def test_files_that_are_missing_or_in_the_way(run):
    assert "cannot read the project file none.toml" in run("solve --config none.toml", 2)
    assert "output names site/plan.parquet, but there is no such file" in run(
        "show --config site/cats.toml", 2
    )
    assert "must end in .toml" in run("solve --config site/cats.toml --save-config site/in/requests.csv", 2)
    assert not Path("site/plan.parquet").exists()


def test_a_saved_file_gives_the_same_plan_from_any_folder(run, monkeypatch):
    Path("kept").mkdir()
    flags = (
        "--nodes site/in/recorders.csv -k 1 --span 2025-04-01 2025-04-03 --timezone UTC --stay --failed oak"
    )
    columns = "--column length=Takes --column nodes.id=Box"
    outputs = "-o first.csv --save-config kept/cats.toml -q"
    run(f"solve site/in/requests.csv {flags} {columns} --time-limit 9 {outputs}")
    saved = tomllib.loads(Path("kept/cats.toml").read_text())
    assert (saved["tasks"], saved["stay"], saved["output"]) == (
        "../site/in/requests.csv",
        True,
        "../first.csv",
    )
    assert saved.keys().isdisjoint({"quiet", "seed", "r", "save_config"})
    monkeypatch.chdir("kept")
    run("solve -o second.csv --seed 1 --save-config cats.toml")
    assert Path("second.csv").read_text() == Path("../first.csv").read_text()
    assert tomllib.loads(Path("cats.toml").read_text()).keys() == {*saved, "seed"}


def test_a_batch_is_not_solved_again_for_its_project_file(run):
    Path("t.csv").write_text("begin,end,length\n0,4,2\n")
    run("solve t.csv -o plans/ --capacity 3 --save-config batch.toml")
    assert run("solve --config batch.toml --json")["unchanged"] == 1


def test_python_reads_the_same_file(run):
    run("solve --config site/cats.toml")
    add('running = "plan.parquet"\nnow = 2025-04-02T12:00:00\nfailed = "oak"\nsteady = true\nseed = 3\n')
    run("solve --config site/cats.toml -o new.csv")
    project = read_project(Path("site/cats.toml"))
    plan = solve(project.problem, **project.options)
    assert rows_of(plan.assignments) == rows_of(read_plan("new.csv").assignments)
    assert plan.assignments["node"].tolist() == ["oak", "ash"]
    assert (project.output, project.nodes.ids.tolist()) == (Path("site/plan.parquet"), ["oak", "ash"])
    options = {"nodes": project.nodes, "k": 1, "timezone": "Europe/London", "warm_up": "10s"}
    later = ("2025-04-02", "2025-04-05")
    twin = read_problem("site/in/requests.csv", span=later, columns={"length": "Takes"}, **options)
    assert shown_by(project.problem.replace(span=later)) == shown_by(twin)
