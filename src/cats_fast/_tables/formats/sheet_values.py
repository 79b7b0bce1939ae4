"""What a sheet's cells hold exactly, and the text that stands in for the rest."""

import json
import re
from collections.abc import Sequence
from datetime import UTC, tzinfo
from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Array
from cats_fast._values.axis import clock_time
from cats_fast._values.errors import InputError
from cats_fast._values.scalars import as_doubles
from cats_fast._values.units import DAY
from cats_fast._values.zones import to_utc, to_wall

Cell = str | int | float

MOST_DIGITS = 15
"""What every spreadsheet keeps of a number when it saves."""
_LEAST_NUMBER, _LONGEST_CLOCK = 1e-300, 1e6
_DAY_ZERO = np.datetime64("1899-12-30", "s")
# The reader takes a date in 1900 or 1904 for a duration, and its calendar ends with 9999.
_FIRST_DATE, _LAST_DATE = np.datetime64("1905-01-01", "s"), np.datetime64("9999-12-31", "s")
# Blank text is an empty cell. XlsxWriter garbles escapes that overlap, and may take <r> for markup.
# LibreOffice drops a carriage return beside a line feed.
_NOT_HELD = re.compile(
    r"(?s)\A(?:\s*|<r>.*</r>)\Z|_x[0-9a-fA-F]{4}(?:_x|[\0-\x1f])|[\r\ud800-\udfff\ufffe\uffff]"
)


class SheetColumn(NamedTuple):
    """Text is always written as text. `width` is what the numbers need, in characters."""

    cells: Sequence[Cell]
    number_format: str = "General"
    width: int = 0


def text_cell(text: str) -> str:
    """The text itself, or as a JSON string if a cell would not give it back."""
    if not _NOT_HELD.search(text) and text_in(text) == text:
        return text
    return json.dumps(text).replace("_", r"\u005f")


def text_in(cell: str) -> str:
    """The inverse of `text_cell`. Quotes that were not needed are part of the text."""
    if not (cell.startswith('"') and cell.endswith('"')):
        return cell
    try:
        text: str = json.loads(cell)
    except ValueError:
        return cell
    return text if text_cell(text) == cell else cell


def number_cell(number: int | float) -> Cell:
    is_in_range = not number or _LEAST_NUMBER < abs(number) < 10**MOST_DIGITS
    is_held = is_in_range and (isinstance(number, int) or float(f"{number:.{MOST_DIGITS}g}") == number)
    return number if is_held else repr(number)


def plain_column(values: Array) -> SheetColumn:
    """Numbers or ids. Whole numbers among text become text, as a column has one type."""
    if values.dtype.kind not in "iuf":
        return SheetColumn([text_cell(str(value)) for value in values.tolist()], "@")
    numbers = as_doubles(values) if values.dtype.kind == "f" else values
    largest = float(np.abs(numbers.astype(np.float64)).max(initial=0))
    cells, digits = list(map(number_cell, numbers.tolist())), len(f"{largest:.0f}") + 1
    if numbers.dtype.kind != "f":
        return SheetColumn(cells, "0", digits)
    # The general format shows only 11 digits.
    return SheetColumn(cells, "General" if largest < 1e6 else "0.0#####", digits + 7)


def clock_column(seconds: Array) -> SheetColumn:
    """Times that go on past 24 hours. The reader resolves them to a millisecond."""
    numbers = as_doubles(seconds) if seconds.dtype.kind == "f" else seconds
    layout = "[hh]:mm:ss" + ".000" * bool((numbers % 1).any())
    return SheetColumn(list(map(_clock_cell, numbers.tolist())), layout, len(layout))


def _clock_cell(seconds: int | float) -> Cell:
    if 0 <= seconds < _LONGEST_CLOCK:
        if round(seconds * 1e3) / 1e3 == seconds:
            return seconds / DAY
        if round(seconds * 1e9) / 1e9 == seconds:
            return clock_time(seconds)
    return f"{np.format_float_positional(seconds, trim='-') if isinstance(seconds, float) else seconds} s"


def date_column(stamps: Array, zone: tzinfo | None) -> SheetColumn:
    """What the zone's clocks show. A time that they show twice, or finer than a millisecond, is text."""
    seconds = stamps.astype("M8[s]")
    years = seconds.astype("M8[Y]").astype(np.int64) + 1970
    if (is_far := (years < 1) | (years > 9999)).any():
        raise InputError(
            f"cannot write the time {stamps[is_far][0]}, outside the years 1 to 9999; check the units"
        )
    nanoseconds = (stamps - seconds).astype("m8[ns]").astype(np.int64)
    wall = seconds if zone is None or zone is UTC else to_wall(seconds, zone)
    is_in_range = (wall >= _FIRST_DATE) & (wall < _LAST_DATE)
    is_date = is_in_range & (nanoseconds % 10**6 == 0)
    if zone:
        is_date &= ~to_utc(wall, zone)[1]
    cells: list[Cell] = (((wall - _DAY_ZERO).astype(np.int64) + nanoseconds / 1e9) / DAY).tolist()
    east = (wall - seconds).astype(np.int64)
    east[~is_in_range | (east % 60 != 0)] = 0  # an offset cannot have seconds
    [rows] = (~is_date).nonzero()
    shown = np.datetime_as_string(seconds[rows] + east[rows].astype("m8[s]")).tolist()
    for row, whole, part, offset in zip(
        rows.tolist(), shown, nanoseconds[rows].tolist(), east[rows].tolist(), strict=True
    ):
        fraction = f".{part:09}".rstrip("0") if part else ""
        cells[row] = whole.replace("T", " ") + fraction + (offset_name(offset) if zone else "")
    layout = "yyyy-mm-dd hh:mm:ss" + ".000" * bool(nanoseconds[is_date].any())
    return SheetColumn(cells, layout, len(layout))


def offset_name(seconds_east: int) -> str:
    hours, minutes = divmod(abs(seconds_east) // 60, 60)
    return f"{'-' if seconds_east < 0 else '+'}{hours:02}:{minutes:02}"
