"""Each declared field counts in the same way, whichever way it comes in.

A field with a rule needs nothing here. Any other needs an example, or the test fails.
"""

import pickle
import shlex
import warnings
from datetime import date
from inspect import signature
from itertools import product
from typing import NamedTuple

import numpy as np
import polars as pl
import pytest

from cats_fast import InputError, Nodes, Problem, read_problem
from cats_fast._cli import inputs
from cats_fast._cli.parser import parsers
from cats_fast._input.problem import data_of
from cats_fast._values.fields import AMOUNT_FIELDS, FIELDS_OF, NODE_RULES, RULES, TRUTH_FIELDS
from cats_fast._values.measures import DRAWN_AT

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


class Edit(NamedTuple):
    """A column before and after it is edited. A list has a cell for each row."""

    before: object
    after: object


SPAN = (date(2025, 5, 1), date(2025, 5, 9))
TIMES = {"begin": "2025-05-02 06:00", "end": "2025-05-05 09:00"}
USUAL = {
    "tasks": {"id": "owl", **TIMES, "length": 600, "candidates": "a b"},
    "nodes": {"id": ["a", "b", "c"], "capacity": 18000},
    "windows": {"task": "owl", "node": "a", **TIMES},
    "closed": {"node": "a", **TIMES},
    "recharge": {"node": "a", "time": TIMES["begin"], "amount": 3600},
    "signals": {"signal": [None, "song", "calls"], "rate": "1kB/s", "current": "2mA"},
}
ON_A_PLANE = {
    "tasks": {"candidates": None, "x": 0, "y": 0, "z": 0},
    "nodes": {"x": 0, "y": 0, "z": [0, 3, 9], "range": 5},
}
ON_THE_GLOBE = {
    "tasks": {"candidates": None, "latitude": 47, "longitude": 8},
    "nodes": {"latitude": 47, "longitude": [8, 8.1, 8.2], "range": 9000},
}
CLOCKS = {"begin": "06:00", "end": "09:00"}
IN_PIECES = CLOCKS | {"year": 2025, "month": 5, "day": 2}
BY_THE_HOUR = {"begin": None, "end": None, "date": "2025-05-02", "hour": 6, "minute": 10, "second": 20}
WITH_DATES = CLOCKS | {"begin_date": "2025-05-02", "end_date": "2025-05-04"}
ZONES = Edit("UTC", "-01:00")

