"""Witty Pi scripts, replayed boot by boot on a model of the device."""

import re
import tempfile
from datetime import UTC, datetime, timedelta
from itertools import cycle, pairwise

import numpy as np
import pytest
from export_cases import SECOND, Case, cases, milliseconds, plan_on, plan_with, repeating_cases
from hypothesis import given
from hypothesis import strategies as st

from cats_fast import InputError, Problem, export, solve
from cats_fast._values.zones import zone_named

pytestmark = pytest.mark.filterwarnings("ignore:clocks in", "error:a Pi reads")
SECONDS_IN = {"D": 86_400, "H": 3600, "M": 60, "S": 1}


def moments_at(local, zone):
    """When the zone's clocks show this: never, once or twice."""
    moments = {int(local.replace(tzinfo=zone, fold=fold).timestamp()) for fold in (0, 1)}
    return sorted(own for own in moments if datetime.fromtimestamp(own, zone).replace(tzinfo=None) == local)


def parsed(script, zone):
    lines = [line for own in script.split("\n") if (line := own.partition("#")[0].strip())]
    limits = []
    for word, line in zip(("BEGIN", "END"), lines, strict=False):
        [moment] = moments_at(datetime.strptime(line, f"{word} %Y-%m-%d %H:%M:%S"), zone)
        limits.append(moment)
    lengths = []
    for word, line in zip(cycle(["ON", "OFF"]), lines[2:]):
        assert re.fullmatch(f"{word}( [DHMS][1-9][0-9]*)+", line)
        lengths.append(sum(SECONDS_IN[part[0]] * int(part[1:]) for part in line.split()[1:]))
    assert lengths
    return *limits, list(zip(lengths[::2], lengths[1::2], strict=True))


def ringing(alarm, now, zone):
    """An alarm holds only a day of the month and a local time, and rings when the clocks next show them."""
    wanted = datetime.fromtimestamp(alarm, zone).replace(tzinfo=None)
    assert len(moments_at(wanted, zone)) == 1
    assert wanted - datetime.fromtimestamp(now, zone).replace(tzinfo=None) < timedelta(days=28)
    return alarm


def alarms_at(now, begin, end, states):
    """The shutdown and the startup that a boot sets, by the rules of the makers' runScript.sh.

    It walks the states while they begin before END, and after one round skips the rounds that are past.
    """
    lengths, time, alarms = [length for state in states for length in state], begin, []
    for step, length in enumerate(cycle(lengths)):
        if step == len(lengths):
            time += max(now - time, 0) // sum(lengths) * sum(lengths)
        if len(alarms) == 2 or time >= end:
            return alarms
        time += length
        if time >= now and (alarms or step % 2 == 0):
            alarms.append(time)


def replayed(script, zone, seconds_to_boot=40):
    """When the Pi is on."""
    begin, end, states = parsed(script, zone)
    runs, boots = [], [begin]
    while boots:
        [boot] = boots
        assert boot + seconds_to_boot < end, "woken after END, the Pi would never be switched off"
        alarms = alarms_at(boot + seconds_to_boot, begin, end, states)
        off, *boots = (ringing(alarm, boot, zone) for alarm in alarms)
        runs.append((boot, off))
    assert runs[-1][1] == end
    return runs


def script_of(plan, **options):
    with tempfile.TemporaryDirectory() as folder:
        [path] = export(plan, folder, "wpi", **options).files.values()
        return path.read_bytes().decode("ascii")


@given(cases() | repeating_cases())
def test_the_device_is_on_for_every_interval_and_the_time_said_to_be_added(case):
    with tempfile.TemporaryDirectory() as folder:
        result = export(case.plan, folder, "wpi", timezone=case.zone)
        scripts = {node: path.read_text() for node, path in result.files.items()}
    assert scripts.keys() == case.intervals.keys()
    for node, intervals in case.intervals.items():
        runs = replayed(scripts[node], zone_named(case.zone))
        assert all(off - on >= 120 for on, off in runs)
        assert all(on - off >= 60 for (_, off), (on, _) in pairwise(runs))
        for start, end, _ in intervals:
            assert any(on * SECOND <= start and end <= off * SECOND for on, off in runs)
        planned = sum(end - start for start, end, _ in intervals)
        assert result.added[node] == (sum(off - on for on, off in runs) * SECOND - planned) / SECOND
    assert result.added_seconds == pytest.approx(sum(result.added.values()))


@pytest.mark.parametrize(
    ("times", "lines"),
    [
        ("06-01T10:00 06-01T10:02 06-01T10:03 06-02T11:04:01", "ON M2,OFF M1,ON D1 H1 M1 S1"),
        ("06-01T10:00 06-01T10:02 06-01T10:02:59 06-01T10:04", "ON M4"),
        ("06-01T10:00 06-01T10:00 06-01T10:01 06-01T10:01:10", "ON M2"),
        ("06-01T10:00:00.9 06-01T10:02:00.1", "ON M2 S1"),
        ("03-30T00:59 03-30T01:01", "ON M2"),
        ("10-26T01:10 10-26T01:20", "ON H2 S1"),
        ("10-25T23:50 10-25T23:59:59 10-26T02:00:59 10-26T02:03", "ON M9 S59,OFF H2 M1,ON M2 S1"),
        # Neither the run nor the gap reaches 28 days, but the alarm is set when the run starts.
        ("02-01T00:00 02-21T00:00 03-02T00:00 03-02T01:00", "ON D20,OFF D7 H12,ON M2,OFF D1 H11 M58,ON H1"),
    ],
)
def test_no_more_is_added_than_the_device_needs(times, lines):
    times = [f"2025-{own}" for own in times.split()]
    plan = plan_with(*(("a", "n", *own) for own in zip(times[::2], times[1::2], strict=True)))
    assert script_of(plan, timezone="Europe/London").splitlines()[5:] == [*lines.split(","), "OFF M1"]


