"""A calendar (RFC 5545) with an event for each interval."""

import hashlib
import json
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

import numpy as np
from icalendar import Calendar, Event, Timezone, TimezoneStandard, vDatetime, vText

from cats_fast._export.intervals import Intervals
from cats_fast._values.arrays import Array
from cats_fast._values.errors import listing

_YEARS = range(1, 10_000)
_LONGEST_TITLE = 200
_NOT_TEXT = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029]")


class _Text(vText):
    def to_ical(self) -> bytes:
        """The library would turn a backslash before an N into a line break."""
        return rb"\\N".join(vText(part).to_ical() for part in self.split(r"\N"))


def calendar_of(intervals: Intervals) -> bytes:
    calendar = Calendar(version="2.0", prodid="-//cats_fast//export//EN")
    calendar.subcomponents.extend(_events(intervals) if len(intervals.node) else [_utc()])
    text: bytes = calendar.to_ical(sorted=False)
    return text


def _utc() -> Timezone:
    """A calendar must hold some component, and this one shows nothing."""
    zone, rule = Timezone(tzid="UTC"), TimezoneStandard()
    rule.add("dtstart", datetime(1970, 1, 1))
    rule.add("tzoffsetfrom", timedelta())
    rule.add("tzoffsetto", timedelta())
    zone.add_component(rule)
    return zone


def _events(intervals: Intervals) -> Iterator[Event]:
    starts, ends = (own.view("M8[s]").tolist() for own in intervals.whole_seconds("a calendar", _YEARS))
    exact = zip(_exactly(intervals.start), _exactly(intervals.end), strict=True)
    signals = [""] * len(starts) if intervals.signal is None else intervals.signal.tolist()
    columns = map(str, intervals.node.tolist()), signals, intervals.task_lists(), starts, ends, exact
    stamp = vDatetime(datetime.now(UTC))
    for node, signal, tasks, start, end, times in zip(*columns, strict=True):
        uid = hashlib.sha256(json.dumps([node, times, tasks, *[signal] * bool(signal)]).encode()).hexdigest()[
            :32
        ]
        event = Event(
            uid=vText(f"{uid}@cats-fast"), dtstamp=stamp, dtstart=vDatetime(start.replace(tzinfo=UTC))
        )
        if end > start:  # an end must be later; without one the event is a moment
            event["dtend"] = vDatetime(end.replace(tzinfo=UTC))
        title = node + f" ({signal})" * bool(signal) + f": {listing(tasks, len(tasks))}"
        event["summary"] = _text(
            title if len(title) <= _LONGEST_TITLE else f"{title[: _LONGEST_TITLE - 3]}..."
        )
        event["description"] = _text(
            "\n".join([f"Node {node} samples{signal and f' {signal} for'}:", *tasks])
        )
        yield event


def _text(text: str) -> _Text:
    return _Text(_NOT_TEXT.sub(lambda found: ascii(found[0])[1:-1], text))


def _exactly(times: Array) -> list[str]:
    """The same in any of NumPy's units. Intervals within one second round alike, but are different events."""
    if not len(times):
        return []
    texts: list[str] = np.datetime_as_string(times, "auto").tolist()
    return texts
