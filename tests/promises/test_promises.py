"""Programs written for a release keep working, and the files that it stored keep opening."""

import json
import pickle
import pickletools
import shutil
from pathlib import Path

import numpy as np
import pytest
from releases import BATCH, EXTENSIONS, PAPER_METHODS, contents, flags, problems, public_names

from cats_fast import InputError, Nodes, NoPlanError, Plan, Problem, read_plan, solve, verify, write_plan
from cats_fast._cli import main

pytestmark = pytest.mark.filterwarnings("error")

RELEASE = Path(__file__).parent / "0.1.0"
NAMES, FLAGS, PLANS = (
    json.loads((RELEASE / f"{name}.record.json").read_text()) for name in ("names", "flags", "plans")
)
PROBLEMS = problems()
each_problem = pytest.mark.parametrize("name", PROBLEMS)


@pytest.mark.parametrize("name", NAMES)
def test_public_names_take_the_same_calls(name):
    then, now = NAMES[name], public_names()[name]
    for at, own in enumerate(now.get("parameters", [])):  # a required parameter may gain a default
        if own.partition("=")[0] in then.get("parameters", []):
            now["parameters"][at] = own.partition("=")[0]
    for part in then:
        assert set(then[part]) <= set(now[part])
    old, new = then.get("parameters", []), now.get("parameters", [])
    by_position = [own for own in old if own.startswith("POSITIONAL")]
    assert new[: len(by_position)] == by_position
    assert [own for own in new if own not in old and "=" not in own] == []


def test_flags_take_the_same_values():
    now = flags()
    for flag, then in FLAGS.items():
        assert now[flag]["takes"] in (then["takes"], [*then["takes"][:2], False]), flag
        assert not now[flag]["choices"] or set(then["choices"] or [None]) <= set(now[flag]["choices"]), flag
    commands = {flag.split()[0] for flag in FLAGS}
    added = [flag for flag in now if flag not in FLAGS and flag.split()[0] in commands]
    assert [flag for flag in added if now[flag]["takes"][2]] == []


@each_problem
@pytest.mark.parametrize("method", PAPER_METHODS)
def test_the_papers_methods_keep_their_plans(name, method):
    assert contents(solve(PROBLEMS[name], method)) == PLANS[f"{name} {method}"]


@each_problem
@pytest.mark.parametrize("extension", EXTENSIONS)
def test_stored_plans_open_whole(name, extension):
    plan = read_plan(RELEASE / f"{name}.{extension}")
    verify(PROBLEMS[name], plan)
    if extension.startswith("csv"):
        assert contents(plan)["rows"] == PLANS[name]["rows"]
        assert plan.volume == pytest.approx(PLANS[name]["volume"])
    else:
        assert contents(plan) == PLANS[name]


@each_problem
@pytest.mark.parametrize("extension", ["csv", "json"])
def test_plans_without_new_features_are_written_as_before(tmp_path, name, extension):
    write_plan(pickle.loads((RELEASE / f"{name}.pickle").read_bytes())[1], tmp_path / f"plan.{extension}")
    assert (tmp_path / f"plan.{extension}").read_bytes() == (RELEASE / f"{name}.{extension}").read_bytes()


@each_problem
def test_stored_pickles_open_whole(name):
    problem, plan = pickle.loads((RELEASE / f"{name}.pickle").read_bytes())
    for column in ("begin", "end", "length", "r", "ids", "node_ids", "timezone", "unshared_volume"):
        np.testing.assert_array_equal(getattr(problem, column), getattr(PROBLEMS[name], column), strict=True)
    assert contents(plan) == PLANS[name]
    assert plan.loads["volume"].sum() == pytest.approx(plan.volume)
    verify(problem, plan)
    assert contents(solve(problem, "cats")) == PLANS[f"{name} cats"]


def test_stored_nodes_and_errors_open():
    nodes, error = pickle.loads((RELEASE / "others.pickle").read_bytes())
    assert (nodes.ids.tolist(), nodes.positions.tolist(), nodes.capacity.tolist()) == (["a"], [[1, 2]], [5])
    assert (type(error), error.proved, error.nodes) == (NoPlanError, True, [0])


@pytest.fixture
def rerun(tmp_path, monkeypatch, capsys):
    shutil.copytree(RELEASE / "batch", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def rerun():
        assert main(BATCH.split()) == 0
        results = json.loads(capsys.readouterr().out)["results"]
        return {result["input"]: (result["reused"], result["volume"]) for result in results}

    return rerun


def test_a_stored_batch_is_not_solved_again(rerun):
    results = rerun()
    assert (results["monday.csv"], results["tuesday.csv"]) == ((True, 4), (True, 1800))


def test_a_stored_plan_of_a_misread_file_is_solved_again_once(rerun):
    assert rerun()["misread.csv"] == (False, 3600)
    assert all(reused for reused, _ in rerun().values())


@each_problem
def test_pickles_name_only_public_classes(name):
    held = PROBLEMS[name], solve(PROBLEMS[name], "cats"), Nodes(["a"]), NoPlanError("full")
    words = {word for _, word, _ in pickletools.genops(pickle.dumps(held)) if isinstance(word, str)}
    assert {word for word in words if "cats_fast" in word} == {"cats_fast"}


LATEST_PICKLES = {Problem: 4, Plan: 3, Nodes: 1}


@pytest.mark.parametrize("held", [PROBLEMS["whole"], solve(PROBLEMS["empty"]), Nodes(["a"])])
def test_a_pickle_keeps_added_attributes_and_a_later_version_is_refused(held):
    own = pickle.loads(pickle.dumps(held))
    own.version = "spring"
    assert pickle.loads(pickle.dumps(own)).version == "spring"
    with pytest.raises(InputError, match="upgrade cats_fast"):
        own.__setstate__(own.__getstate__() | {"version": 1 + LATEST_PICKLES[type(own)]})