def runs_every(minutes, count, first="2025-03-20T00:00Z", lengths=(3,), zone="UTC"):
    starts = [milliseconds(first) + index * minutes * 60 * SECOND for index in range(count)]
    rows = [("t", "n", start, start + on * 60 * SECOND) for start, on in zip(starts, cycle(lengths))]
    return Case(rows, {}, zone)


@pytest.mark.parametrize("zone", ["UTC", "Europe/London"])
@pytest.mark.parametrize(
    ("lengths", "states"), [((3,), "ON M3,OFF M12"), ((3, 3, 5), "ON M3,OFF M12,ON M3,OFF M12,ON M5,OFF M10")]
)
def test_runs_that_repeat_are_one_loop_even_when_the_clocks_go_forward(zone, lengths, states):
    case = runs_every(15, 2000, lengths=lengths)
    script = script_of(case.plan, timezone=zone)
    assert script.splitlines()[5:] == states.split(",")
    assert replayed(script, zone_named(zone)) == [(on // SECOND, off // SECOND) for *_, on, off in case.rows]


@st.composite
def daily_requests(draw):
    """Clock times in minutes, many of which run over midnight."""
    rows = []
    for at in range(draw(st.integers(1, 4))):
        begin, every = draw(st.integers(0, 1439)), draw(st.sampled_from([20, 45, 60, 180]))
        end = (begin + every * draw(st.integers(1, 7))) % 1440
        begin, end = (f"{minute // 60:02}:{minute % 60:02}" for minute in (begin, end))
        times = {
            "begin": begin,
            "end": end,
            "length": f"{draw(st.integers(1, 9))}min",
            "every": f"{every}min",
        }
        rows.append({"id": f"q{at}", **times, "candidates": draw(st.sampled_from(["a", "a b", "b c"]))})
    return rows


@pytest.mark.usefixtures("small_budget")
@given(daily_requests(), st.sampled_from(["0s", "2min"]), st.sampled_from([None, "10s"]))
def test_a_season_with_both_rules_is_a_script_of_one_day(requests, jitter, warm_up):
    span = "2025-04-01", "2025-05-15"
    plan = solve(Problem(requests, span=span, timezone="UTC", jitter=jitter, stay=True, warm_up=warm_up))
    with tempfile.TemporaryDirectory() as folder:
        result = export(plan, folder, "wpi", timezone="UTC")
        scripts = {node: path.read_text() for node, path in result.files.items()}
    for node, script in scripts.items():
        assert 86_400 % sum(map(sum, parsed(script, UTC)[2])) == 0
        on, off = np.array(replayed(script, UTC)).T
        start, end = (
            plan.intervals[name][plan.intervals["node"] == node].astype(int) for name in ("start", "end")
        )
        run = on.searchsorted(start, "right") - 1
        assert (run >= 0).all()
        assert (end <= off[run]).all()
        assert result.added[node] == (off - on).sum() - (end - start).sum()
        idle = np.delete(on, run)
        assert ((idle < start[0] + 86_400) | (idle > end[-1] - 86_400)).all()


def test_a_script_too_long_for_its_shortest_run_gets_a_warning():
    case = runs_every(15, 1000, "2025-10-20T00:00Z")
    with pytest.warns(UserWarning, match=r"'n' has 1,9\d\d lines and a run of 180 s.*change of the clocks"):
        script_of(case.plan, timezone="Europe/London")
    assert len(script_of(case.plan, timezone="UTC").splitlines()) == 7
    long_runs = runs_every(2000, 1000, lengths=range(30, 1030))
    assert len(script_of(long_runs.plan, timezone="UTC").splitlines()) == 2005


@pytest.mark.parametrize(
    "node", ["x\nON D9\r\nEND 2099-01-01 00:00:00", "\x85\u2028\0\\", "é" * 200_000], ids=len
)
def test_a_name_stays_inside_a_short_comment(node):
    lines = script_of(plan_on(node), timezone="UTC").splitlines()
    assert [line[0] for line in lines[:3]] == ["#"] * 3
    assert lines[3:] == ["BEGIN 2025-06-01 10:00:00", "END 2025-06-01 10:05:00", "ON M5", "OFF M1"]
    assert max(map(len, lines)) < 3000


def test_an_assumed_zone_is_stated():
    with pytest.warns(UserWarning, match='clocks show UTC; name the Pis. zone with timezone="ZONE"'):
        script = script_of(plan_on("n"))
    assert "zone must be UTC (assumed from the plan)" in script
    start = datetime(2025, 6, 1, 10, tzinfo=UTC).timestamp()
    assert replayed(script, UTC) == [(start, start + 300)]


@pytest.mark.parametrize(
    ("start", "end", "cause"),
    [
        ("2025-02-01", "2025-03-01", "node 'n' is on without a break from 2025-02-01 09:00:00"),
        ("2009-06-01", "2009-06-02", "years 2010 to 2099"),
        ("2099-12-31T20:00", "2099-12-31T21:00", "years 2010 to 2099"),
    ],
)
def test_what_the_device_cannot_time_is_refused(start, end, cause):
    with pytest.raises(InputError, match=cause):
        script_of(plan_with(("a", "n", start, end), timezone="Asia/Tokyo"))
