"""A calendar, read back."""

import re
import tempfile
from pathlib import Path

import pytest
from export_cases import SECOND, cases, milliseconds, plan_with
from hypothesis import given
from icalendar import Calendar

from cats_fast import InputError, Plan, export


def calendar_of(plan, **options):
    with tempfile.TemporaryDirectory() as folder:
        export(plan, path := Path(folder, "plan.ics"), **options)
        return path.read_bytes()


def events_in(content):
    """Each as a mapping. Text is unescaped here, by RFC 5545, so that the library's faults cannot cancel."""
    assert max(map(len, content.split(b"\r\n"))) <= 75
    assert not re.search(rb"[\x00-\x08\x0a-\x1f\x7f]", content.replace(b"\r\n", b""))
    text, events = content.decode().replace("\r\n ", ""), []
    for block in re.findall(r"(?s)\r\nBEGIN:VEVENT\r\n(.*?)\r\nEND:VEVENT(?=\r\n)", text):
        events.append({})
        for name, value in (line.split(":", 1) for line in block.split("\r\n")):
            assert re.fullmatch(r"([^\\,;]|\\[\\,;n])*", value)
            events[-1][name] = re.sub(r"\\(.)", lambda found: found[1].replace("n", "\n"), value)
    return events


def uids_of(plan):
    return [event["UID"] for event in events_in(calendar_of(plan))]


@given(cases())
def test_events_cover_the_intervals_by_whole_seconds(case):
    content = calendar_of(case.plan)
    found = [
        (own["DESCRIPTION"], milliseconds(event.start), milliseconds(event.end))
        for own, event in zip(events_in(content), Calendar.from_ical(content).walk("VEVENT"), strict=True)
    ]
    assert sorted(found) == sorted(
        ("\n".join([f"Node {node} samples:", *tasks]), start - start % SECOND, end + -end % SECOND)
        for node, own in case.intervals.items()
        for start, end, tasks in own
    )


@given(cases())
def test_an_event_keeps_its_uid_until_it_changes(case):
    def by_uid(case):
        events = events_in(calendar_of(case.plan))
        assert len({event["UID"] for event in events}) == len(events)
        assert all(re.fullmatch(r"\d{8}T\d{6}Z", event.pop("DTSTAMP")) for event in events)
        return {event["UID"]: event for event in events}

    def intervals(case):
        return {repr((node, each)) for node, own in case.intervals.items() for each in own}

    other = case._replace(rows=[*case.rows[:0:-1], ("new", *case.rows[0][1:])], zone="Asia/Tokyo")
    before, after = by_uid(case), by_uid(other)
    kept = before.keys() & after.keys()
    assert len(kept) == len(intervals(case) & intervals(other))
    assert all(before[uid] == after[uid] for uid in kept)


def test_uids_depend_on_the_exact_times_and_not_on_their_type():
    row = ("a", "n", "2025-06-01T10:00", "2025-06-01T10:05")
    first, second = (("a", "n", f"2025-06-02T10:00:00.{own}", f"2025-06-02T10:00:00.{own}1") for own in "15")
    uids = uids_of(plan_with(row, first, second))
    assert (len(set(uids)), uids[:1]) == (3, uids_of(plan_with(row)))


def test_a_moment_has_no_end_and_control_characters_are_spelled_out():
    plan = plan_with(("bell\a\0\r\nEND:VEVENT", "n\x1b", "2025-06-01T10:00", "2025-06-01T10:00"))
    [event] = events_in(calendar_of(plan))
    assert "DTEND" not in event
    assert event["SUMMARY"] == "n\\x1b: bell\\x07\\x00\\r\nEND:VEVENT"


def test_a_crowded_interval_has_a_short_title_and_all_its_tasks():
    plan = plan_with(*((task, "n", "2025-06-01T10:00", "2025-06-01T10:05") for task in range(3000)))
    [event] = events_in(calendar_of(plan))
    assert event["SUMMARY"].endswith(", and 2,990 more")
    assert sorted(map(int, event["DESCRIPTION"].split("\n")[1:])) == list(range(3000))


def test_an_empty_plan_gives_a_valid_calendar():
    with pytest.warns(UserWarning, match="no node has work"):
        content = calendar_of(Plan({"task": [], "node": [], "start": [], "end": []}, 0))
    assert [own.name for own in Calendar.from_ical(content).subcomponents] == ["VTIMEZONE"]


def test_timestamps_without_a_zone_are_in_the_one_given():
    plan = plan_with(("a", "n", "2025-03-30T02:00", "2025-03-30T02:05"), timezone=None, warm_up={"n": 60})
    [event] = events_in(calendar_of(plan, timezone="Europe/London"))
    assert (event["DTSTART"], event["DTEND"]) == ("20250330T005900Z", "20250330T010500Z")
    with pytest.raises(InputError, match="skipped or repeated when clocks change in Europe/Paris"):
        calendar_of(plan, timezone="Europe/Paris")


def test_a_time_that_rounds_past_the_last_year_is_refused():
    with pytest.raises(InputError, match="years 1 to 9999"):
        calendar_of(plan_with(("a", "n", "9999-12-31T23:00", "9999-12-31T23:59:59.5")))


@pytest.mark.filterwarnings("error")
def test_a_calendar_too_large_to_import_gets_a_warning():
    def plan(letters):
        return plan_with(
            *(("x" * letters, node, "2025-06-01T10:00", "2025-06-01T10:05") for node in range(10))
        )

    assert 900_000 < len(calendar_of(plan(90_000))) <= 10**6
    with pytest.warns(UserWarning, match="at most 1 MB: about 9 of its 10 events"):
        assert len(calendar_of(plan(100_000))) > 10**6
