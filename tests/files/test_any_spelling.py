"""A random problem, written in a random format, unit and spelling, is read back the same."""

import csv
import gzip
import io
import json
from datetime import UTC, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import candidates_of
from strategies import networks

from cats_fast import Problem, read_problem

pytestmark = pytest.mark.filterwarnings("error")

STEP = 1800  # seconds in one of the strategies' steps, so that hours have decimals
SECONDS = {"ms": 0.001, "s": 1, "min": 60, "h": 3600}
UNIT_WORDS = {"ms": ["ms", "millis"], "s": ["s", "seconds"], "min": ["min", "minutes"], "h": ["h", "hours"]}
NAMES = {
    "id": ["id", "task id", "name"],
    "begin": ["begin", "start", "release", "window start", "start time"],
    "end": ["end", "deadline", "due", "finish time"],
    "length": ["length", "duration", "sampling time"],
    "candidates": ["candidates", "nodes", "stations"],
    "r": ["r", "copies"],
}
ORIGIN = datetime(2024, 10, 26, 20, tzinfo=UTC)  # European clocks go back five hours later
NODES = [[0, 1, 2, 3], ["a", "b", "c", "d"], ["007", "n-1", "é", "4.5"]]
DATE_LAYOUTS = [
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%S",
    "%d %b %Y %I:%M %p",
    "%Y%m%d_%H%M%S",
    "%Y-%jT%H:%M",
    "%d.%m.%Y %H:%M",
]


