"""--quiet loses no result and no error, and --verbose adds only the log."""

import io
import json
import logging
import os
import shlex
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import cats_fast
from cats_fast._cli import main

LOG = logging.getLogger("cats_fast.test")
HEADER = "id,begin,end,length,candidates\n"


@pytest.fixture(autouse=True)
def among_files(in_a_folder, file):
    file(f"{HEADER}owl,0,9,4,a\n")
    file(f"{HEADER}kite,0,20,9,a\nlark,8,1,1,a\n", "flawed.csv")
    file("id,x,y\na,0,0\nb,1,0\n", "nodes.csv")
    file("id,x,y\nthe marsh,0,0\n", "spaced.csv")
    file("task,node,start,end\nowl,a,0,4\n", "plan.csv")


@pytest.fixture(autouse=True)
def solving_logs(monkeypatch):
    """Each solve logs a probe, and from a thread of its own, as an engine may."""

    def logging_solve(problem, *arguments, **options):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(LOG.info, "probe %s", problem.ids[0]).result()
        LOG.debug("probe of a detail")
        return cats_fast.solve(problem, *arguments, **options)

    for module in "_cli.solve", "_cli.compare", "_solving.batch":
        monkeypatch.setattr(f"cats_fast.{module}.solve", logging_solve)


@pytest.fixture
def said(capsys):
    """Standard output and standard error."""

    def said(command, status=0):
        assert main(shlex.split(command)) == status
        return tuple(capsys.readouterr())

    return said


def probes(text):
    return [line for line in text.splitlines() if "probe" in line]


@pytest.mark.parametrize(
    ("command", "written"),
    [
        ("solve flawed.csv --skip-invalid -o out.csv", "out.csv"),
        ("solve tasks.csv flawed.csv --skip-invalid -o out", "out/flawed.plan.csv"),
        ("verify tasks.csv plan.csv", None),
        ("export plan.csv -o out --unit min", "out/a.csv"),
        ("generate -n 1 --nodes spaced.csv -o out.csv", "out.csv"),
        ("plot plan.csv -o out.svg -r 2", "out.svg"),
    ],
)
def test_quiet_work_is_done_in_silence(said, command, written):
    assert said(f"{command} --quiet") == ("", "")
    assert written is None or Path(written).exists()
    out, err = said(command)
    assert out
    assert written is None or "warning" in err


@pytest.mark.parametrize(
    "command",
    [
        "generate -n 3 --one-node -k 2",
        "simulate plan.csv --nodes nodes.csv --sink b",
        "verify tasks.csv plan.csv --json",
        "export plan.csv -o out --json",
    ],
)
def test_quiet_keeps_results(said, command):
    out, _ = said(command)
    assert out
    assert said(f"{command} -q") == (out, "")


def test_quiet_keeps_the_table_of_methods_alone(said):
    out, err = said("compare tasks.csv --methods cats ga --time-limit 1 -q")
    assert ([line.split()[0] for line in out.splitlines()], err) == (["method", "cats", "ga"], "")


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("verify tasks.csv plan.csv --capacity 1", 1),
        ("solve tasks.csv --capacity 1", 1),
        ("solve absent.csv", 2),
        ("solve tasks.csv flawed.csv -o out", 2),
    ],
)
def test_quiet_keeps_errors(said, command, status):
    _, err = said(command, status)
    assert err.startswith("cats-fast: error: ")
    assert said(f"{command} -q", status) == ("", err)


def test_quiet_drops_the_logged_warnings_of_libraries(said, monkeypatch, caplog):
    def logging_verify(*_, **__):
        logging.getLogger("library").warning("a")
        logging.getLogger("library").error("b")

    monkeypatch.setattr("cats_fast._cli.verify.verify", logging_verify)
    said("verify tasks.csv plan.csv -q")
    said("verify tasks.csv plan.csv")
    assert caplog.messages == ["b", "a", "b"]


def test_verbose_adds_the_log_to_standard_error(said):
    out, err = said("solve tasks.csv --json --verbose")
    assert (json.loads(out)["volume"], probes(err)) == (4, ["probe owl"])


@pytest.mark.parametrize(
    ("command", "lines"),
    [
        ("compare tasks.csv --methods auto cats", ["auto: probe owl", "cats: probe owl"]),
        (
            "solve tasks.csv flawed.csv --skip-invalid --threads 2 -o out",
            ["tasks.csv: probe owl", "flawed.csv: probe kite"],
        ),
    ],
)
def test_a_line_names_its_method_or_file(said, command, lines):
    assert probes(said(f"{command} -v")[1]) == lines
    assert probes(said("solve tasks.csv -v")[1]) == ["probe owl"]


def test_names_and_ids_stay_text_on_one_line(said, file):
    file(f'{HEADER}"[red]a\x1b[2J\nb",0,9,4,a\n', "100%s{0}.csv")
    assert probes(said("solve 100%s{0}.csv -o out -v")[1]) == [r"100%s{0}.csv: probe [red]a\x1b[2J\nb"]


@pytest.mark.parametrize("flag", ["-q", "-v"])
def test_neither_flag_outdates_a_batch(said, flag):
    command = "solve tasks.csv flawed.csv --skip-invalid -o out --json"
    counts = [json.loads(said(f"{command} {own}")[0])["unchanged"] for own in (flag, "", flag)]
    assert counts == [0, 2, 2]


@pytest.mark.parametrize("flag", ["-q", "-v"])
@pytest.mark.parametrize(("tasks", "status"), [("tasks.csv", 0), ("absent.csv", 2)])
def test_logging_is_left_as_it_was(said, caplog, flag, tasks, status):
    logger = logging.getLogger("cats_fast")
    caplog.set_level(logging.ERROR, logger.name)
    before = logger.handlers.copy(), logging.ERROR, True, logging.root.manager.disable
    said(f"solve {tasks} {flag}", status)
    assert (logger.handlers, logger.level, logger.propagate, logging.root.manager.disable) == before
    out, err = said("solve tasks.csv")
    assert ("volume" in out, err) == (True, "")


def test_the_flags_exclude_each_other(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["solve", "tasks.csv", "-q", "-v"])
    assert "not allowed with" in capsys.readouterr().err


@pytest.mark.parametrize(("flag", "has_bar"), [("", True), ("-q", False), ("-v", False)])
def test_a_terminal_gets_the_bar_only_without_the_flags(said, monkeypatch, flag, has_bar):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    said(f"solve tasks.csv {flag}")
    shown = terminal.getvalue()
    assert ("\x1b" in shown, probes(shown)) == (has_bar, ["probe owl"] * (flag == "-v"))


def unread_pipe():
    unread, pipe = os.pipe()
    os.close(unread)
    return open(pipe, "w")


def full_device():
    if not os.path.exists("/dev/full"):
        pytest.skip("needs a full device")
    return open("/dev/full", "w")


@pytest.mark.parametrize("lost", [lambda: None, unread_pipe, full_device], ids=["closed", "unread", "full"])
def test_a_lost_standard_error_spoils_nothing(said, monkeypatch, lost):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", stream := lost())
        out, _ = said("solve flawed.csv --skip-invalid --json -v")
    if stream:
        stream.close()
    assert json.loads(out)["volume"] == 9
