"""Times mean the same in any spelling, unit or zone, and what could mean two things is refused."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cats_fast import InputError, read_plan, read_problem, solve, verify, write_plan
from cats_fast._values.zones import to_utc

pytestmark = pytest.mark.filterwarnings("error")

OPENS, CLOSES = datetime(2024, 3, 9, 22, 15), datetime(2024, 3, 10, 1, 45)


def window(problem):
    return problem.begin[0].item(), problem.end[0].item(), problem.unshared_volume


@pytest.mark.parametrize(
    "table",
    [
        "date,from,to,len\n2024-03-09,22:15,01:45,20min",
        "date,from,to,len\n9 Mar 2024,10:15 PM,1:45 a.m.,1200",
        "night,from,to,len\n20240309,22:15:00,25:45:00,00:20:00",
        "Survey Date,from,to,len,created_date\n2024-03-09,22h15,1h45,20min,2020-01-01",
        "year,month,day,from (hhmm),to (hhmm),len\n2024,March,9,2215,0145,20min",
        "begin,end,len\n2024:03:09 22:15:00,2024:03:10 01:45:00,20min",
        '{"units": {"len": "min"}, "tasks": [{"from": "2024-03-09 22:15", "to": "01:45", "len": 20}]}',
        "                begin                 end   len\n0 2024-03-09 22:15:00 2024-03-10 01:45:00  1200",
        "day,from,to,len\n2024-03-09,22:15,01:45,20min",
        "Start Date,Start Time,End Date,End Time,len\n2024-03-09,22:15,2024-03-10,01:45,20min",
        "date_from,from,to,len\n2024-03-09,22:15,01:45,20min",
        "start date,end date,len\n2024-03-09 22:15,2024-03-10 01:45,20min",
        "begin,end,len\n2024-03-09 22:15,01:45,20min",
        "year,month,day,from,to,len\n2024,3,9,22:15,01:45,20min",
        "year,doy,from,to,len\n2024,69,22:15,01:45,20min",
        "date,start_hour,end_hour,len\n2024-03-09,22.25,1.75,20min\n2024-03-01,1,2,0",
        "begin,end,len\n202403092215,202403100145,1200",
        "begin,end,len\n20240309221500,20240310014500,20min",
        "begin,end,len\n20240309_221500,20240310_014500,20min",
        "begin,end,len\n20240309-2215,20240310T0145,20min",
        "begin,end,len\n2024-03-09_22-15-00,2024-03-10T01.45.00,20min",
        "begin,end,len\n2024-069T22:15,2024:070:01:45:00,20min",
        "begin,end,len\n2024/069 22:15,2024-070T014500,20min",
        "begin,end,len\nSat Mar  9 22:15:00 2024,Sun Mar 10 01:45:00 2024,20min",
        "begin,end,Length (h:mm)\n2024-03-09 22:15,2024-03-10 01:45,0:20",
        "begin,end,Length [mm:ss]\n2024-03-09 22:15,2024-03-10 01:45,20:00",
        "begin,end,lengthInMinutes\n2024-03-09 22:15,2024-03-10 01:45,20",
        'begin,end,"length\n(min)"\n2024-03-09 22:15,2024-03-10 01:45,20',
        "begin,end,length,unit\n2024-03-09 22:15,2024-03-10 01:45,20,minutes",
        "begin,end,length,length_unit\n2024-03-09 22:15,2024-03-10 01:45,20,m\n2024-03-09,2024-03-10,0,h",
        "begin,end,length\n,,(min)\n2024-03-09 22:15,2024-03-10 01:45,20",
        "# lengths are in minutes\nbegin,end,length\n2024-03-09 22:15,2024-03-10 01:45,20",
        "# - name: length\n#   unit: min\nbegin end length\n2024-03-09 22:15 2024-03-10 01:45 20",
        "Start (YYYY-MM-DD hh:mm),End (local time),len\n2024-03-09 22:15,2024-03-10 01:45,20min",
        "begin,end,len,date\n2024-03-09 22:15,2024-03-10 01:45,20min,01/02/2020",
        '{"unit": "min", "tasks": [{"from": "2024-03-09 22:15", "to": "2024-03-10 01:45", "len": 20}]}',
    ],
)
def test_one_night_in_many_spellings(file, table):
    problem = read_problem(file(table))
    assert (*window(problem), problem.timezone) == (OPENS, CLOSES, 1200, None)


@pytest.mark.parametrize(
    ("header", "row", "options", "zone"),
    [
        ("begin (UTC+05:30),end (UTC+05:30)", "2024-03-10 03:45,2024-03-10 07:15", {}, "+05:30"),
        ('"Begin, GMT-3",end_utc', "2024-03-09 19:15,2024-03-10 01:45", {}, "UTC"),
        ("begin [Asia/Tokyo],end [Asia/Tokyo]", "2024-03-10 07:15,2024-03-10 10:45", {}, "Asia/Tokyo"),
        ("BEGIN (ASIA/TOKYO),end (asia/tokyo)", "2024-03-10 07:15,2024-03-10 10:45", {}, "Asia/Tokyo"),
        ("begin_cet,end (CET)", "2024-03-09 23:15,2024-03-10 02:45", {}, "UTC"),
        ("Date (UTC),begin,end", "2024-03-09,22:15,01:45", {"timezone": "Asia/Tokyo"}, "Asia/Tokyo"),
        ("begin,end,start_tz,end_tz", "2024-03-10 07:15,2024-03-10 01:45,Asia/Tokyo,UTC", {}, "UTC"),
        ("begin,end,utc_offset_minutes", "2024-03-09 23:15,2024-03-10 02:45,60", {}, "+01:00"),
        (
            "All times are UTC\nbegin,end",
            "2024-03-09 22:15,2024-03-10 01:45",
            {"timezone": "+02:00"},
            "+02:00",
        ),
        ("Time zone:,Asia/Tokyo\nbegin,end", "2024-03-10 07:15,2024-03-10 10:45", {}, "Asia/Tokyo"),
        ("begin,end,zone", "2024-03-09 22:15,2024-03-10 01:45,WEST", {"timezone": "UTC"}, "UTC"),
        ("begin,end,tz", "2024-03-10 07:15,2024-03-10 10:45,Asia/Tokyo", {}, "Asia/Tokyo"),
        ("begin,end,zone", "2024-03-10 07:15,2024-03-10 10:45,JST", {}, "UTC"),
        ("begin,end,utc_offset", "2024-03-10 03:45,2024-03-10 07:15,5.5", {"timezone": "UTC"}, "UTC"),
        ("begin,end,utc_offset", "2024-03-09 14:15,2024-03-09 17:45,-0800", {}, "-08:00"),
        ("begin,end,zone", "2024-03-09 22:15,2024-03-10 01:45,2", {"timezone": "UTC"}, "UTC"),
        ("date,begin,end", "2024-03-09,23:15+01:00,02:45+01:00", {}, "UTC"),
        ("# timezone: Asia/Tokyo\nbegin,end", "2024-03-10 07:15,2024-03-10 10:45", {}, "Asia/Tokyo"),
        ("begin,end", "2024-03-09 17:15 EST,2024-03-10 02:45 CET", {}, "UTC"),
        ("begin,end", "2024-03-10 06:15 CST,2024-03-10 09:45 CST", {"timezone": "PRC"}, "PRC"),
        ("begin,end", "2024-03-10T07:15[Asia/Tokyo],2024-03-10T02:45+01:00[Europe/Paris]", {}, "UTC"),
        ("begin,end", "2024-03-10 04:00,2024-03-10 07:30", {"timezone": "UTC+5:45"}, "+05:45"),
    ],
)
@pytest.mark.parametrize("extension", ["csv", "json", "parquet"])
def test_a_zone_is_kept_wherever_it_is_stated(file, header, row, options, zone, extension):
    problem = read_problem(file(f"{header},len\n{row},20min\n"), **options)
    assert (*window(problem), problem.timezone) == (OPENS, CLOSES, 1200, zone)
    write_plan(solve(problem), path := file("", f"plan.{extension}"))
    verify(problem, plan := read_plan(path))
    assert plan.timezone == ("UTC" if extension == "csv" else zone)


def test_an_abbreviation_settles_the_repeated_hour(file):
    tasks = file("begin,end,length\n2024-11-03 01:10 EDT,2024-11-03 01:10 EST,1h\n")
    assert window(read_problem(tasks, timezone="America/New_York"))[:2] == (
        datetime(2024, 11, 3, 5, 10),
        datetime(2024, 11, 3, 6, 10),
    )


@given(
    st.sampled_from(["Europe/London", "Australia/Lord_Howe", "America/Santiago", "Pacific/Apia"]),
    st.sampled_from(
        [datetime(2011, 12, 28), datetime(2024, 3, 29), datetime(2024, 4, 5), datetime(2024, 9, 6)]
    ),
)
def test_local_times_agree_with_zoneinfo_across_clock_changes(name, first):
    zone, times = ZoneInfo(name), [first + step * timedelta(minutes=15) for step in range(400)]
    utc, unclear = to_utc(np.array(times, "M8[s]"), zone)
    offsets = [[zone.utcoffset(time.replace(fold=fold)) for fold in (0, 1)] for time in times]
    assert utc.tolist() == [time - own for time, (own, _) in zip(times, offsets, strict=True)]
    assert unclear.tolist() == [one != other for one, other in offsets]


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        (
            "begin_ms,end_ms,length\n1700000000000,1700000060000,45s",
            {},
            (17 * 10**11, 17 * 10**11 + 60_000, 45_000),
        ),
        (
            "begin,end,length\n1700000000000,1700000060000,45s",
            {"unit": "ms"},
            (17 * 10**11, 17 * 10**11 + 60_000, 45_000),
        ),
        ("begin (h),end (min),length\n1,150,66min", {}, (1, 2.5, 1.1)),
        ("All times in hours\nbegin,end,length\n1,3,30min", {}, (1, 3, 0.5)),
        ("begin,end,length,unit\n1,3,2,m", {}, (1, 3, 2)),
        ("begin,end,minutes_needed\n0,900,2", {"columns": {"length": "minutes_needed"}}, (0, 900, 120)),
        ("begin,end,min_duration\n0,900,2", {"columns": {"length": "min_duration"}}, (0, 900, 2)),
        ("begin,end,hours per day\n0,9000,2", {"columns": {"length": "hours per day"}}, (0, 9000, 7200)),
        ("begin,end,length\n9:30 pm,6am,1h", {}, (77_400, 108_000, 3600)),
        ("begin (mm:ss),end (mm:ss),length\n01:30,59:00,5s", {}, (90, 3540, 5)),
        ("day,begin,end,length\n3,06:00,07:00,5s\n1,06:00,07:00,0", {}, (194_400, 198_000, 5)),
        ("weekday,begin,end,length\nWed,06:00,07:00,5s\nMon,06:00,07:00,0", {}, (194_400, 198_000, 5)),
        ("day,begin,end,length\n2,30:00,31:00,5s\n1,06:00,07:00,0", {}, (108_000, 111_600, 5)),
        ("day,begin_h,end,length\n2,24,30,4\n1,0,9,0", {}, (24, 30, 4)),
        (
            "day,begin,end,length\nb,06:00,07:00,5s\na,06:00,07:00,0",
            {"columns": {"day": None}},
            (21_600, 25_200, 5),
        ),
        ("night,begin,end,length\n2024-03-09,01:45,01:45,0", {}, (CLOSES, CLOSES, 0)),
        ("begin,end,RECMINUTES\n0,900,2", {"columns": {"length": "RECMINUTES"}}, (0, 900, 120)),
        ("begin,end,length (min/day)\n0,900,2", {}, (0, 900, 120)),
        (
            "event_date,event_time\n2024-03-09,22:15",
            {"within": "3.5h", "length": "20min"},
            (OPENS, CLOSES, 1200),
        ),
        (
            "date,begin,end,length\n2024-01-01,1704067200,1704167200,5\n2024-01-02,1704153600,1704167200,0",
            {},
            (1704067200, 1704167200, 5),
        ),
        ("begin,end,length\n20240131,20240201,1h", {}, (datetime(2024, 1, 31), datetime(2024, 2, 1), 3600)),
        ("time,mag\n0.1,3", {"within": 0.2, "length": 0.2}, (0.1, 0.3, 0.2)),
        ("begin,end,length\n5,,\n0,9,0", {"within": "1min", "length": timedelta(seconds=9)}, (5, 65, 9)),
        ("date,time\n2024-03-09,22:15", {"within": "3.5h", "length": "20min"}, (OPENS, CLOSES, 1200)),
        (
            "year,month,day,hour,minute,second\n2024,3,9,22,15,0",
            {"within": 210, "length": 20, "unit": "min"},
            (OPENS, CLOSES, 1200),
        ),
    ],
)
def test_numbers_and_clock_times(file, table, options, expected):
    assert window(read_problem(file(table), **options)) == expected


@pytest.mark.parametrize("extension", ["csv", "json", "parquet"])
def test_a_plan_gives_clock_times_back(file, extension):
    problem = read_problem(file("begin,end,length\n23:30,00:30:00.25,3600.25\n"))
    write_plan(solve(problem), path := file("", f"plan.{extension}"))
    verify(problem, plan := read_plan(path))
    assert plan.unit == "clock"
    assert extension == "parquet" or all(time in path.read_text() for time in ("23:30:00", "24:30:00.25"))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("begin,end,length\n1700000000000,1700000060000,45s", {}, 'milliseconds.*unit="ms"'),
        ("begin,end,length\n1700000000000,1700000060000,45", {"capacity": "1h"}, "milliseconds"),
        (
            "date,begin,end,len\n2024-01-01,600,700,5\n2024-01-02,600,700,5",
            {},
            "line 3: begin '600' has no unit.*unit=",
        ),
        (
            "day,begin,end,len\nodd,06:00,07:00,5\neven,06:00,07:00,5",
            {},
            "line 2: day 'odd' is not a date.*None",
        ),
        ("date,begin,end,len\n2024-01-01,06:00,07:00,5\n,06:00,07:00,5", {}, "line 3: date is missing"),
        ("date,begin,end,len\n01/02/2024,06:00,07:00,5", {}, "line 2: date .* date_order="),
        ("year,month,day,begin,end,len\n2023,2,29,06:00,07:00,5", {}, "line 2: day '29' is not a date"),
        ("begin,end,len (min)\n0,60,30", {}, "so they are seconds; give another with unit="),
        ("begin,end,len\n2023-366T00:00,2024-002T00:00,5", {}, "line 2: begin .* is not a timestamp"),
        ("date,begin,end,len\n2024-01-01 06:00,00:00:10,00:00:20,5", {}, "line 2: date .* a time or a zone"),
        (
            "begin,end,len\n2024-01-01T00:30:00+02:00,01:00,5",
            {"timezone": "+02:00"},
            "line 2: end .* not a timestamp",
        ),
        ("begin,end,len\n08:30,9,5s", {}, "line 2: end '9' is not a clock time"),
        ("begin,end,len\n01:30,59:00,5", {}, "line 2: end '59:00' could be hours"),
        (
            "begin,end,len,utc_offset\n06:00,07:00,5,+01:00\n06:00,07:00,5,+02:00",
            {},
            "line 3: .* another zone",
        ),
        (
            "begin,end,len\n2024-03-10 06:15 CST,2024-03-10 09:45 CST,5",
            {},
            "line 2: .* several zones.*timezone=",
        ),
        (
            "begin,end,len\n2024-07-10 06:15 CET,2024-07-11,5",
            {"timezone": "Europe/Paris"},
            "line 2: .* does not keep",
        ),
        ("begin,end,len\n2024-03-10 06:15 QQQ,2024-03-11 00:00Z,5", {}, "line 2: .* unknown time zone QQQ"),
        (
            "begin,end,len,utc_offset\n2024-03-10,2024-03-11,5,-480",
            {},
            "line 2: zone '-480' is not a time zone",
        ),
        (
            "begin,end,len\n2024-03-31 02:30,2024-04-01,5",
            {"timezone": "Europe/Paris"},
            "line 2: .* skipped or repeated",
        ),
        ("begin,end,len\n2024-03-10,2024-03-11,0.041666667", {}, "line 2: .* could be seconds, or days"),
        ("begin,end,len,unit\n0,60,30,min\n0,1,1,h", {}, "line 2: .*length_unit"),
        ("begin,finish,due_date,len\n2024-01-01,2024-01-02,2024-01-03,5", {}, "could both be end"),
        ("# - {name: length, unit: yr}\nbegin end length\n0 9 1", {}, "in the unit 'yr'"),
        ("date,Opens,end,len\n2024-01-01,06:00,07:00,5", {}, "no column begin"),
        ("time\n2024-01-01", {}, "no column end or length.*within=.*length="),
        (
            "begin,end,len (min)\n2024-05-12 6:00,2024-05-12 6:10,30",
            {"timezone": "Asia/Tokyo"},
            "length 30 min does not fit in the window from 2024-05-12 6:00 to 2024-05-12 6:10",
        ),
    ],
)
def test_doubt_is_refused(file, table, options, message):
    with pytest.raises(InputError, match=message):
        read_problem(file(table), **options)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("begin,end,length\n20240131,20240201,1", {}, "if they are dates"),
        ("begin,end,length\n0,9,1", {"capacity": "1h"}, "its times are seconds"),
        ("begin,end,length\n08:30,10:00,45", {}, "so they are seconds"),
        ("begin,end,length\n10:00,09:00,1h", {}, "line 2: end '09:00' is before its begin"),
        ("begin,length,end\n0,4,9\n0,4", {}, "line 3: the line stops before end"),
        (
            '[{"begin": 0, "end": 9, "length": 1}, {"begin": 0, "due": 9, "length": 1}]',
            {},
            "item 2: there is no key",
        ),
        ("begin,end,length\n0,9,1", {"within": 5}, "within has no effect"),
        ("begin,end,length\n0,9,1", {"length": 5}, "length has no effect"),
    ],
)
def test_an_assumption_gets_a_warning(file, table, options, message):
    with pytest.warns(UserWarning, match=message) as caught:
        read_problem(file(table), **options)
    assert caught[0].filename == __file__
