"""A schedule script for each node's Witty Pi, a timed power switch for a Raspberry Pi.

At each boot the Pi reads the script and sets two alarms, for the end of this run and the start of the next.
An alarm is a day of the month and a local time. The script's states are elapsed time, and loop until END.
"""

import json
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cats_fast._export.clock_changes import ClockChanges
from cats_fast._export.intervals import Intervals
from cats_fast._values.errors import InputError, listing
from cats_fast._values.inputs import Id
from cats_fast._values.messages import option, quoted, warn
from cats_fast._values.units import DAY
from cats_fast._values.zones import zone_or_utc

FIRST_LINE = "# A Witty Pi schedule from cats-fast"
_YEARS = range(2010, 2100)
_SHORTEST_RUN, _SHORTEST_GAP = 120, 60
_PERIODS = DAY, 7 * DAY
# An alarm 28 days ahead on the clocks can ring a month early. Half a day is left for their changes, and for
# runs that are moved out of a repeated hour. The longest run leaves room for a gap before the next wake-up.
_LONGEST_CYCLE, _LONGEST_RUN = 27 * DAY + DAY // 2, 27 * DAY
# The Pi finds a comment with a program whose argument is limited, and else reads the line as a state.
_LONGEST_NAME = 200
# Reading a line took 8 ms on a server, and a small Pi is assumed to be 15 times slower. Booting may take the
# other half of a run.
_SECONDS_PER_LINE, _SHARE_FOR_READING = 0.125, 0.5


class Run(NamedTuple):
    """In seconds since 1970."""

    start: int
    end: int


def scripts(intervals: Intervals, *, is_zone_assumed: bool) -> tuple[dict[Id, str], dict[Id, float]]:
    """By node: the script, and the seconds for which it is on beyond the plan."""
    starts, ends = intervals.whole_seconds("a Witty Pi script", _YEARS)
    if not len(starts):
        return {}, {}
    zone = intervals.timezone or "UTC"
    changes = ClockChanges(zone_or_utc(zone), int(starts.min()), int(ends.max()))
    about_zone = f"{zone} (assumed from the plan)" if is_zone_assumed else zone
    texts, added, crossed, too_long = {}, {}, set(), []
    for node, rows in intervals.by_node():
        wanted = list(map(Run, starts[rows].tolist(), ends[rows].tolist()))
        runs = _feasible(wanted, changes)
        _refuse_long_runs(node, runs, changes)
        runs = _feasible(_with_wake_ups(runs), changes)
        if len(_loop(runs)) == len(runs):
            runs = next(filter(None, (_in_rounds(wanted, period, changes) for period in _PERIODS)), runs)
        if int(changes.local(runs[0].start)[:4]) not in _YEARS or (
            int(changes.local(runs[-1].end)[:4]) not in _YEARS
        ):
            raise InputError(f"a Witty Pi script holds the years {_YEARS[0]} to {_YEARS[-1]} in local time")
        lines = [*_heading(node, about_zone), *_commands(runs, changes)]
        texts[node] = "\n".join([*lines, ""])
        shortest = min(end - start for start, end in runs)
        if len(lines) * _SECONDS_PER_LINE > shortest * _SHARE_FOR_READING:
            too_long.append(f"node {quoted(node)} has {len(lines):,} lines and a run of {shortest:,} s")
        time_on = np.timedelta64(sum(end - start for start, end in runs), "s")
        planned = (intervals.end[rows] - intervals.start[rows]).sum()
        added[node] = float((time_on - planned) / np.timedelta64(1, "s"))
        crossed.add(changes.first_between(runs[0].start, runs[-1].end))
    # Offsets in a CSV plan are read as UTC, which then says nothing of where the nodes are.
    if is_zone_assumed and (zone == "UTC" or zone[0] in "+-"):
        warn(
            f"the plan names no local time zone, so the scripts are for Pis whose clocks show {zone}; "
            f"name the Pis' zone with {option('timezone', 'ZONE')}"
        )
    if moments := list(filter(None, crossed)):
        warn(
            f"clocks in {zone} change on {changes.local(min(moments))[:10]}, and a Witty Pi's own clock must "
            f"then be set again; to avoid that, keep the Pis in UTC and give {option('timezone', 'UTC')}"
        )
    if too_long:
        warn(
            "a Pi reads its whole script at each boot, and the schedule ends if a run is over first: "
            f"{listing(too_long, len(too_long))}; export a shorter period, or plan runs that repeat exactly"
            + ", which a change of the clocks can prevent"
            * bool(moments)
        )
    return texts, added


