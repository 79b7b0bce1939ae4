"""A signal or a closed pipe loses no finished plan."""

import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from helpers import run_python
from samples import paper_problem

from cats_fast import CatsError, Problem, read_plan, read_problem, solve_many, verify
from cats_fast._cli import batch, inputs, solve
from cats_fast._engines.exact import cp_sat
from cats_fast._engines.search.regions import RegionSearch

each_signal = pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])


@pytest.fixture(autouse=True)
def among_task_files(in_a_folder):
    shutil.copy(Path(__file__).parents[2] / "examples" / "tasks.csv", "hard.csv")
    shutil.copy("hard.csv", "later.csv")
    Path("easy.csv").write_text("begin,end,length,candidates\n0,9,4,a b\n")


@pytest.fixture
def signal_in(monkeypatch):
    """Sends a signal to the main thread when a function is next called, on any thread."""

    def signal_in(owner, name, number):
        function = getattr(owner, name)

        def signalling(*arguments, **keywords):
            monkeypatch.setattr(owner, name, function)
            signal.pthread_kill(threading.main_thread().ident, number)
            return function(*arguments, **keywords)

        monkeypatch.setattr(owner, name, signalling)

    return signal_in


@each_signal
def test_a_search_writes_its_best_plan(run, signal_in, number):
    signal_in(RegionSearch, "run", number)
    assert run("solve hard.csv -r 2 --time-limit 600 -o plan.csv --json")["status"] == "interrupted"
    verify(read_problem("hard.csv", r=2), read_plan("plan.csv"))


@each_signal
@pytest.mark.parametrize(
    ("module", "output", "plan"), [(solve, "p.csv", "p.csv"), (batch, "./", "easy.plan.csv")]
)
def test_a_signal_while_writing_waits_for_the_file(run, signal_in, number, module, output, plan):
    signal_in(module, "write_plan", number)
    run(f"solve easy.csv -o {output}")
    assert read_plan(plan).volume == 4


@each_signal
def test_a_signal_before_any_plan_is_the_exit_status(run, signal_in, number):
    signal_in(inputs, "load_tasks", number)
    assert "interrupted" in run("solve easy.csv -o plan.csv", 128 + number)
    assert not Path("plan.csv").exists()


@pytest.mark.long
@each_signal
@pytest.mark.parametrize(
    ("owner", "name", "options"),
    [(RegionSearch, "run", "--time-limit 600"), (cp_sat, "_run", "--method optimal")],
)
def test_a_batch_keeps_what_it_has(run, signal_in, small_budget, number, owner, name, options):
    command = f"solve easy.csv hard.csv later.csv -r 2 --threads 1 -o plans --json {options}"
    for is_rerun in False, True:
        signal_in(owner, name, number)
        easy, hard, later = run(command, 128 + number)["results"]
        assert (easy["reused"], hard["reused"]) == (is_rerun, False)
        assert (easy["status"], hard["status"], later["status"]) == ("optimal", "interrupted", "not_solved")
    verify(read_problem("hard.csv", r=2), read_plan("plans/hard.plan.csv"))


def test_solve_many_keeps_what_it_has(signal_in):
    signal_in(RegionSearch, "run", signal.SIGINT)
    problems = [Problem([(0, 9, 4)]), paper_problem(), paper_problem()]
    with pytest.warns(UserWarning, match="interrupted after 2 of 3"):
        easy, hard, later = solve_many(problems, time_limit=600, threads=1)
    assert (easy.status, hard.status, type(later)) == ("optimal", "interrupted", CatsError)


def run_into(output, *arguments):
    command = [sys.executable, "-m", "cats_fast", *arguments]
    return subprocess.run(command, stdout=output, stderr=output, timeout=100).returncode


def test_a_closed_pipe_stops_no_work():
    Path("bad.csv").write_text("no table")
    unread, pipe = os.pipe()
    os.close(unread)
    assert run_into(pipe, "solve", "bad.csv", "easy.csv", "hard.csv", "--method", "cats", "-o", "plans") == 2
    assert run_into(pipe, "generate", "--one-node") == 0
    os.close(pipe)
    verify(read_problem("hard.csv"), read_plan("plans/hard.plan.csv"))


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
def test_output_that_does_not_fit_is_an_error_after_the_work():
    with open("/dev/full", "w") as full:
        assert run_into(full, "solve", "easy.csv", "-o", "plan.csv") == 2
        assert run_into(full, "--version") == 2
    assert read_plan("plan.csv").volume == 4


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_no_output_that_does_not_fit_is_a_traceback():
    code = """
import contextlib, io, os, resource, sys
import matplotlib.font_manager
from cats_fast._cli import main

with open("dated.csv", "w") as file:
    file.write("task,node,start,end\\nheron,marsh,2025-05-01 10:00Z,2025-05-01 11:00Z\\n")
before, solve = set(os.listdir()), "solve easy.csv --method cats"
sys.dont_write_bytecode = True  # Python would keep what the limit cuts short
resource.setrlimit(resource.RLIMIT_FSIZE, (20, 20))
for command in (
    *(f"{solve} -o out.{kind}" for kind in ("csv", "csv.gz", "json", "parquet", "xlsx")),
    *(f"plot dated.csv -o out.{kind}" for kind in ("pdf", "png", "svg", "jpg")),
    *(f"export dated.csv -o {output}" for output in ("out.ics", ".", ". --format wpi --timezone UTC")),
    f"{solve} --report out.html",
    "generate -n 9 -o out.xlsx",
):
    with contextlib.redirect_stderr(io.StringIO()) as said:
        assert main(command.split()) == 2 and "error: cannot write" in said.getvalue(), command
assert set(os.listdir()) == before
"""
    assert run_python(code) == ""


def test_tasks_for_a_closed_standard_output_are_an_error(run, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    assert "cannot write to standard output: it is closed" in run("generate -n 1", 2)
