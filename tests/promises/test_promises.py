"""Programs written for a release keep working, and the files that it stored keep opening."""

import json
import pickle
import pickletools
import shutil
from pathlib import Path

import numpy as np
import pytest
from releases import (
    BATCHES,
    EXPORTS,
    PAPER_METHODS,
    batch_command,
    contents,
    energy_models,
    flags,
    plan_for,
    problems,
    public_names,
)

from cats_fast import (
    InputError,
    Nodes,
    NoPlanError,
    Plan,
    Problem,
    export,
    read_nodes,
    read_plan,
    read_problem,
    solve,
    verify,
    write_plan,
)
from cats_fast._cli import main
from cats_fast._values.fields import NODE_RULES, RULES

pytestmark = pytest.mark.filterwarnings("error")

FIRST, SECOND = RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))
PROBLEMS = problems()


def record(release, name):
    return json.loads((release / f"{name}.record.json").read_text())


def stored(*extensions):
    """Runs a test on each release's files of these kinds."""
    paths = (release / f"{name}.{kind}" for release in RELEASES for name in PROBLEMS for kind in extensions)
    paths = [path for path in paths if path.exists()]
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parent.name}-{path.name}")


def name_of(path):
    return path.name.partition(".")[0]


def assert_as_recorded(plan, release, key):
    """A release recorded only what its plans had."""
    then = record(release, "plans")[key]
    assert {name: contents(plan)[name] for name in then} == then


each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
each_problem = pytest.mark.parametrize("name", PROBLEMS)


def assert_takes_the_same_calls(old, new, name):
    # A required parameter may gain a default.
    new = [bare if (bare := parameter.partition("=")[0]) in old else parameter for parameter in new]
    by_position = [parameter for parameter in old if parameter.startswith("POSITIONAL")]
    assert set(old) <= set(new), name
    assert new[: len(by_position)] == by_position, name
    assert [parameter for parameter in new if parameter not in old and "=" not in parameter] == [], name


@each_release
def test_public_names_take_the_same_calls(release):
    names = public_names()
    for name, then in record(release, "names").items():
        now = names[name]
        for part in then.keys() & {"members", "bases"}:
            assert set(then[part]) <= set(now[part]), name
        assert_takes_the_same_calls(then.get("parameters", []), now.get("parameters", []), name)
        for method, parameters in then.get("methods", {}).items():
            assert_takes_the_same_calls(parameters, now["methods"][method], f"{name}.{method}")


@each_release
def test_flags_take_the_same_values(release):
    released, now = record(release, "flags"), flags()
    for flag, then in released.items():
        assert now[flag]["takes"] in (then["takes"], [*then["takes"][:2], False]), flag
        assert not now[flag]["choices"] or set(then["choices"] or [None]) <= set(now[flag]["choices"]), flag
    commands = {flag.split()[0] for flag in released}
    added = [flag for flag in now if flag not in released and flag.split()[0] in commands]
    assert [flag for flag in added if now[flag]["takes"][2]] == []


@stored("pickle")
def test_the_papers_methods_keep_their_plans(path):
    name = path.stem
    for problem in PROBLEMS[name], pickle.loads(path.read_bytes())[0]:
        for method in PAPER_METHODS:
            assert_as_recorded(plan_for(name, problem, method), path.parent, f"{name} {method}")


@stored("csv", "csv.gz")
def test_stored_rows_open_whole(path):
    plan, then = read_plan(path), record(path.parent, "plans")[name_of(path)]
    verify(PROBLEMS[name_of(path)], plan)
    for table in then.keys() & {"rows", "unserved", "warm_up"}:
        assert contents(plan)[table] == then[table]
    assert plan.volume == pytest.approx(then["volume"])


@stored("json", "parquet", "xlsx")
def test_stored_plans_open_whole(path):
    verify(PROBLEMS[path.stem], plan := read_plan(path))
    assert_as_recorded(plan, path.parent, path.stem)


@stored("pickle")
@pytest.mark.parametrize("extension", ["csv", "json"])
def test_plans_without_new_features_are_written_as_before(tmp_path, path, extension):
    write_plan(pickle.loads(path.read_bytes())[1], written := tmp_path / f"plan.{extension}")
    assert written.read_bytes() == path.with_suffix(f".{extension}").read_bytes()


@stored("pickle")
def test_stored_pickles_open_whole(path):
    (problem, plan), fresh = pickle.loads(path.read_bytes()), PROBLEMS[path.stem]
    for name in ["begin", "end", "length", "r", "ids", "node_ids", "timezone", "unshared_volume", "dropped"]:
        np.testing.assert_array_equal(getattr(problem, name), getattr(fresh, name), strict=True)
    assert_as_recorded(plan, path.parent, path.stem)
    assert plan.loads["volume"].sum() == pytest.approx(plan.volume)
    verify(problem, plan)


class StateOnly:
    def __setstate__(self, state):
        self.state = state


class StateReader(pickle.Unpickler):
    def find_class(self, module, name):
        return StateOnly if module == "cats_fast" else super().find_class(module, name)


