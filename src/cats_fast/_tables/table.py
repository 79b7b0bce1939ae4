"""A table's known columns, whatever they came from, and what is wrong with its rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import polars as pl

from cats_fast._tables.conventions import Conventions
from cats_fast._tables.headers import Column
from cats_fast._values.arrays import Int64s
from cats_fast._values.errors import InputError, listing

_PADDING = " \t\n\r\0\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{IDEOGRAPHIC SPACE}\ufeff\u200b"


@dataclass
class Table:
    """`cells` has a series per field, with null for an empty cell.

    places: each row's number in the source, which counts in `place_noun`s.
    typed: whether the source tells text from numbers, so that ids need no interpreting.
    point_is_usual: whether "1.234" is a decimal here unless another number says otherwise.
    may_hold_commas: False spares looking for decimal commas.
    stated: what a JSON or Parquet file says about itself.
    faults: the first cause found for each bad row, by position.
    """

    source: str
    cells: dict[str, pl.Series]
    units: dict[str, str | None]
    places: Int64s
    place_noun: Literal["line", "row", "item", "task"]
    conventions: Conventions
    typed: bool = True
    point_is_usual: bool = True
    may_hold_commas: bool = True
    stated: Mapping[str, Any] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.places)

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    def place(self, row: int) -> str:
        return f"{self.place_noun} {self.places[row]}"

    def error(self, row: int, cause: str) -> InputError:
        """An error that skipping the row would not cure."""
        return InputError(f"{self.source}, {self.place(row)}: {cause}")

    def flag(self, bad: pl.Series, name: str, complaint: str) -> None:
        """Record the complaint, after the cell's value, for each bad row."""
        rows = bad.arg_true()
        for row, value in zip(rows.to_list(), self.cells[name].gather(rows).to_list(), strict=True):
            cause = "is missing" if value is None else f"{quoted(value)} {complaint}"
            self.faults.setdefault(row, f"{name} {cause}")

    def flag_unread(self, values: pl.Series, name: str, complaint: str, *, optional: bool = False) -> None:
        """Record the rows whose cell gave no value."""
        if values.has_nulls():
            unread = values.is_null()
            self.flag(unread & self.cells[name].is_not_null() if optional else unread, name, complaint)

    def fault_listing(self) -> str:
        lines = (f"{self.source}, {self.place(row)}: {self.faults[row]}" for row in sorted(self.faults))
        return listing(lines, len(self.faults), "\n")

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(self.fault_listing())


def units_of(columns: Mapping[str, Column]) -> dict[str, str | None]:
    return {name: column.unit for name, column in columns.items()}


def quoted(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def trimmed(text: pl.Expr) -> pl.Expr:
    """Without padding, and null if nothing else is there."""
    return text.str.strip_chars(_PADDING).replace("", None)


def as_text(cells: pl.Series) -> pl.Series:
    """Any series as trimmed text. Values that have no text of their own, such as lists, are shown."""
    if cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Binary, pl.Duration):
        cells = pl.Series(
            [None if value is None else str(value) for value in cells.to_list()], dtype=pl.String
        )
    return pl.select(trimmed(pl.lit(cells.cast(pl.String)))).to_series()
