"""From the text cells below a header, in a delimited file or a sheet, to a table."""

import warnings
from collections.abc import Mapping
from typing import Literal

import numpy as np
import polars as pl

from cats_fast._tables.conventions import Conventions
from cats_fast._tables.headers import Column
from cats_fast._tables.table import Table, trimmed, units_of
from cats_fast._values.arrays import Int64s

_REMARK = r"^(#($|[^0-9A-Z])|```)"
_TOTAL_LABELS = ("total", "totals", "grand total", "sum")


def grid_table(
    source: str,
    grid: pl.DataFrame,
    columns: Mapping[str, Column],
    places: Int64s,
    place_noun: Literal["line", "row"],
    conventions: Conventions,
    faults: Mapping[int, str],
) -> Table:
    """Leaves out blank rows, remarks and a row of totals. `faults` is by place."""
    cells = grid.select(trimmed(pl.nth(column.position)).alias(name) for name, column in columns.items())
    if cells.null_count().sum_horizontal().item() or cells.width == 1:
        first, others = trimmed(pl.nth(0)), trimmed(pl.all().exclude(grid.columns[0]))
        alone = pl.all_horizontal(others.is_null()) if grid.width > 1 else pl.lit(True)
        filler = grid.select(alone & first.str.contains(_REMARK).fill_null(True)).to_series().to_numpy()
        kept = ~filler | np.isin(places, list(faults))
        grid, cells, places = grid.filter(kept), cells.filter(kept), places[kept]
    if _ends_with_totals(grid):
        warnings.warn(f"{source}, {place_noun} {places[-1]}: left out a row of totals", stacklevel=2)
        cells, places = cells.head(-1), places[:-1]
    table = Table(source, cells.to_dict(), units_of(columns), places, place_noun, conventions, typed=False)
    if faults:
        rows = np.isin(places, list(faults)).nonzero()[0].tolist()
        table.faults = {row: faults[places[row]] for row in rows}
    return table


def _ends_with_totals(grid: pl.DataFrame) -> bool:
    """A task may be called "total", so the row must also hold the sum of a column."""
    if grid.height < 3 or not any(str(cell).strip(" :").lower() in _TOTAL_LABELS for cell in grid.row(-1)):
        return False
    numbers = grid.select(pl.all().str.strip_chars().str.replace(",", ".").cast(pl.Float64, strict=False))
    sums = zip(numbers.head(-1).sum().row(0), numbers.row(-1), strict=True)
    return any(last and np.isclose(above, last, rtol=1e-6) for above, last in sums)