@each_problem
def test_pickles_without_new_features_hold_what_they_held(name):
    """So the release that first read them still does."""
    with (SECOND / f"{name}.pickle").open("rb") as file:
        problem, plan = (held.state for held in StateReader(file).load())
    now = PROBLEMS[name].__getstate__()
    passed_over = {"nights_under_way", "occurrences", "span_begin", "sites"}
    for key in (problem.keys() | now.keys()) - passed_over:
        np.testing.assert_equal(now.get(key), problem.get(key), key)
    assert plan_for(name, PROBLEMS[name]).__getstate__()["version"] == plan["version"]


@each_release
def test_stored_nodes_and_errors_open(release):
    nodes, error = pickle.loads((release / "others.pickle").read_bytes())
    assert (nodes.ids.tolist(), nodes.positions.tolist(), nodes.capacity.tolist()) == (["a"], [[1, 2]], [5])
    assert (type(error), error.proved, error.nodes) == (NoPlanError, True, [0])
    assert (nodes.warm_up, nodes.cost, nodes.start) == (None, None, None)


def test_stored_nodes_keep_their_units_and_faults(monkeypatch):
    monkeypatch.chdir(SECOND / "batch")
    sites, unpriced, _ = pickle.loads((SECOND / "networks.pickle").read_bytes())
    options = {"k": 2, "span": ("2025-03-29", "2025-03-31"), "timezone": "Europe/Paris"}
    fresh = read_nodes("sites.csv", timezone="Europe/Paris")
    np.testing.assert_equal(
        *(read_problem("requests.csv", nodes=nodes, **options).__getstate__() for nodes in (sites, fresh))
    )
    with pytest.raises(InputError, match=r"unpriced\.csv, line 2: node a: cost 'high'"):
        solve(read_problem("monday.csv", nodes=unpriced), objective="cost")


def test_nodes_without_new_features_are_pickled_as_before(monkeypatch):
    monkeypatch.chdir(SECOND / "batch")
    with (SECOND / "networks.pickle").open("rb") as file:
        states = [held.state for held in StateReader(file).load()[:2]]
    fresh = read_nodes("sites.csv", timezone="Europe/Paris"), read_nodes("unpriced.csv")
    np.testing.assert_equal([nodes.__getstate__() for nodes in fresh], states)


def test_stored_energy_models_open():
    plan, models = (
        solve(PROBLEMS["whole"], "cats"),
        pickle.loads((SECOND / "networks.pickle").read_bytes())[2],
    )
    for model, fresh in zip(models, energy_models(), strict=True):
        assert model.predict(plan).energy_joules == pytest.approx(fresh.predict(plan).energy_joules)


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_replaces_a_stored_one(tmp_path, name):
    (shutil.copytree if (SECOND / name).is_dir() else shutil.copy)(SECOND / name, tmp_path / name)
    exported = export(solve(PROBLEMS["calendar"], "cats"), tmp_path / name, EXPORTS[name], timezone="UTC")
    [path] = exported.files.values()
    now, then = (
        [line for line in file.read_text().splitlines() if not line.startswith(("DTSTAMP", "PRODID"))]
        for file in (path, SECOND / path.relative_to(tmp_path))
    )
    assert (now, exported.stale) == (then, [])


@pytest.fixture
def rerun(tmp_path, in_a_folder, capsys):
    def rerun(release=None, folder="plans"):
        if release:
            shutil.copytree(release / "batch", tmp_path, dirs_exist_ok=True)
        assert main(batch_command(folder)) == 0
        results = json.loads(capsys.readouterr().out)["results"]
        return {result["input"]: (result["reused"], result["volume"]) for result in results}

    return rerun


@each_release
def test_a_stored_batch_is_not_solved_again(rerun, release):
    results = rerun(release)
    assert (results["monday.csv"], results["tuesday.csv"]) == ((True, 4), (True, 1800))


@pytest.mark.parametrize("folder", BATCHES)
def test_a_stored_batch_with_any_feature_is_unchanged(rerun, folder):
    assert {reused for reused, _ in rerun(SECOND, folder).values()} == {True}


def test_a_stored_plan_of_a_misread_file_is_solved_again_once(rerun):
    assert rerun(FIRST)["misread.csv"] == (False, 3600)
    assert all(reused for reused, _ in rerun().values())


@each_problem
def test_pickles_name_only_public_classes(name):
    held = PROBLEMS[name], plan_for(name, PROBLEMS[name], "cats"), Nodes(["a"]), NoPlanError("full")
    words = {word for _, word, _ in pickletools.genops(pickle.dumps(held)) if isinstance(word, str)}
    assert {word for word in words if "cats_fast" in word} == {"cats_fast"}


LATEST_PICKLES = {
    Problem: max(4, *(rule.pickle_version for rule in RULES.values())),
    Plan: 5,
    Nodes: max((rule.pickle_version for rule in NODE_RULES.values() if rule.pickle_version > 4), default=2),
}


@pytest.mark.parametrize("held", [PROBLEMS["whole"], solve(PROBLEMS["empty"]), Nodes(["a"])])
def test_a_pickle_keeps_added_attributes_and_a_later_version_is_refused(held):
    own = pickle.loads(pickle.dumps(held))
    own.version = "spring"
    assert pickle.loads(pickle.dumps(own)).version == "spring"
    with pytest.raises(InputError, match="upgrade cats_fast"):
        own.__setstate__(own.__getstate__() | {"version": 1 + LATEST_PICKLES[type(own)]})