class Speller:
    """One table's choices. `columns` has the cells by header, and `unit` is the seconds in a plain number."""

    def __init__(self, random, *, has_times, has_options):
        self.random, self.has_times, self.has_options = random, has_times, has_options
        self.columns, self.options, self.unit, self.midnight = {}, {}, 1, 0

    def add(self, field, cells, note=""):
        name = self.random.choice(NAMES.get(field, [field]))
        words = f"{name} {note}".split()
        spellings = [f"{name.title()} ({note})" if note else name, " ".join(words).upper()]
        if "-" not in note:
            spellings += ["_".join(words), "".join(map(str.title, words))]
        self.columns[self.random.choice(spellings)] = cells

    def amounts(self, field, seconds, unit):
        numbers = [None if own is None else round(own / SECONDS[unit], 6) for own in seconds]
        numbers = [int(own) if own is not None and own % 1 == 0 else own for own in numbers]
        self.add(field, numbers, self.random.choice(UNIT_WORDS[unit]))

    def lengths(self, seconds):
        spellings = [
            lambda own: f"{own / 60:g} min",
            lambda own: f"{own // 3600}h {own // 60 % 60}m",
            lambda own: f"PT{own}S",
            lambda own: f"{own // 3600}:{own // 60 % 60:02}:00",
        ]
        if (way := self.random.random()) < 0.4:
            self.amounts("length", seconds, self.random.choice(list(SECONDS)))
        elif way < 0.6 and self.has_times:
            self.add("length", [timedelta(seconds=own) for own in seconds])
        else:
            self.add("length", [self.random.choice(spellings)(own) for own in seconds])

    def numbers(self, begins, ends):
        units = self.random.choices(list(SECONDS), k=2)
        self.unit = SECONDS[units[0]]
        self.amounts("begin", begins, units[0])
        self.amounts("end", ends, units[1])

    def clocks(self, begins, ends):
        layout = self.random.choice(["%H:%M", "%H:%M:%S", "%I:%M %p", *[None] * self.has_times])
        self.midnight = -8 * 3600  # the day starts at eight, and late windows pass midnight
        for field, seconds in ("begin", begins), ("end", ends):
            times = [own if own is None else time((own // 3600 + 8) % 24, own // 60 % 60) for own in seconds]
            self.add(field, [own.strftime(layout) if own is not None and layout else own for own in times])

    def timestamps(self, begins, ends):
        way = self.random.choice(
            ["offset", "name", "header", "column", "split", *["option"] * self.has_options]
        )
        suffix = {"offset": "%z", "name": " %Z"}.get(way, "")
        zone = ZoneInfo("Europe/Paris") if suffix else timezone(timedelta(hours=-3.5))
        layout = self.random.choice([*DATE_LAYOUTS, *[None] * (self.has_times and not suffix)])
        for field, seconds in ("begin", begins), ("end", ends):
            times = [
                own if own is None else (ORIGIN + timedelta(seconds=own)).astimezone(zone) for own in seconds
            ]
            if way == "split" and field == "begin":
                self.add("date", [own.strftime("%Y-%m-%d") for own in times])
            spelling = "%H:%M" if way == "split" else layout and layout + suffix
            cells = [
                own and (own.strftime(spelling) if spelling else own.replace(tzinfo=None)) for own in times
            ]
            self.add(field, cells, "UTC-03:30" if way == "header" else "")
        if way in ("column", "split"):
            self.add("utc offset", [self.random.choice(["-03:30", "-0330", "UTC-3:30"]) for _ in begins])
        self.options = {"timezone": "-03:30"} if way == "option" else {}

    def seconds_of(self, times):
        if times.dtype.kind == "M":
            return ((times - np.datetime64(ORIGIN.replace(tzinfo=None))) / np.timedelta64(1, "s")).tolist()
        return (times * self.unit + self.midnight).tolist()


def records_of(columns):
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def as_text(columns, random):
    separator = random.choice(",;\t|")
    mark = random.choice(".,") if separator == ";" else "."
    rows = [
        [str(cell).replace(".", mark) if type(cell) is float else cell for cell in row.values()]
        for row in records_of(columns)
    ]
    text = io.StringIO()
    text.write(random.choice(["", "Survey plan\n\n", "# draft\n"]))
    quoting = random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=separator, quoting=quoting).writerows([columns, *rows])
    data = text.getvalue().encode(random.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return gzip.compress(data) if random.random() < 0.2 else data


def as_json(columns, random):
    records = records_of(columns)
    documents = [records, columns, {"site": "wood", "requests": records}]
    return random.choice([*map(json.dumps, documents), "\n".join(map(json.dumps, records))]).encode()


def as_sheet(columns, random):
    book = openpyxl.Workbook()
    for row in [
        *[["Survey plan"], []] * random.randrange(2),
        list(columns),
        *zip(*columns.values(), strict=True),
    ]:
        book.active.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def as_parquet(columns, _):
    pl.DataFrame(columns, strict=False).write_parquet(saved := io.BytesIO())
    return saved.getvalue()


def in_memory(columns, random):
    return random.choice(
        [columns, records_of(columns), pd.DataFrame(columns), pl.DataFrame(columns, strict=False)]
    )


@pytest.mark.long
@pytest.mark.parametrize("save", [as_text, as_json, as_sheet, as_parquet, in_memory])
@settings(max_examples=max(settings().max_examples, 80))
@given(networks(6, 4, min_tasks=1, points=True), st.randoms(use_true_random=True))
def test_any_spelling_gives_the_same_problem(file, save, network, random):
    begins, ends, lengths = ([STEP * own for own in column] for column in zip(*network.tasks, strict=True))
    ends = [None if random.random() < 0.15 else own for own in ends]
    names, ids = random.choice(NODES), [f"t{task}" for task in range(len(begins))]
    candidates = [[names[node] for node in own] for own in network.candidates]

    speller = Speller(random, has_times=save not in (as_text, as_json), has_options=save is not in_memory)
    random.choice([speller.numbers, speller.clocks, speller.timestamps])(begins, ends)
    speller.lengths(lengths)
    joint = random.choice([" ", ", ", ";", *[None] * (save not in (as_text, as_sheet))])
    speller.add("candidates", [joint.join(map(str, own)) if joint else own for own in candidates])
    speller.add("id", ids)
    speller.add("r", network.r)
    speller.add("remark", ["fine"] * len(ids))
    saved = save(dict(random.sample(list(speller.columns.items()), len(speller.columns))), random)
    problem = Problem(saved) if save is in_memory else read_problem(file(saved), **speller.options)

    assert speller.seconds_of(problem.begin) == pytest.approx(begins)
    assert [own if np.isfinite(own) else None for own in speller.seconds_of(problem.end)] == pytest.approx(
        ends
    )
    read = problem.length / np.timedelta64(1, "s") if problem.length.dtype.kind == "m" else problem.length
    assert (read * speller.unit).tolist() == pytest.approx(lengths)
    assert [set(map(str, own)) for own in candidates_of(problem)] == [
        set(map(str, own)) for own in candidates
    ]
    assert (problem.ids.tolist(), problem.r.tolist()) == (ids, network.r)
