"""The decisions of the benchmarks' regression gate, on made-up timings."""

import json
from itertools import chain, repeat

import gate
import numpy as np
import pytest
from scores import aim_of, solved

SAVED = {"standard_sorts": 6.0, "probe_seconds": 1.0, "volume": 100}
USUAL, SLOWER, DISTURBED = (6, 1, 1), (8, 1, 1), (11, 1.3, 1.3)


def outcome(*timings, saved=SAVED, saving=False, fastest_probe=1.0):
    """The record, and how many attempts it took. The last timing repeats."""
    coming, made = chain(timings, repeat(timings[-1])), []

    def attempt():
        made.append(gate.Attempt(*next(coming)))
        return made[-1]

    return gate.record_of(gate.settled(attempt(), attempt, fastest_probe, saved, saving=saving)), len(made)


@pytest.mark.parametrize("timing", [USUAL, (6.6, 1, 1), (3, 1, 1), (12, 2, 2)])
def test_the_same_cost_in_sorts_passes_at_once(timing):
    record, attempts = outcome(timing)
    assert (gate.regressions(record, SAVED), attempts) == ([], 1)


def test_a_slowdown_of_a_third_fails_once_confirmed():
    record, attempts = outcome(SLOWER)
    assert gate.regressions(record, SAVED) == ["33% slower: 8 standard sorts, up from 6"]
    assert attempts == gate.CALM_ATTEMPTS


@pytest.mark.parametrize("noise", [DISTURBED, (12, 1, 2)], ids=["on all cores", "on another core"])
def test_a_spell_of_noise_is_waited_out(noise):
    record, attempts = outcome(*[noise] * 20, SLOWER, USUAL)
    assert (gate.regressions(record, SAVED), attempts) == ([], 22)


def test_waiting_has_an_end():
    record, attempts = outcome(DISTURBED)
    assert (len(gate.regressions(record, SAVED)), attempts) == (1, gate.MOST_ATTEMPTS)


def test_a_disturbed_sort_hides_no_slowdown():
    assert gate.regressions(outcome(SLOWER, (8, 2, 2), SLOWER)[0], SAVED)


def test_a_figure_is_saved_from_calm_attempts():
    record, attempts = outcome(DISTURBED, DISTURBED, (6.5, 1, 1), USUAL, saved=None, saving=True)
    assert (record["standard_sorts"], attempts) == (6, 2 + gate.CALM_ATTEMPTS)


def test_saving_waits_for_a_core_that_was_taken_from_the_start():
    record, _ = outcome(*[(12, 1, 2)] * 10, USUAL, saved=None, saving=True, fastest_probe=2.0)
    assert record["standard_sorts"] == 6


def test_a_plain_run_measures_once():
    assert outcome(DISTURBED, saved=None)[1] == 1


def test_only_a_higher_volume_fails():
    found = [gate.regressions({"volume": volume}, SAVED) for volume in (99, 100, 101)]
    assert found == [[], [], ["a higher volume: 101, up from 100"]]


@pytest.mark.parametrize("name", ["priority left out", "load of the busiest node", "gap"])
def test_another_score_fails_when_it_rises(name):
    found = [gate.regressions({name: score}, SAVED | {name: 0.5}) for score in (0.25, 0.5, 0.75)]
    assert found == [[], [], [f"a higher {name}: 0.75, up from 0.5"]]
    assert gate.regressions({name: 0.75}, SAVED) == []


@pytest.mark.parametrize(
    ("capacity", "options", "score"),
    [(None, {}, 9), (None, {"objective": "balance"}, 5), (4, {"partial": True}, 7), (4, {}, np.inf)],
)
def test_a_shape_is_scored_by_an_aim_that_the_gate_judges(capacity, options, score):
    tasks = {"tasks": [(0, 4, 4), (10, 15, 5)], "candidates": [[0, 1]] * 2, "priority": np.array([2, 7])}
    assert solved(tasks | {"capacity": capacity}, options).score == score
    assert aim_of(options) in gate.SCORES


def test_the_summary_shows_the_figure_that_is_judged():
    record, _ = outcome((16, 2, 2))
    assert gate.judged_cost(record, None).split() == ["8", "standard", "sorts"]
    assert gate.judged_cost(record, SAVED).split() == ["8", "standard", "sorts", "1.33", "x", "saved"]


def test_the_summary_shows_each_score_against_the_saved_one():
    record = {"volume": 101, "gap": 0.25, "priority left out": 3}
    shown = gate.judged_scores(record, SAVED | {"gap": 0.5, "priority left out": 0})
    assert shown == "  volume 1.0100 x saved  gap 0.5000 x saved"
    assert gate.judged_scores(record, None) == ""


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"benchmarks": [{}]}'])
def test_another_kind_of_file_is_refused(tmp_path, text):
    (path := tmp_path / "run.json").write_text(text)
    with pytest.raises(ValueError, match="is not a run"):
        gate.saved_records(str(path), tmp_path)


def test_saved_runs_are_found_by_name_or_path(tmp_path):
    (folder := tmp_path / "machine").mkdir()
    for name, record in {
        "0001_base": SAVED | {"volume": 1},
        "0002_base": SAVED,
        "0003_other_base": SAVED | {"volume": 3},
        "0004_old": {"sorts": 6},
    }.items():
        (folder / f"{name}.json").write_text(
            json.dumps({"benchmarks": [{"name": "t", "extra_info": record}]})
        )
    assert gate.saved_records("base", tmp_path) == {"t": SAVED}
    assert gate.saved_records(str(folder / "0001_base.json"), tmp_path)["t"]["volume"] == 1
    for run, message in {"absent": "no run is saved", "old": "records no sorts"}.items():
        with pytest.raises(ValueError, match=message):
            gate.saved_records(run, tmp_path)
