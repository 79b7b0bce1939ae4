"""A batch says of each file all that a run on that file alone would."""

import json
import shlex
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from cats_fast import Problem, solve, solve_many
from cats_fast._cli import main
from cats_fast._solving import batch
from cats_fast._values.messages import warn

HEADER = "id,begin,end,length,colour\n"


@pytest.fixture(autouse=True)
def among_task_files(in_a_folder, file):
    file(f"{HEADER}heron,0,9,4,grey\ncrane,5,6,3,white\n", "marsh.csv")
    file(f"{HEADER}kite,0,20,9,red\nlark,8,1,1,brown\n", "hill.csv")


@pytest.fixture
def said(capsys):
    """The JSON of a solve, and its standard error."""

    def said(arguments):
        main(shlex.split(f"solve {arguments} --skip-invalid --json"))
        out, err = capsys.readouterr()
        return json.loads(out), err

    return said


def edit_receipt(name, edit):
    path = Path("plans", ".cats-fast", f"{name}.receipt")
    edit(receipt := json.loads(path.read_text()))
    path.write_text(json.dumps(receipt))


@pytest.mark.parametrize("options", ["", "--method cats", "--capacity 5", "--capacity 5 --partial"])
def test_each_result_has_the_values_and_warnings_of_a_single_run(said, options):
    alone = {name: said(f"{name} {options}") for name in ("marsh.csv", "hill.csv")}
    for is_rerun in False, True:
        values, err = said(f"marsh.csv hill.csv -o plans {options}")
        for result in values["results"]:
            single, complaints = alone[result["input"]]
            assert single.keys() <= result.keys()
            assert {key for key in single if single[key] != result[key]} <= {"seconds", "output"}
            assert (len(result["skipped"]), result.get("reused", is_rerun)) == (1, is_rerun)
            assert all(line.rpartition("error: ")[2] in err for line in complaints.splitlines())
        assert "partial=True" not in err


def test_a_receipt_of_an_earlier_release_gains_the_skipped_rows(said):
    said("marsh.csv -o plans")
    edit_receipt(
        "marsh.plan.csv", lambda own: (own.pop("warnings"), *map(own["summary"].pop, ["skipped", "seconds"]))
    )
    values, err = said("marsh.csv -o plans")
    [result] = values["results"]
    assert (result["reused"], result["skipped"][0]["task"], result["seconds"]) == (True, "crane", None)
    assert err.count("left out 1 of 2") == 1


@pytest.mark.parametrize(("bound", "is_reused"), [(4, True), (8, False)])
def test_a_bound_from_an_earlier_reading_is_not_passed_on(said, bound, is_reused):
    said("marsh.csv -o plans")
    edit_receipt("marsh.plan.csv", lambda own: (own.pop("reading"), own["summary"].update(lower_bound=bound)))
    [result] = said("marsh.csv -o plans")[0]["results"]
    assert (result["reused"], result["lower_bound"]) == (is_reused, 4)


@pytest.mark.parametrize("options", ["--capacity 5", "--capacity 5 --format json", "--column length=absent"])
def test_the_plan_of_a_file_that_now_fails_is_named(said, options):
    said("marsh.csv hill.csv -o plans")
    values, err = said(f"marsh.csv hill.csv -o plans {options}")
    assert values["results"][1]["stale"] == [stale := str(Path("plans", "hill.plan.csv"))]
    assert (f"{stale} is stale" in err, Path(stale).exists()) == (True, True)
    assert said(f"hill.csv -o fresh {options}")[0]["results"][0]["stale"] == []


def test_a_workers_warning_reaches_the_caller_with_its_problem(said, monkeypatch):
    def warning_solve(problem, **options):
        if problem.length[0] == 9:
            warn("mind the length")
        return solve(problem, **options)

    monkeypatch.setattr(batch, "solve", warning_solve)
    for _ in range(2):
        assert said("marsh.csv hill.csv -o plans")[1].count("warning: hill.csv: mind the length") == 1
    with ThreadPoolExecutor(1) as executor, pytest.warns(UserWarning, match="^problem 1: mind the length"):
        solve_many([Problem([(0, 9, 4)]), Problem([(0, 9, 9)])], executor=executor)


def test_one_file_goes_into_a_folder_as_several_do(run):
    assert "skipped: 1" in run("solve marsh.csv --skip-invalid -o plans")
    assert Path("plans", "marsh.plan.csv").exists()
    assert "for a folder, give -o plans.v2/" in run("solve marsh.csv -o plans.v2", 2)
