"""The choices that settle what a file leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from cats_fast._values.errors import InputError
from cats_fast._values.inputs import DecimalMark

DATE_ORDERS = ("ymd", "dmy", "mdy")


@dataclass(frozen=True)
class Conventions:
    """None leaves a choice to the file, and makes it an error if the file does not settle it."""

    columns: Mapping[str, str] | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    date_order: str | None = None
    timezone: str | None = None

    def __post_init__(self) -> None:
        if self.columns is not None and not isinstance(self.columns, Mapping):
            raise InputError(f"columns must map a field to the file's name for it, not {self.columns!r}")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise InputError(f"unknown encoding {self.encoding!r}; try one such as cp1252") from None
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {self.decimal!r}")
        if self.date_order not in (None, *DATE_ORDERS):
            raise InputError(f"the date order must be ymd, dmy or mdy, not {self.date_order!r}")
        if self.timezone is not None and not is_known_zone(self.timezone):
            raise InputError(f"unknown time zone {self.timezone!r}; use a name such as UTC or Europe/Paris")


def is_known_zone(name: object) -> bool:
    if not isinstance(name, str) or name in ("", "*"):
        return False
    try:
        pl.Series(dtype=pl.Datetime).dt.replace_time_zone(name)
    except pl.exceptions.PolarsError:
        return False
    return True
