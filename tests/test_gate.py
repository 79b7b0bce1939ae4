"""The decisions of the benchmarks' regression gate, on made-up timings."""

import json
from itertools import chain, repeat

import gate
import pytest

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
