"""Plans around changes of the clocks, and what they ask of each node, worked out in plain Python."""

from datetime import datetime
from typing import NamedTuple

import helpers
import numpy as np
from hypothesis import strategies as st

from cats_fast import Plan

SECOND = 1000  # times here are milliseconds since 1970
HOUR, DAY = 3600 * SECOND, 86_400 * SECOND
CHANGES = [
    ("Europe/London", "2025-10-26T01:00Z"),
    ("Europe/London", "2025-03-30T01:00Z"),
    ("Australia/Lord_Howe", "2025-04-05T15:00Z"),
    ("Australia/Lord_Howe", "2025-10-04T15:30Z"),
    ("America/Santiago", "2025-04-06T03:00Z"),  # across midnight
    ("Antarctica/Troll", "2025-10-26T01:00Z"),  # by two hours
    ("Europe/Dublin", "2025-10-26T01:00Z"),  # its winter counts as the saving
    ("America/New_York", "2025-03-09T07:00Z"),  # within 28 days of February
    ("+05:45", "2025-03-01T00:00Z"),
]
IDS = st.sampled_from(
    ["a", "b", "7", "007", "=1+1", "x,y;z", "two\nlines", "a|b", '"', "C:\\New\\n", "ø" * 70]
)


class Case(NamedTuple):
    rows: list[tuple[str, str, int, int]]
    warm_up: dict[str, int]
    zone: str

    @property
    def plan(self):
        task, node, start, end = zip(*self.rows, strict=True)
        columns = {"task": np.array(task, object), "node": np.array(node, object)}
        columns |= {"start": np.array(start, "M8[ms]"), "end": np.array(end, "M8[ms]")}
        warm_up = {node: own / SECOND for node, own in self.warm_up.items()}
        return Plan(columns, 0, timezone=self.zone, warm_up=warm_up or None)

    @property
    def intervals(self):
        """By node, a list of [start, end, tasks]."""
        found = {}
        for task, node, start, end in sorted(self.rows, key=lambda row: (row[2], row[0])):
            own, start = found.setdefault(node, []), start - self.warm_up.get(node, 0)
            if not own or start > own[-1][1]:
                own.append([start, end, []])
            own[-1][1] = max(own[-1][1], end)
            own[-1][2] += [task] * (task not in own[-1][2])
        return found


def milliseconds(time):
    return round((datetime.fromisoformat(time) if isinstance(time, str) else time).timestamp() * SECOND)


@st.composite
def cases(draw):
    zone, change = draw(st.sampled_from(CHANGES))
    far = [0] * 8 + [-55 * DAY, -28 * DAY, -27 * DAY - 12 * HOUR, 27 * DAY + 12 * HOUR, 28 * DAY, 90 * DAY]
    parts = (
        st.sampled_from(far),
        st.sampled_from([0, 0, -4, -2, -1, 1, 2, 4]).map(lambda halves: halves * HOUR // 2),
        st.sampled_from([0, 0, -180, -120, -60, -1, 1, 59, 60, 179, 180]).map(lambda own: own * SECOND),
        st.sampled_from([0, 0, 0, 250, 500]),
    )
    starts = st.tuples(*parts).map(lambda own: milliseconds(change) + sum(own))
    lengths = st.sampled_from([0, 100, SECOND, 119 * SECOND, 120 * SECOND, HOUR // 2, HOUR, 5 * DAY])
    nodes = draw(st.lists(IDS, min_size=1, max_size=2))
    rows = draw(st.lists(st.tuples(IDS, st.sampled_from(nodes), starts, lengths), min_size=1, max_size=8))
    warm_up = draw(st.dictionaries(st.sampled_from(nodes), st.sampled_from([500, SECOND, 60 * SECOND])))
    return Case([(task, node, start, start + length) for task, node, start, length in rows], warm_up, zone)


@st.composite
def repeating_cases(draw):
    """Rounds of runs that reach a change of the clocks. The last round may be cut, and one run may differ."""
    zone, change = draw(st.sampled_from(CHANGES))
    ons, offs = st.sampled_from([1, 120, 121, 600]), st.sampled_from([30, 60, 600, 3480, 86_280, 30 * 86_400])
    states = (draw(st.lists(st.tuples(ons, offs), min_size=1, max_size=3)) * 20)[: draw(st.integers(1, 20))]
    if draw(st.booleans()):
        states[draw(st.sampled_from([0, len(states) // 2, -1]))] = draw(st.tuples(ons, offs))
    time, rows = milliseconds(change) - SECOND * sum(map(sum, states[: draw(st.integers(0, 20))])), []
    for on, off in states:
        rows.append(("t", "n", time, time + on * SECOND))
        time += (on + off) * SECOND
    return Case(rows, {}, zone)


def plan_with(*rows, timezone="UTC", **others):
    """Times in text are timestamps."""
    if is_dated := isinstance(rows[0][2], str):
        dtype = np.array([time for row in rows for time in row[2:] if time != "NaT"], "M8").dtype
        rows = [(*row[:2], *np.array(row[2:], dtype)) for row in rows]
    return helpers.plan_with(*rows, volume=0, timezone=timezone if is_dated else None, **others)


def plan_on(*nodes):
    return plan_with(*(("t", node, "2025-06-01T10:00", "2025-06-01T10:05") for node in nodes))
