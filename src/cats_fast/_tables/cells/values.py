"""Any column's cells as numbers and times: what is typed as it stands, and text by the first reader that can."""

from collections.abc import Collection, Iterator, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from cats_fast._tables.cells.marks import ENDLESS, MISSING
from cats_fast._tables.cells.text.dates import holds_dates, read_dates
from cats_fast._tables.cells.text.durations import read_clocks, read_durations
from cats_fast._tables.cells.text.numbers import read_numbers
from cats_fast._tables.parts import Cells, Kind, Part, as_series
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.horizon import endless_rows
from cats_fast._values.moments import seconds_into_day
from cats_fast._values.scalars import as_doubles, check_unit, from_objects, in_unit
from cats_fast._values.units import counted, simplest

_READERS = (read_numbers, read_clocks, read_durations)


class Filled(NamedTuple):
    """A value for each row, 0 where there is none. `gaps` marks the rows that may be empty and are."""

    values: Array
    gaps: Mask | None = None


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
        for reader in _READERS:
            if rest is not None:
                rest = _without(rest, found := reader(table, name, rest))
                cells[name] += chain(*map(_apart_from_endless, found))
        cells[name] += [] if rest is None else _read_marks(rest)
    return [cells[name] for name in names]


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


def filled(
    table: Table,
    name: str,
    cells: Cells,
    complaint: str,
    kind: Kind = Kind.NUMBER,
    *,
    may_be: Collection[Kind | None] = (),
) -> Filled:
    """The parts of one kind, as one array. Other cells are faults, unless they `may_be` so; None is empty."""
    taken = [part for part in cells if part.kind is kind]
    if len(taken) == 1 and len(taken[0].rows) == len(table):
        return Filled(taken[0].values)
    values = np.zeros(len(table), _common_type(taken, kind))
    is_bad, has_gap = np.full(len(table), None not in may_be), np.ones(len(table), np.bool_)
    for part in cells:
        is_bad[part.rows], has_gap[part.rows] = (
            part.kind is not kind and part.kind not in may_be,
            part.kind in may_be,
        )
    for part in taken:
        if kind is Kind.STAMP:
            values[part.rows], too_far = in_unit(part.values, values.dtype)
            (has_gap if Kind.ENDLESS in may_be else is_bad)[part.rows[too_far]] = True
        else:
            values[part.rows] = as_doubles(part.values) if part.values.dtype.kind == "f" else part.values
    table.flag(is_bad, name, complaint)
    has_gap &= ~is_bad
    return Filled(values, has_gap if has_gap.any() else None)


def _common_type(parts: Cells, kind: Kind) -> np.dtype[Any]:
    arrays = [part.values for part in parts]
    if kind is Kind.STAMP:
        return np.result_type("M8[s]", *(own.dtype for own in arrays))
    floats = [own for own in arrays if own.dtype.kind == "f"]
    is_large = any(own.dtype.kind != "f" and np.abs(own).max() >= 2**53 for own in arrays)
    stays_whole = not floats or (is_large and all((own == np.floor(own)).all() for own in floats))
    return np.dtype(np.int64 if stays_whole else np.float64)


def number_column(table: Table, name: str, *, optional: bool = False) -> Filled:
    [cells] = read_cells(table, name)
    table.use(name, "numbers")
    plain = [part._replace(kind=Kind.OTHER) if part.label else part for part in cells]
    return filled(table, name, plain, "is not a finite number", may_be=[None] * optional)


def distinct_cells(table: Table, name: str) -> Iterator[tuple[Any, Int64s]]:
    """Each distinct value of a column that has few, and its rows."""
    for part in table.cells[name]:
        if isinstance(part.values, np.ndarray):
            keys = (
                part.values.astype(str)
                if part.values.ndim == 1 and part.kind is not Kind.LIST
                else np.zeros(len(part.rows))
            )
            codes = np.unique(keys, return_inverse=True)[1]
        else:
            codes = part.values.rank("dense").to_numpy()
        order = np.argsort(codes, kind="stable")
        for group in np.split(order, np.diff(codes[order]).nonzero()[0] + 1):
            yield part.values[int(group[0])], part.rows[group]


def labelled(cells: Cells, kinds: Collection[Kind], labels: Mapping[str, Int64s] | str | None) -> Cells:
    """With a label for the parts of these kinds that have none: one for all, or each label's rows."""
    done = []
    for part in cells:
        if part.kind not in kinds or part.label or part.in_utc or not labels:
            done.append(part)
        elif isinstance(labels, str):
            done.append(part._replace(label=labels))
        else:
            chosen: dict[str | None, Mask] = {
                label: np.isin(part.rows, rows) for label, rows in labels.items()
            }
            chosen[None] = ~np.any(list(chosen.values()), axis=0)
            done += [part.only(own)._replace(label=label) for label, own in chosen.items() if own.any()]
    return done