# By field, or by table and field: how the columns of its table differ from the usual. None drops one.
EXAMPLES = {
    "begin": {"begin": Edit("2025-05-02 06:00", "2025-05-02 07:00")},
    "end": {"end": Edit("2025-05-05 09:00", "2025-05-04 08:00")},
    "length": {"length": Edit("10min", "20min")},
    "node": {"node": Edit("a", "b")},
    "id": {"node": None, "id": Edit("a", "b")},
    "days": CLOCKS | {"days": Edit("Sat", "Sun")},
    "date": CLOCKS | {"date": Edit("2025-05-02", "2025-05-03")},
    "begin_date": WITH_DATES | {"begin_date": Edit("2025-05-02", "2025-05-03")},
    "end_date": WITH_DATES | {"end_date": Edit("2025-05-04", "2025-05-03")},
    "year": IN_PIECES | {"year": Edit(2025, 2024)},
    "month": IN_PIECES | {"month": Edit(5, 4)},
    "day": IN_PIECES | {"day": Edit(2, 3)},
    "day_of_year": CLOCKS | {"year": 2025, "day_of_year": Edit(122, 123)},
    "hour": BY_THE_HOUR | {"hour": Edit(6, 7)},
    "minute": BY_THE_HOUR | {"minute": Edit(10, 11)},
    "second": BY_THE_HOUR | {"second": Edit(20, 21)},
    "zone": {"zone": ZONES},
    "begin_zone": {"begin_timezone": ZONES},
    "end_zone": {"begin_timezone": "UTC", "end_timezone": Edit("UTC", "+01:00")},
    "unit": {"length": 10, "unit": Edit("min", "s")},
    "length_unit": {"length": 10, "length_unit": Edit("min", "s")},
    **{axis: {axis: Edit(0, 4.5)} for axis in "xy"},
    "z": {"z": Edit(0, 7)},
    "latitude": {"latitude": Edit(47, 47.07)},
    "longitude": {"longitude": Edit(8, 8.2)},
    ("tasks", "id"): {"id": Edit("owl", "bat")},
    ("tasks", "r"): {"r": Edit(1, 2)},
    ("tasks", "candidates"): {"candidates": Edit("a b", "b c")},
    ("tasks", "nodes"): {"candidates": None, "stations": Edit("a b", "b c")},
    ("tasks", "node"): {"candidates": None, "node": Edit("a", "b")},
    ("tasks", "time"): {"begin": None, "end": None, "time": Edit("2025-05-02 06:00", "2025-05-02 07:00")},
    ("tasks", "every"): {"every": Edit("1d", "12h"), "count": 9},
    ("tasks", "first_day"): {"first_day": Edit("2025-05-03", "2025-05-04")},
    ("tasks", "last_day"): {"last_day": Edit("2025-05-03", "2025-05-04")},
    ("tasks", "occurrence_of"): {"occurrence_of": Edit("birds", "bats")},
    ("tasks", "group"): {"group": Edit("birds", "bats")},
    ("tasks", "count"): {"every": "1d", "count": Edit(2, 3)},
    ("nodes", "id"): {"id": Edit(["a", "b", "c"], ["c", "b", "a"]), "capacity": ["1h", "2h", "3h"]},
    ("nodes", "node"): {"id": None, "recorder": Edit(["a", "b", "c"], ["c", "b", "a"]), "cost": [1, 2, 3]},
    ("nodes", "deployment"): {
        "id": None,
        "deploymentID": Edit(["a", "b", "c"], ["c", "b", "a"]),
        "cost": [1, 2, 3],
    },
    ("nodes", "range"): {"range": Edit(5, 10)},
    ("nodes", "z"): {"z": Edit([0, 3, 9], [0, 9, 3])},
    ("nodes", "longitude"): {"longitude": Edit([8, 8.1, 8.2], [8, 8.2, 8.1])},
    ("nodes", "unit"): {"capacity": 900, "unit": Edit("min", "s")},
    ("nodes", "start"): {"start": Edit("2025-05-02 07:00", "2025-05-02 08:00")},
    ("nodes", "begin_date"): {"start": "07:00", "start_date": Edit("2025-05-02", "2025-05-03")},
    ("nodes", "end_date"): {"end": "07:00", "end_date": Edit("2025-05-04", "2025-05-03")},
    ("nodes", "zone"): TIMES | {"zone": ZONES},
    ("nodes", "begin_zone"): TIMES | {"begin_timezone": ZONES},
    ("nodes", "end_zone"): TIMES | {"begin_timezone": "UTC", "end_timezone": ZONES},
    ("windows", "task"): {"task": Edit("owl", "bat")},
    ("windows", "id"): {"task": None, "id": Edit("owl", "bat")},
    ("tasks", "signal"): {"signal": Edit("song", "calls")},
    ("nodes", "signals"): {"signals": Edit(["song", "song", "calls"], ["song", "calls", "calls"])},
    ("signals", "signal"): {"signal": Edit([None, "song", "calls"], [None, "song", "wind"])},
    ("signals", "rate"): {"rate": Edit("1kB/s", "2kB/s")},
    ("signals", "current"): {"current": Edit("2mA", "3mA")},
    ("signals", "warm_up"): {"warm_up": Edit("2s", "3s")},
    ("recharge", "budget"): {"budget": Edit("capacity", "storage")},
    ("recharge", "time"): {"time": Edit("2025-05-02 06:00", "2025-05-02 07:00")},
    ("recharge", "amount"): {"amount": Edit("1h", "2h")},
    ("recharge", "unit"): {"amount": 10, "unit": Edit("min", "s")},
    ("recharge", "begin_date"): {"time": "06:00", "begin_date": Edit("2025-05-02", "2025-05-03")},
}
NEEDS_SIGNALS = ("signal", "signals", "budget", *DRAWN_AT)
NEEDS_A_SPAN = ("days", "time", "hour", "minute", "second")
# These tables share their helpers with the tasks. But downtime has no length for a unit to go with, and an
# hour stands in for the begin only in a table without ends.
HAS_NO_EFFECT = {
    *product(["closed"], ["unit", "length_unit"]),
    *product(["closed", "windows"], ["hour", "minute", "second"]),
}


def values_of(name):
    if name in TRUTH_FIELDS:
        return Edit(True, False)
    return Edit("2min", "3min") if name in AMOUNT_FIELDS else Edit(2, 3)


def frames_for(table, field):
    """The tables by name, before and after the field is edited."""
    name = field.name
    example = {name: values_of(name)} if field.rule else EXAMPLES.get((table, name)) or EXAMPLES[name]
    if (table, name) in HAS_NO_EFFECT:
        example = {name: example[name]}
    if table == "recharge":  # it has one time
        example = {{"begin": "time"}.get(key, key): cells for key, cells in example.items() if key != "end"}
    placed = {"distance": ON_A_PLANE, "angle": ON_THE_GLOBE}.get(field.kind, {})
    tables = {noun: USUAL[noun] | placed.get(noun, {}) for noun in ("tasks", "nodes", table)}
    tables["tasks"] |= {"id": ["owl", "bat"]} if table == "windows" else {}
    if name in NEEDS_SIGNALS:
        tables["signals"] = USUAL["signals"].copy()
        tables["tasks"] |= {"signal": "song"}
        tables["nodes"] |= {"storage": "1GB"}
    tables[table] |= example
    return [{noun: frame_of(columns, side) for noun, columns in tables.items()} for side in (0, 1)]


def frame_of(columns, side):
    cells = {name: given[side] if isinstance(given, Edit) else given for name, given in columns.items()}
    size = max(len(given) if isinstance(given, list) else 1 for given in cells.values())
    rows = {name: given if isinstance(given, list) else [given] * size for name, given in cells.items()}
    return pl.DataFrame({name: rows[name] for name in rows if cells[name] is not None}, strict=False)


