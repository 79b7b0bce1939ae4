"""The values of options, read by the same rules as the cells of a file."""

from typing import Any

import numpy as np
import polars as pl

from cats_fast._tables.cells.durations import duration_column
from cats_fast._tables.cells.times import moment_columns
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.table import Table
from cats_fast._values.errors import InputError


class _Cell(Table):
    def __init__(self, text: str, option: str, conventions: Conventions) -> None:
        cells = {option: pl.Series([text.encode(errors="replace").decode().strip() or None], dtype=pl.String)}
        super().__init__(
            option, cells, {option: None}, np.ones(1, np.int64), "item", conventions, typed=False
        )

    def error(self, row: int, cause: str) -> InputError:
        return InputError(cause)

    def fault_listing(self) -> str:
        return self.faults[0]


def parse_amount(text: str, option: str, conventions: Conventions) -> float:
    cell = _Cell(text, option, conventions)
    amounts = duration_column(cell, option)
    cell.flag(amounts < 0, option, "is negative")
    cell.raise_faults()
    value: float = amounts[0]
    return value


def parse_moment(text: str, option: str, conventions: Conventions, timezone: str | None) -> Any:
    """A number or a `datetime64`, to go with times that have this zone or none."""
    cell = _Cell(text, option, conventions)
    [[moment]], own_zone, _ = moment_columns(cell, [option])
    cell.raise_faults()
    if isinstance(moment, np.datetime64) and bool(own_zone) != bool(timezone):
        lacking = "the file's times have" if own_zone else f"{option} {text!r} has"
        raise InputError(f"{lacking} no time zone, but other times have; give it with --timezone")
    return moment if isinstance(moment, np.datetime64) else moment.item()
