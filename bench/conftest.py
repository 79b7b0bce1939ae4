"""Each benchmark is also reported as a ratio to a yardstick timed in the same run, and can be gated."""

import math
from functools import partial
from pathlib import Path

import gate
import pytest
from cases import least_seconds, sort_seconds
from turns import Turns, attempt_again

_RATIOS, _COMPARED, _PROBES = [], [], [math.inf]
_SAVED = pytest.StashKey[dict]()


def pytest_addoption(parser):
    parser.addoption("--large", action="store_true", help="add a million tasks")
    parser.addoption("--gate", metavar="RUN", help="fail on more sorts or a worse score than in this run")


def pytest_configure(config):
    run, storage = config.getoption("gate"), config.getoption("benchmark_storage").removeprefix("file://")
    try:
        config.stash[_SAVED] = gate.saved_records(run, Path(storage)) if run else {}
    except ValueError as error:
        raise pytest.UsageError(error) from None
    _PROBES.extend(record["probe_seconds"] for record in config.stash[_SAVED].values())


def pytest_generate_tests(metafunc):
    if "count" in metafunc.fixturenames:
        metafunc.parametrize("count", [10**3, 10**4, 10**5, *[10**6] * metafunc.config.getoption("large")])


def pytest_itemcollected(item):
    item.add_marker(pytest.mark.timeout(0))  # the gate measures for as long as the machine is noisy


def pytest_collection_finish(session):
    saved = session.config.stash[_SAVED]
    if saved and session.items and not any(item.name in saved for item in session.items):
        raise pytest.UsageError("the saved run has none of these benchmarks")


def rounds_within(seconds, function):
    function()  # which may import or compile
    return min(max(round(seconds / least_seconds(function, 1)), 3), 2000)


def volume_of(result):
    return {"volume": result.volume} if hasattr(result, "volume") else {}


@pytest.fixture
def measure(benchmark, request):
    """Times a call after a warm-up. The yardstick is a function, or the tasks whose sort it is.

    `scores` gives the result's figures that must not rise, by their names in `gate.SCORES`.
    """
    name, record, option = request.node.name, benchmark.extra_info, request.config.getoption
    saved = request.config.stash[_SAVED].get(name)
    saving = any(option(f"benchmark_{way}") for way in ("save", "autosave", "json"))

    def measure(function, yardstick, unit="sorts", rounds=None, scores=volume_of):
        rounds, turns = rounds or rounds_within(0.5, function), Turns()
        result = benchmark.pedantic(
            function, setup=turns.before_call, rounds=rounds, warmup_rounds=int(rounds > 1)
        )
        record.update(scores(result))
        times = ""
        if benchmark.stats:
            first = turns.attempt(benchmark.stats.stats.min)
            if callable(yardstick):
                seconds = least_seconds(yardstick, rounds_within(0.1, yardstick) if rounds > 3 else 3)
            else:
                seconds = sort_seconds(yardstick)
            record[unit] = first.call / seconds
            best = gate.settled(first, partial(attempt_again, function), min(_PROBES), saved, saving=saving)
            record.update(gate.record_of(best))
            _PROBES.append(best.probe)
            own = f"{record[unit]:>11.3f} {'sorts of the input' if unit == 'sorts' else unit}"
            times = f"{best.call:>12.6f} s{gate.judged_cost(record, saved)}{own}"
        if figures := times + gate.judged_scores(record, saved):
            _RATIOS.append(f"{name:<52}{figures}")
        _COMPARED.append(saved is not None)
        if saved and (found := gate.regressions(record, saved)):
            pytest.fail("; ".join(found), pytrace=False)
        return result

    return measure


def pytest_terminal_summary(terminalreporter, config):
    terminalreporter.section("ratios; the gate judges standard sorts and scores")
    terminalreporter.write_line("\n".join(_RATIOS))
    if config.stash[_SAVED]:
        terminalreporter.write_line(f"{sum(_COMPARED)} of {len(_COMPARED)} compared with the saved run")
