"""Shared fixtures and settings. With `HYPOTHESIS_PROFILE=thorough`, properties get many fresh examples."""

import io
import json
import os
import shlex
import signal

import pytest
from hypothesis import HealthCheck, settings
from matplotlib.figure import Figure

import cats_fast._engines.auto.driver  # noqa: F401 (first imported under a fixture's patches, it would keep them)
from cats_fast._cli import main

_UNTIMED = settings(
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)

settings.register_profile("quick", _UNTIMED, derandomize=True, max_examples=40)
settings.register_profile("thorough", _UNTIMED, derandomize=False, max_examples=2000, print_blob=True)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_interrupts():
    """A shell's background jobs start with SIGINT ignored, and the tests of Ctrl-C would wait for ever."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


@pytest.fixture
def small_budget(monkeypatch):
    """Large inputs take the same paths as usual, with little work on each."""
    monkeypatch.setattr("cats_fast._engines.allowance.default_work", lambda offers: 40 * offers)


@pytest.fixture
def small_regions(monkeypatch):
    """Even tiny inputs are cut into regions, pieces and parts."""
    for name, value in {
        "search.regions._Tuning.least_to_split": 2,
        "search.cutting._Tuning.offers_per_pair_of_regions": 8,
        "search.cutting._Tuning.tasks_per_pair_of_regions": 4,
        "search.cutting._Tuning.windows_per_slab": 0.5,
        "search.cutting._Tuning.fewest_windows_per_slab": 0.1,
        "search.cutting._Tuning.offers_per_node_and_slab": 1,
        "search.cutting._Tuning.offers_per_limited_node_and_slab": 1,
        "bound.pieces._Tuning.largest_piece": 3,
        "bound.pieces._Tuning.windows_per_piece": 0.5,
        "exact.one_node._Tuning.least_part": 1,
        "exact.one_node.BRIEF_OFFERS": 0,
        "paper.methods._CACHED_PART": 1,
        "paper.methods.BRIEF_OFFERS": 0,
    }.items():
        monkeypatch.setattr(f"cats_fast._engines.{name}", value)


@pytest.fixture
def ax():
    """Axes that must also render."""
    figure = Figure()
    yield figure.subplots()
    figure.savefig(io.BytesIO())


@pytest.fixture
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def file(tmp_path):
    def write(content, name="tasks.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


@pytest.fixture
def run(capsys):
    """Runs a command. Returns standard output, parsed if it is JSON, or standard error if it is to fail."""

    def run(command, status=0):
        assert main(shlex.split(command)) == status, capsys.readouterr()
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in command else err if status else out

    return run