def saved(frames):
    """As files, by keyword."""
    for noun, frame in frames.items():
        frame.write_csv(f"{noun}.csv")
    return {noun.replace("tasks", "path"): f"{noun}.csv" for noun in frames}


def plain(value):
    """All of a problem's data, as values that compare."""
    if isinstance(value, Problem):
        return plain(data_of(value))
    if isinstance(value, np.ndarray):
        cells = (value.astype(f"{value.dtype.kind}8[us]") if value.dtype.kind in "mM" else value).tolist()
        return [cell if cell == cell else None for cell in cells]
    return [plain(part) for part in value] if isinstance(value, tuple) else value


def each_field():
    """A helper that another table shares with the tasks is a long test there."""
    for table, fields in FIELDS_OF.items():
        for field in fields:
            is_shared = table != "tasks" and field.is_helper and field in FIELDS_OF["tasks"]
            yield pytest.param(table, field, id=f"{table}.{field.name}", marks=[pytest.mark.long] * is_shared)


@pytest.mark.parametrize(("table", "field"), list(each_field()))
def test_a_declared_field(table, field, in_a_folder, run):
    versions, matters = frames_for(table, field), (table, field.name) not in HAS_NO_EFFECT
    once = {"span": SPAN} if field.name in NEEDS_A_SPAN else {}
    before, after = (read_problem(**saved(frames), timezone="UTC", **once) for frames in versions)
    assert (plain(before) != plain(after)) == matters
    assert plain(pickle.loads(pickle.dumps(after))) == plain(after)

    def from_frames(frames, **calendar):
        typed = {
            noun: pl.read_csv(frame.write_csv().encode(), try_parse_dates=True)
            for noun, frame in frames.items()
        }
        return plain(Problem(**typed, timezone="UTC", **calendar))

    assert from_frames(versions[1], **once) == plain(after)
    repeated = [from_frames(frames, span=SPAN, every=12 * 3600) for frames in versions]
    assert (repeated[0] != repeated[1]) == matters

    def solved_again(frames):
        beside = " ".join(f"--{noun} {path}" for noun, path in saved(frames).items() if noun != "path")
        span = f"--span {SPAN[0]} {SPAN[1]}" * bool(once)
        return run(f"solve tasks.csv {beside} {span} --timezone UTC --partial -o plans/ --json")["solved"]

    assert [solved_again(versions[side]) for side in (0, 0, 1)] == [1, 0, 1]


@pytest.mark.parametrize("name", RULES)
def test_a_field_with_a_rule_comes_from_a_keyword_a_column_or_its_flag(name, in_a_folder, run):
    table, (value, other) = "nodes" if name in NODE_RULES else "tasks", values_of(name)
    [field] = (field for field in FIELDS_OF[table] if field.name == name)
    frames = {"tasks": frame_of(USUAL["tasks"], 0), "nodes": pl.DataFrame({"id": ["a", "b"]})}
    frames |= {"signals": frame_of(USUAL["signals"], 0)} if name in NEEDS_SIGNALS else {}
    rates, beside = (
        ({"signals": frames["signals"]}, " --signals signals.csv") if "signals" in frames else ({}, "")
    )
    files, flag = saved(frames), f"--{name.replace('_', '-')}"
    problems = [
        Problem(**frames, **{name: value}),
        Problem(**frames).replace(**{name: value}),
        pickle.loads(pickle.dumps(Problem(**frames, **{name: value}))).replace(),
        read_problem(**files, **{name: value}),
        Problem(**frames | {table: frames[table].with_columns(pl.lit(value).alias(name))}),
        Problem(frames["tasks"], span=SPAN, every="12h", **rates, **{name: value}),
    ]
    if table == "nodes":
        nodes = Nodes(["a", "b"], **{name: [value] * 2})
        problems.append(Problem(frames["tasks"], nodes=pickle.loads(pickle.dumps(nodes)), **rates))
    if field.flag:
        one, another = (f"{flag} {given}" if field.flag.metavar else flag * given for given in (value, other))
        args = parsers()[0].parse_args(shlex.split(f"solve tasks.csv {one}{beside}"))
        problems.append(inputs.load_tasks(args, "tasks.csv", None).problem)
        command = f"solve tasks.csv -o plans/ --json --partial{beside}"
        assert [run(f"{command} {given}")["solved"] for given in (one, one, another)] == [1, 0, 1]
    for problem in problems:
        held = getattr(data_of(problem), name)
        assert set(getattr(held, "numbers", held)) == {120 if name in AMOUNT_FIELDS else value}


@pytest.mark.parametrize("name", list(signature(Problem).parameters))
def test_the_short_way_passes_over_no_argument(name):
    arguments = {"tasks": [(0, 10, 4)], "candidates": [[0]], name: object()}
    with warnings.catch_warnings(action="error"), pytest.raises((InputError, UserWarning)):
        Problem(**arguments)
