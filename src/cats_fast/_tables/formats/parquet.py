"""Parquet files."""

import json
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from cats_fast._tables.conventions import Conventions
from cats_fast._tables.deferred import pl
from cats_fast._tables.formats import limits
from cats_fast._tables.formats.objects import cells_of, note_stated_units
from cats_fast._tables.formats.remarks import yaml_units
from cats_fast._tables.formats.versions import FORMAT, statement_in
from cats_fast._tables.headers import Header
from cats_fast._tables.samples import SAMPLE_SIZE, sample_of, to_sample
from cats_fast._tables.table import Table
from cats_fast._values.errors import InputError

_ANY_ZONE = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"
_SETTING_IT = threading.Lock()


def parquet_table(data: bytes, header: Header, conventions: Conventions) -> Table:
    source = header.source
    try:
        metadata = pl.read_parquet_metadata(data)
        stated = statement_in(source, json.loads(metadata.get(FORMAT, "null")))
        with _any_zone():
            scan = pl.scan_parquet(data)
            limits.check_rows(source, count := scan.select(pl.len()).collect().item())
            names = (schema := scan.collect_schema()).names()
            columns = header.columns(names)
            frame = scan.select(
                pl.nth(column.position).alias(name) for name, column in columns.items()
            ).collect()
            cells = {series.name: cells_of(series) for series in frame}
            others = [
                at
                for at in to_sample(header, names, columns)
                if schema[names[at]] == pl.List(pl.String) or not schema[names[at]].is_nested()
            ]
            top = scan.select(pl.nth(others)).head(SAMPLE_SIZE).collect() if others else ()
            samples = {series.name: sample_of(series) for series in top}
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, json.JSONDecodeError) as error:
        raise InputError(f"{source} is a damaged Parquet file: {str(error).splitlines()[0]}") from None
    note_stated_units(columns, yaml_units(metadata.get("table_meta_yaml", "")))
    return Table(
        header,
        names,
        columns,
        cells,
        np.arange(1, count + 1),
        "row",
        conventions,
        stated=stated,
        samples=samples,
    )


@contextmanager
def _any_zone() -> Iterator[None]:
    """Polars panics at a zone such as +05:30, unless told not to check. Only its name is needed here."""
    with _SETTING_IT:
        if _ANY_ZONE in os.environ:
            yield
            return
        os.environ[_ANY_ZONE] = "1"
        try:
            yield
        finally:
            del os.environ[_ANY_ZONE]
