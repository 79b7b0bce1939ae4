"""`--windows` in each command, and the timeline."""

import shutil
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from cats_fast import Problem, plot, solve

WINDOWS = "task,node,begin,end,note\na,N1,0,10,x\na,N2,20,29,x\nb,N2,25,40,x\nb,N1,50,52,x\n"


@pytest.fixture(autouse=True)
def files(file, in_a_folder):
    file(WINDOWS, "w.csv")
    file("id,length,candidates\na,4,N2\nb,4,\n")


@pytest.mark.parametrize("tasks", ["tasks.csv", "--length 4"])
def test_solve_verify_compare_and_plot(run, tasks):
    assert run(f"solve {tasks} --windows w.csv -o plan.csv --json")["volume"] == 4
    assert run(f"verify {tasks} --windows w.csv plan.csv --json")["valid"]
    methods = run(f"compare {tasks} --windows w.csv --json")["methods"]
    assert [own["method"] for own in methods] == ["auto", "cats", "prune", "random", "ga", "dp"]
    run(f"plot plan.csv {tasks.replace('tasks', '--tasks tasks')} --windows w.csv -o plan.svg")
    assert "<!-- window -->" in Path("plan.svg").read_text()


def test_verify_holds_a_plan_to_the_windows(run, file):
    file("task,node,start,end\na,N2,26,30\nb,N2,26,30\n", "plan.csv")
    assert "task a on node N2: 26 to 30 is in none" in run("verify plan.csv --windows w.csv --length 4", 1)


def test_the_summary_counts_the_rows_passed_over(run):
    values = run("solve tasks.csv --windows w.csv --json")
    keys = "windows", "windows_too_short", "windows_on_other_nodes", "unused_window_columns"
    assert [values[key] for key in keys] == [4, 1, 1, ["note"]]
    assert "4; passed over: 1 too short and 1 on nodes that" in run("solve tasks.csv --windows w.csv")


@pytest.mark.parametrize(
    ("command", "status", "complaint"),
    [
        ("solve", 2, "give a file of tasks"),
        ("solve -o plans/", 2, "give files of tasks"),
        ("verify plan.csv", 2, "give the tasks and the plan"),
        ("solve --windows w.csv", 2, "--length 5min"),
        ("solve --windows w.csv --length 4 -o w.csv", 2, "one of the inputs"),
        ("solve --windows w.csv --length 4 --column windows.begin=AOS", 2, "no column AOS"),
        ("solve --windows w.csv --length 12", 1, "task a needs r = 1 node"),
    ],
)
def test_errors(run, command, status, complaint):
    assert complaint in run(command, status)


@pytest.mark.parametrize("tasks", ["tasks.csv other.csv", "--length 4"])
def test_a_batch_is_unchanged_only_while_its_windows_are(run, file, tasks):
    shutil.copy("tasks.csv", "other.csv")

    def results(windows="w.csv"):
        values = run(f"solve {tasks} --windows {windows} -o plans/ --json")
        return {(own["reused"], own["volume"]) for own in values["results"]}

    assert results() == {(False, 4)}
    assert results("./w.csv") == {(True, 4)}
    file(WINDOWS.replace("20,29", "20,27"), "w.csv")
    assert results() == {(False, 6)}


def test_the_timeline_draws_each_row_in_the_window_that_it_used():
    windows = {
        "task": [0, 0, 0, 1],
        "node": ["a", "a", "b", None],
        "begin": [0, 20, 5, 25],
        "end": [9, 29, 9, 60],
    }
    problem = Problem([(22, None, 4), (None, 40, 4)], [[], ["a"]], windows=windows)
    ax = plot.timeline(solve(problem), problem, ax=Figure().subplots())
    [lines] = [own for own in ax.collections if len(getattr(own, "get_segments", list)()) == 2]
    assert [segment[:, 0].tolist() for segment in lines.get_segments()] == [[22, 29], [25, 40]]
