"""A calendar (RFC 5545) with an event for each interval."""

import hashlib
import json
import re
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from cats_fast._export.intervals import Intervals
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.errors import listing

_YEARS = range(1, 10_000)
_LONGEST_TITLE = 200
_LONGEST_LINE = 75
_NOT_TEXT = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029]")
_CLOSING = b"END:VCALENDAR\r\n"
# An event never changes under its UID, so one stamp serves, and a plan always gives the same file.
_EVENT = (
    b"BEGIN:VEVENT\r\nUID:%b@cats-fast\r\nDTSTAMP:19700101T000000Z\r\nDTSTART:%b\r\n%b%b\r\n%b\r\n"
    b"END:VEVENT\r\n"
)


def calendar_of(intervals: Intervals) -> bytes:
    from icalendar import Calendar, Timezone, TimezoneStandard

    calendar = Calendar(version="2.0", prodid="-//cats_fast//export//EN")
    if not len(intervals.node):
        # A calendar must hold some component, and this one shows nothing.
        zone, rule = Timezone(tzid="UTC"), TimezoneStandard()
        rule.add("dtstart", datetime(1970, 1, 1))
        rule.add("tzoffsetfrom", timedelta())
        rule.add("tzoffsetto", timedelta())
        zone.add_component(rule)
        calendar.add_component(zone)
    opening: bytes = calendar.to_ical().removesuffix(_CLOSING)
    return b"".join([opening, *_events(intervals), _CLOSING])


def _events(intervals: Intervals) -> Iterator[bytes]:
    """The library escapes and folds the text. An `Event` object for each would take ten times as long."""
    from icalendar import vText
    from icalendar.parser import Contentline

    def line(name: bytes, text: str) -> bytes:
        text = _NOT_TEXT.sub(lambda found: ascii(found[0])[1:-1], text)
        # The library would turn a backslash before an N into a line break.
        whole: bytes = name + rb"\\N".join(vText(part).to_ical() for part in text.split(r"\N"))
        if len(whole) > _LONGEST_LINE:
            whole = Contentline(whole.decode()).to_ical()  # type: ignore[no-untyped-call, unused-ignore]
        return whole

    starts, ends = map(_in_utc, intervals.whole_seconds("a calendar", _YEARS))
    exact = zip(_exactly(intervals.start), _exactly(intervals.end), strict=True)
    columns = map(str, intervals.node.tolist()), intervals.task_lists(), starts, ends, exact
    for node, tasks, start, end, times in zip(*columns, strict=True):
        uid = hashlib.sha256(json.dumps([node, times, tasks]).encode()).hexdigest()[:32]
        title = f"{node}: {listing(tasks, len(tasks))}"
        yield (
            _EVENT
            % (
                uid.encode(),
                start,
                b"DTEND:%b\r\n" % end
                if end > start
                else b"",  # an end must be later; without one it is a moment
                line(
                    b"SUMMARY:",
                    title if len(title) <= _LONGEST_TITLE else f"{title[: _LONGEST_TITLE - 3]}...",
                ),
                line(b"DESCRIPTION:", "\n".join([f"Node {node} samples:", *tasks])),
            )
        )


def _in_utc(seconds: Int64s) -> list[bytes]:
    texts = np.datetime_as_string(seconds.view("M8[s]"), timezone="UTC").tolist()
    return [text.encode().translate(None, b"-:") for text in texts]


def _exactly(times: Array) -> list[str]:
    """The same in any of NumPy's units. Intervals within one second round alike, but are different events."""
    if not len(times):
        return []
    texts: list[str] = np.datetime_as_string(times, "auto").tolist()
    return texts
