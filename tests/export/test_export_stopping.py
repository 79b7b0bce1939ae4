"""An export replaces all of a folder's files or none, wherever it is stopped."""

import errno
import os
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import pytest
from export_cases import plan_on
from helpers import run_python

from cats_fast import InputError, export, write_plan

pytestmark = pytest.mark.filterwarnings("ignore:.*earlier schedules")
STEPS = ("replace", "symlink", "link", "unlink", "rmdir", "mkdir", "fsync")
OWN_FILES = {"notes.txt": b"mine", "idle.csv": b"mine too"}


def export_old(folder):
    export(plan_on("a", "b", "c"), folder)


def export_new(folder):
    export(plan_on("a", "b", "c", "d"), folder, timezone="Asia/Tokyo")


def seen(folder):
    """What a program gets that opens each file."""
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*") if path.exists()}


def is_tidy(folder):
    return all(path.name[0] != "." and not path.is_symlink() for path in folder.iterdir())


@pytest.fixture
def folder(tmp_path):
    export_old(folder := tmp_path / "out")
    for name, content in OWN_FILES.items():
        (folder / name).write_bytes(content)
    return folder


@pytest.fixture
def old(folder):
    return seen(folder)


@pytest.fixture
def new(tmp_path):
    export_new(tmp_path / "new")
    return seen(tmp_path / "new") | OWN_FILES


@pytest.fixture(params=[True, False], ids=["links", "no links"])
def has_links(request, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    if not request.param:
        monkeypatch.setattr(os, "symlink", refuse)
    return request.param and os.name == "posix"


def export_with(action, folder, steps=STEPS):
    """Calls the action, with a number, before each step on the disk."""
    numbers = count()

    def preceded(function):
        def step(*arguments, **keywords):
            action(next(numbers))
            return function(*arguments, **keywords)

        return step

    with pytest.MonkeyPatch.context() as patch:
        for name in steps:
            patch.setattr(os, name, preceded(getattr(os, name)))
        export_new(folder)


def test_a_kill_at_any_step_leaves_one_plan_and_the_next_export_clears_up(folder, old, new, has_links):
    """A copy of the folder is what a kill at that step would leave."""
    copies, is_copying = [], []

    def copy(number):
        if not is_copying:
            is_copying.append(True)
            copies.append(shutil.copytree(folder, folder.with_name(f"at{number}"), symlinks=True))
            is_copying.clear()

    export_with(copy, folder)
    assert (seen(folder), is_tidy(folder), seen(copies[0]), seen(copies[-1])) == (new, True, old, new)
    for left in copies:
        files = seen(left)
        assert files in (old, new) or not has_links
        assert OWN_FILES.items() <= files.items()
        assert files.items() <= old.items() or files.items() <= new.items()
        export(plan_on("e"), left).files["e"].unlink()
        assert (seen(left) in (old, new), is_tidy(left)) == (True, True)


@pytest.mark.parametrize("failures", [1, 1000], ids=["once", "for good"])
def test_a_failing_rename_leaves_one_plan(folder, old, new, has_links, failures):
    outcomes = set()
    for first in range(11):

        def fail(number, first=first):
            if first <= number < first + failures:
                raise OSError(errno.EIO, "Input/output error")

        try:
            export_with(fail, folder, ["replace"])
            outcome = "done"
        except InputError as error:
            outcome = str(error).rpartition(": ")[2]
        outcomes.add(outcome)
        if failures == 1:
            assert (seen(folder), is_tidy(folder)) == (new if outcome == "done" else old, True)
        assert seen(folder) in (old, new) or not has_links
        (folder / "d.csv").unlink(missing_ok=True)
        export_old(folder)
        (folder / "d.csv").unlink(missing_ok=True)
        assert (seen(folder), is_tidy(folder)) == (old, True)
    assert outcomes == {"done", "Input/output error"}


def test_ctrl_c_while_staging_replaces_nothing(folder, old):
    with pytest.raises(KeyboardInterrupt):
        export_with(lambda number: number == 1 and signal.raise_signal(signal.SIGINT), folder, ["fsync"])
    assert (seen(folder), is_tidy(folder)) == (old, True)


def test_ctrl_c_among_the_renames_waits_and_says_so(folder, new):
    with pytest.warns(UserWarning, match="all files of this export are in"), pytest.raises(KeyboardInterrupt):
        export_with(lambda number: number == 1 and signal.raise_signal(signal.SIGINT), folder, ["replace"])
    assert (seen(folder), is_tidy(folder)) == (new, True)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGHUP", "SIGKILL"])
def test_a_program_that_is_ended_among_the_renames(folder, old, new, name):
    write_plan(plan_on("a", "b", "c", "d"), plan := folder.with_name("plan.csv"))
    code = f"""
import os, signal, sys, warnings, cats_fast
warnings.simplefilter("ignore")
signal.signal(signal.SIGHUP, signal.SIG_DFL)
plan, replace = cats_fast.read_plan(sys.argv[1]), os.replace
os.replace = lambda *paths: (replace(*paths), os.kill(os.getpid(), signal.{name}))
cats_fast.export(plan, sys.argv[2], timezone="Asia/Tokyo")
"""
    run_python(code, plan, folder, status=-getattr(signal, name))
    assert (seen(folder), is_tidy(folder)) == ((old, False) if name == "SIGKILL" else (new, True))
    export_new(folder)
    assert (seen(folder), is_tidy(folder)) == (new, True)


def test_the_folder_and_its_permissions_stay_and_earlier_leftovers_go(folder, new, monkeypatch):
    (folder / ".0123456789ab.partial.csv").write_text("half")
    (folder / "a.csv").chmod(0o600)
    mode = (folder / "a.csv").stat().st_mode
    monkeypatch.chdir(folder)
    export_new(".")
    assert (seen(Path()), is_tidy(folder), Path("a.csv").stat().st_mode) == (new, True, mode)


@pytest.mark.skipif(os.name != "posix", reason="needs locks")
def test_exports_at_the_same_time_take_turns(folder, old, new):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda job: job(folder), [export_old, export_new] * 6))
    assert (seen(folder) in (old | {"d.csv": new["d.csv"]}, new), is_tidy(folder)) == (True, True)
