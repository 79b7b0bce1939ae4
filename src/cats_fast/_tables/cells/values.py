"""Any column's cells as numbers and times: typed ones as they are, and text by the first reader that can."""

from itertools import chain

import numpy as np

from cats_fast._tables.cells.filling import Filled, filled
from cats_fast._tables.cells.text.dates import holds_dates, read_dates
from cats_fast._tables.cells.text.distances import read_distances
from cats_fast._tables.cells.text.durations import read_clocks, read_durations
from cats_fast._tables.cells.text.numbers import read_numbers
from cats_fast._tables.parts import Cells, Kind, Part, as_series, changed
from cats_fast._tables.table import Table
from cats_fast._values.fields import ANGLE_FIELDS, DISTANCE_FIELDS
from cats_fast._values.horizon import endless_rows
from cats_fast._values.marks import ENDLESS, MISSING
from cats_fast._values.moments import seconds_into_day
from cats_fast._values.scalars import check_unit, from_objects
from cats_fast._values.units import counted, simplest

NOT_A_NUMBER = "is not a finite number"
_LEAST = -1e200
_TIME_READERS = (read_numbers, read_clocks, read_durations)
_PLACE_READERS = (read_numbers, read_distances)


def read_cells(table: Table, *names: str) -> list[Cells]:
    """Each column's parts, with arrays of NumPy's own types and no text left."""
    cells: dict[str, Cells] = {name: [] for name in names}
    texts = {}
    for name in names:
        for part in table.cells.get(name, ()):
            if part.kind is not Kind.TEXT:
                cells[name] += _typed(table, name, part)
            elif len((text := as_series(part, table.typed)).rows):
                texts[name] = text
    dates = read_dates(table, {name: text for name, text in texts.items() if holds_dates(text.values)})
    for name, text in texts.items():
        rest = _without(text, dates.get(name, []))
        cells[name] += dates.get(name, [])
        for reader in _PLACE_READERS if name in DISTANCE_FIELDS | ANGLE_FIELDS else _TIME_READERS:
            if rest is not None:
                rest = _without(rest, found := reader(table, name, rest))
                cells[name] += chain(*map(_apart_from_endless, found))
        cells[name] += [] if rest is None else _read_marks(rest)
    return [changed(cells[name], Kind.NUMBER, _drawn_in) for name in names]


def _drawn_in(numbers: Part) -> Part:
    """A begin can be no earlier to any purpose, and a change of unit must not overflow."""
    is_far = numbers.values.dtype == np.float64 and numbers.values.min(initial=0) < _LEAST
    return numbers._replace(values=numbers.values.clip(min=_LEAST)) if is_far else numbers


def _without(text: Part, found: Cells) -> Part | None:
    if sum(len(part.rows) for part in found) == len(text.rows):
        return None
    is_left = np.ones(len(text.rows), np.bool_)
    for part in found:
        is_left[text.rows.searchsorted(part.rows)] = False
    return text.only(is_left)


def _read_marks(text: Part) -> Cells:
    """A mark for a missing value is an empty cell. Whatever else is left cannot be read."""
    words = text.values.str.to_lowercase()
    is_endless, is_missing = words.is_in(ENDLESS).to_numpy(), words.is_in(MISSING).to_numpy()
    parts = (
        text.only(is_endless)._replace(kind=Kind.ENDLESS),
        text.only(~is_endless & ~is_missing)._replace(kind=Kind.OTHER),
    )
    return [part for part in parts if len(part.rows)]


def _typed(table: Table, name: str, part: Part) -> Cells:
    if part.kind is Kind.CLOCK:
        return [part._replace(values=simplest(np.array(list(map(seconds_into_day, part.values)))))]
    if part.kind not in (Kind.NUMBER, Kind.DURATION, Kind.STAMP):
        return [part]
    *cells, part = _apart_from_endless(part)
    if part.kind is Kind.ENDLESS:
        return [part]
    if part.values.dtype.kind == "O":
        faults: dict[int, str] = {}
        part = part._replace(values=from_objects(part.values.tolist(), name, faults))
        table.faults.update({int(part.rows[at]): cause for at, cause in faults.items()})
    if part.kind is Kind.DURATION:
        part = Part(Kind.NUMBER, part.rows, *counted(part.values))
    elif part.kind is Kind.STAMP:
        check_unit(part.values.dtype)
    return [*cells, part]


def _apart_from_endless(part: Part) -> Cells:
    """A number past 64 bits can only mean that there is no limit."""
    if part.kind is not Kind.NUMBER or not (is_endless := endless_rows(part.values)).any():
        return [part]
    return [
        part.only(is_endless)._replace(kind=Kind.ENDLESS),
        *([] if is_endless.all() else [part.only(~is_endless)]),
    ]


def number_cells(table: Table, name: str) -> Cells:
    """A number with a unit is none."""
    [cells] = read_cells(table, name)
    table.use(name, "numbers")
    return [part._replace(kind=Kind.OTHER) if part.label else part for part in cells]


def number_column(table: Table, name: str, *, optional: bool = False) -> Filled:
    return filled(table, name, number_cells(table, name), NOT_A_NUMBER, may_be=[None] * optional)
