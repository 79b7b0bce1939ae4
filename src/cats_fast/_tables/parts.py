"""A column's cells, grouped by what they hold, so that what a source has typed stays typed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from datetime import date, time, timedelta
from decimal import Decimal
from enum import Enum, auto
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from cats_fast._tables.deferred import pl
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.errors import InputError
from cats_fast._values.units import as_duration, converted, time_unit_of, without_unit
from cats_fast._values.zones import zone_name

PADDING = " \t\n\r\0\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{IDEOGRAPHIC SPACE}\ufeff\u200b"


class Kind(Enum):
    TEXT = auto()
    NUMBER = auto()
    DURATION = auto()  # typed; once read, it is a number with a unit
    CLOCK = auto()
    SHORT_CLOCK = auto()  # such as 01:30, which as a length could be in hours or in minutes
    STAMP = auto()
    ENDLESS = auto()
    LIST = auto()
    ERROR = auto()
    OTHER = auto()


class Part(NamedTuple):
    """The cells of one kind, and their rows, which ascend. An empty cell is in no part.

    values: an array; or for text and lists, a Polars series.
    label: a number's unit, or a time's zone.
    in_utc: whether timestamps are in UTC already, and the label only says where to show them.
    """

    kind: Kind
    rows: Int64s
    values: Any
    label: str | None = None
    in_utc: bool = False

    def only(self, chosen: Mask) -> Part:
        if chosen.all():
            return self
        values = self.values[chosen] if isinstance(self.values, np.ndarray) else self.values.filter(chosen)
        return self._replace(rows=self.rows[chosen], values=values)


Cells = list[Part]


def of_kind(cells: Cells, kind: Kind) -> Cells:
    return [part for part in cells if part.kind is kind]


def changed(cells: Cells, kind: Kind, change: Callable[[Part], Part]) -> Cells:
    """With a change to the parts of one kind."""
    return [change(part) if part.kind is kind else part for part in cells]


def rows_in(cells: Cells, size: int) -> Mask:
    taken = np.zeros(size, np.bool_)
    for part in cells:
        taken[part.rows] = True
    return taken


class CellError(str):
    """What a spreadsheet has in place of a value."""

    __slots__ = ()


def series_part(kind: Kind, series: pl.Series, rows: Int64s | None = None) -> Cells:
    """A Polars series' values that are not null. `rows` is the row of each."""
    rows = np.arange(len(series)) if rows is None else rows
    if series.null_count():
        rows, series = rows[series.is_not_null().to_numpy()], series.drop_nulls()
    return [Part(kind, rows, series)] if len(rows) else []


def trimmed(text: pl.Expr) -> pl.Expr:
    """Without padding, and null if nothing else is there."""
    return text.str.strip_chars(PADDING).replace("", None)


def trimmed_text(text: str) -> str | None:
    return text.strip(PADDING) or None


def by_kind(objects: Array, rows: Int64s) -> Cells:
    """Python values of any mix of types."""
    kinds = {own: _kind_of(own) for own in set(map(type, objects))}
    if any(map(_is_wrapped, kinds)):
        return by_kind(np.fromiter(map(decoded, objects), object, len(objects)), rows)
    if len(set(kinds.values())) > 1:
        each = np.fromiter((kinds[type(value)] for value in objects), object, len(objects))
        parts = [Part(kind, rows, objects).only(each == kind) for kind in Kind if kind in kinds.values()]
    else:
        parts = [Part(kind, rows, objects) for kind in set(kinds.values()) if kind]
    cells = []
    for part in parts:
        if part.kind in (Kind.NUMBER, Kind.DURATION, Kind.STAMP):
            is_plain = kinds.keys() <= {int, float, str, type(None)}
            part = part.only(
                part.values == part.values if is_plain else np.array(list(map(_is_present, part.values)))
            )
        cells += _by_zone(part) if part.kind in (Kind.STAMP, Kind.CLOCK) else [part]
    return [part for part in cells if len(part.rows)]


def _is_present(value: Any) -> bool:
    return not value.is_nan() if isinstance(value, Decimal) else bool(value == value)


def _by_zone(part: Part) -> Cells:
    zones = np.fromiter((getattr(value, "tzinfo", None) for value in part.values), object, len(part.values))
    if part.kind is Kind.CLOCK:
        return [part.only(zones == zone)._replace(label=zone and zone_name(zone)) for zone in set(zones)]
    is_naive = np.equal(zones, np.array(None))
    return [part.only(is_naive), part.only(~is_naive)._replace(in_utc=True)]


def _kind_of(own: type) -> Kind | None:
    if own.__name__ in ("NoneType", "NAType", "NaTType", "MaskedConstant"):
        return None
    for kind, types in (
        (Kind.ERROR, CellError),
        (Kind.TEXT, str),
        (Kind.OTHER, bool | Mapping),
        (Kind.DURATION, timedelta | np.timedelta64),
        (Kind.NUMBER, Real | Decimal),
        (Kind.STAMP, date | np.datetime64),
        (Kind.CLOCK, time),
        (Kind.LIST, Iterable),
    ):
        if issubclass(own, types):
            return kind
    return Kind.OTHER


def as_series(text: Part, needs_trimming: bool) -> Part:
    """Text as a Polars series, without the cells that are only padding."""
    is_array = isinstance(text.values, np.ndarray)
    if not (is_array or needs_trimming):
        return text
    try:
        series = pl.Series(list(map(str.__str__, text.values)), dtype=pl.String) if is_array else text.values
    except UnicodeError as error:
        raise InputError(f"a cell is not valid text: {error}") from None
    series = pl.select(trimmed(pl.lit(series))).to_series()
    return text._replace(values=series).only(series.is_not_null().to_numpy())


def _is_wrapped(kind: type) -> bool:
    return kind is bytes or kind.__name__ in ("Period", "Quantity")


def decoded(value: Any) -> object:
    """Python's own value for bytes, a pandas period, or a single quantity of astropy or pint."""
    if not _is_wrapped(type(value)):
        return value
    try:
        if isinstance(value, bytes):
            return value.decode()
        if hasattr(value, "to_timestamp"):
            return value.to_timestamp()
        unit, number = time_unit_of(value, "it"), without_unit(value).reshape(1)
        return as_duration(converted(number, unit, "s"))[0] if unit else number.item()
    except ValueError as error:
        return CellError(f"{value!r:.40}: {error}")
