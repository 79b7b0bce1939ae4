"""Where a delimited file's header is, and what separates its names."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from cats_fast._tables.formats.filler import REMARK
from cats_fast._tables.formats.spaced import header_readings
from cats_fast._tables.headers import Header, numbered
from cats_fast._values.errors import InputError

_SEPARATORS = ",;\t|"
_MOST_LINES_IN_HEADER = 20


class Layout(NamedTuple):
    """The header takes the lines from `first` to `last`, counted from 1. Without one, `last` is less."""

    first: int
    last: int
    separator: str
    names: list[str]


def find_layout(top: list[str], header: Header) -> Layout:
    readings = [reading for number in range(1, len(top) + 1) for reading in _readings(top, number)]
    if not readings:
        raise InputError(f"{header.source} is empty; it needs at least a header row")
    best = readings[header.best_of(reading.names for reading in readings)]
    first = next((own.first for own in readings if not re.search(REMARK, top[own.first - 1])), 0)
    # A semicolon beside commas is the separator, and the commas are decimal.
    for reading in reversed([own for own in readings if own.first == first]):
        if header.is_data(reading.names) and not (best.first != first and header.is_complete(best.names)):
            best = reading._replace(last=first - 1, names=numbered(len(reading.names)))
            break
    return best._replace(separator=",") if len(best.names) == 1 else best


def _readings(top: list[str], number: int) -> Iterator[Layout]:
    """The ways to split a line into names. A quoted one may run on to the next lines."""
    line, *later = top[number - 1 : number - 1 + _MOST_LINES_IN_HEADER]
    if any(mark in line for mark in _SEPARATORS):
        yield from _split(line, number)
    elif line.strip():
        yield from (Layout(number, number, " ", names) for names in header_readings(line))
    text = line
    while text.count('"') % 2 and later:
        text += "\n" + later.pop(0)
    if text != line:
        yield from _split(text, number)


def _split(text: str, number: int) -> Iterator[Layout]:
    for separator in (mark for mark in _SEPARATORS if mark in text):
        # A quote that stays open is an error, as the names then run on.
        reader = csv.reader(
            [text], delimiter=separator, skipinitialspace=True, strict=text.count('"') % 2 > 0
        )
        with suppress(csv.Error):
            yield Layout(
                number, number + text.count("\n"), separator, [" ".join(own.split()) for own in next(reader)]
            )
