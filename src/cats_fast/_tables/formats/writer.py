"""Writing a table in the format that its file's extension names."""

from __future__ import annotations

import gzip
import json
from collections.abc import Iterable, Mapping
from typing import IO, Any

from cats_fast._tables.deferred import pl
from cats_fast._tables.formats.atomic import atomic_output, check_output
from cats_fast._tables.formats.sheet_values import plain_column
from cats_fast._tables.formats.sheet_writer import write_workbook
from cats_fast._tables.formats.text import as_path
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import FilePath

_EXTENSIONS = (".csv", ".csv.gz", ".parquet", ".json", ".xlsx")
_JSON_ROWS_AT_ONCE = 2**18


def output_format(path: FilePath, advice: str = "") -> str:
    name = as_path(path).name.lower()
    for extension in _EXTENSIONS:
        if name.endswith(extension):
            return extension[1:]
    *others, last = _EXTENSIONS
    raise InputError(f"cannot write {path}: its name must end in {', '.join(others)} or {last}{advice}")


def check_table_output(path: FilePath, inputs: Iterable[FilePath], advice: str = "") -> None:
    """Refuse a bad name before the work is done."""
    check_output(path, inputs)
    output_format(path, advice)


def write_table(
    frame: pl.DataFrame, path: FilePath, key: str, stated: Mapping[str, Any] | None = None
) -> None:
    """`key` names JSON's rows, or the sheet. JSON and Parquet also hold `stated`, under its own `format`."""
    kind = output_format(path)
    if kind == "xlsx":
        write_workbook({key: {own.name: plain_column(own.to_numpy()) for own in frame}}, path)
        return
    with atomic_output(path) as temporary, open(temporary, "wb") as file:
        try:
            if kind == "parquet":
                frame.write_parquet(file, metadata={stated["format"]: json.dumps(stated)} if stated else None)
            elif kind == "json":
                _write_json(frame, file, key, stated or {})
            elif kind == "csv.gz":
                file.write(gzip.compress(frame.write_csv().encode(), 1, mtime=0))
            else:
                frame.write_csv(file)
        except pl.exceptions.ComputeError as error:  # how Polars reports a full disk for Parquet
            raise OSError(str(error)) from None


def _write_json(frame: pl.DataFrame, file: IO[bytes], key: str, stated: Mapping[str, Any]) -> None:
    """One row on each line, so that plans can be read and compared as text."""
    file.write(json.dumps({**stated, key: []}).removesuffix("]}").encode())
    for index, part in enumerate(frame.iter_slices(_JSON_ROWS_AT_ONCE)):
        file.write(b",\n" if index else b"\n")
        file.write(part.write_ndjson().rstrip("\n").replace("\n", ",\n").encode())
    file.write(b"\n]}\n")
