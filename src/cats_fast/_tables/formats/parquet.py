"""Parquet files."""

import json

import numpy as np
import polars as pl

from cats_fast._tables.conventions import Conventions
from cats_fast._tables.formats import limits
from cats_fast._tables.formats.versions import FORMAT, statement_in
from cats_fast._tables.headers import Header
from cats_fast._tables.table import Table, units_of
from cats_fast._values.errors import InputError


def parquet_table(data: bytes, header: Header, conventions: Conventions) -> Table:
    source = header.source
    try:
        stated = statement_in(source, json.loads(pl.read_parquet_metadata(data).get(FORMAT, "null")))
        scan = pl.scan_parquet(data)
        limits.check_rows(source, scan.select(pl.len()).collect().item())
        columns = header.columns(scan.collect_schema().names())
        frame = scan.select(pl.nth(column.position).alias(name) for name, column in columns.items()).collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, json.JSONDecodeError) as error:
        raise InputError(f"{source} is a damaged Parquet file: {str(error).splitlines()[0]}") from None
    rows = np.arange(1, frame.height + 1)
    return Table(source, frame.to_dict(), units_of(columns), rows, "row", conventions, stated=stated)