def _feasible(wanted: Iterable[Run], changes: ClockChanges) -> list[Run]:
    """Runs that cover these, and that are long enough, far enough apart, and switch at no repeated time."""
    runs: list[Run] = []
    for start, end in wanted:
        start = changes.unique_by(start)
        if runs and start < runs[-1].end + _SHORTEST_GAP:
            start, end = runs[-1].start, max(end, runs.pop().end)
        runs.append(Run(start, changes.unique_from(max(end, start + _SHORTEST_RUN))))
    return runs


def _in_rounds(wanted: list[Run], period: int, changes: ClockChanges) -> list[Run] | None:
    """Runs that loop, if the wanted ones would but for some that their first and last day lack.

    A plan has no night before its first, and its span cuts the last.
    """
    first, last = wanted[0].start, wanted[-1].end
    if last - first < period + 2 * DAY:
        return None

    def between_those_days(runs: list[Run]) -> list[Run]:
        return [run for run in runs if run.end > first + DAY and run.start < last - DAY]

    one_round = _joined(
        Run(own := first + (start - first) % period, own + end - start) for start, end in wanted
    )
    shifts = range(-2 * period, last - first + period, period)
    if len(one_round) * ((last - first - 2 * DAY) // period - 1) > len(wanted):  # too few to repeat
        return None
    repeated = _joined(Run(start + shift, end + shift) for shift in shifts for start, end in one_round)
    if between_those_days(repeated) != between_those_days(_joined(wanted)):
        return None
    runs = [run for run in _feasible(repeated, changes) if run.end > first and run.start <= last]
    return runs if len(_loop(runs)) < len(runs) else None


def _joined(runs: Iterable[Run]) -> list[Run]:
    joined: list[Run] = []
    for start, end in sorted(runs):
        if joined and start <= joined[-1].end:
            start, end = joined[-1].start, max(end, joined.pop().end)
        joined.append(Run(start, end))
    return joined


def _refuse_long_runs(node: Id, runs: list[Run], changes: ClockChanges) -> None:
    for start, end in runs:
        if end - start > _LONGEST_RUN:
            raise InputError(
                f"node {quoted(node)} is on without a break from {changes.local(start)} to "
                f"{changes.local(end)}, but a Witty Pi can time at most {_LONGEST_RUN // DAY} days"
            )


def _with_wake_ups(runs: list[Run]) -> Iterator[Run]:
    """They count from a run's start, as that is when the Pi sets its alarm for the next."""
    for run, following in pairwise(runs):
        yield run
        for time in range(run.start + _LONGEST_CYCLE, following.start, _LONGEST_CYCLE):
            yield Run(time, time)
    yield runs[-1]


def _heading(node: Id, zone: str) -> list[str]:
    """As JSON, a name is one line of printable ASCII, and so stays inside its comment."""
    name = str(node)
    shown = json.dumps(name[:_LONGEST_NAME]) + "..." * (len(name) > _LONGEST_NAME)
    return [FIRST_LINE, f"# Node: {shown}", f"# The Pi's time zone must be {zone}"]


def _commands(runs: list[Run], changes: ClockChanges) -> Iterator[str]:
    """With any later END, the Pi would set an alarm for a second round."""
    yield f"BEGIN {changes.local(runs[0].start)}"
    yield f"END {changes.local(runs[-1].end)}"
    for on, off in _loop(runs):
        yield f"ON {_elapsed(on)}"
        yield f"OFF {_elapsed(off)}"


def _loop(runs: list[Run]) -> list[tuple[int, int]]:
    """Seconds on and off: one round if the runs make two or more, and else all. END cuts no run short."""
    cycles = [(run.end - run.start, following.start - run.end) for run, following in pairwise(runs)]
    last_on = runs[-1].end - runs[-1].start
    states = [*(state for on, off in cycles for state in (on, -off)), last_on]
    period = _shortest_period(states)
    return (
        cycles[: period // 2]
        if 2 * period <= len(states) + 1 and cycles
        else [*cycles, (last_on, _SHORTEST_GAP)]
    )


def _shortest_period(items: list[int]) -> int:
    """The least shift that maps them onto themselves, by Knuth, Morris and Pratt's table of borders."""
    borders = [0]
    for item in items[1:]:
        border = borders[-1]
        while border and items[border] != item:
            border = borders[border - 1]
        borders.append(border + (items[border] == item))
    return len(items) - borders[-1]


def _elapsed(seconds: int) -> str:
    counts = seconds // DAY, seconds // 3600 % 24, seconds // 60 % 60, seconds % 60
    return " ".join(f"{letter}{count}" for letter, count in zip("DHMS", counts, strict=True) if count)
