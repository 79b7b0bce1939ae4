"""The choices that settle what a file leaves open."""

from collections.abc import Collection, Mapping
from typing import NamedTuple, get_args

from cats_fast._values.errors import InputError
from cats_fast._values.inputs import ColumnNames, DateOrder, DecimalMark, Unit
from cats_fast._values.messages import named
from cats_fast._values.zones import zone_name

DATE_ORDERS = get_args(DateOrder)
UNITS = get_args(Unit)


class Conventions(NamedTuple):
    """None leaves a choice to the file, and makes it an error if the file does not settle it."""

    columns: ColumnNames | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    timezone: str | None = None
    unit: str | None = None

    def checked(self) -> "Conventions":
        if self.columns is not None and not isinstance(self.columns, Mapping):
            raise InputError(f"columns must map a field to the file's name for it, not {self.columns!r}")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise InputError(f"unknown encoding {self.encoding!r}; try one such as cp1252") from None
        for keyword, choices in {"decimal": (".", ","), "date_order": DATE_ORDERS, "unit": UNITS}.items():
            if (value := getattr(self, keyword)) not in (None, *choices):
                raise InputError(
                    f"{named(keyword)} must be one of {', '.join(map(repr, choices))}, not {value!r}"
                )
        if self.timezone is None:
            return self
        if (zone := zone_name(self.timezone)) is None:
            raise InputError(
                f"unknown time zone {self.timezone!r}; use one such as UTC, Europe/Paris or +05:30"
            )
        return self._replace(timezone=zone)

    def by_table(self, nouns: Collection[str]) -> "dict[str, Conventions]":
        """For the tasks and these other tables. A field of one of those is named as in "windows.begin"."""
        columns: dict[str, dict[str, str | None]] = {noun: {} for noun in ("tasks", *nouns)}
        for field, name in (self.columns or {}).items():
            noun, dot, rest = str(field).partition(".")
            noun, field = (noun, rest) if dot and noun in columns else ("tasks", field)
            columns[noun][field] = name
        return {noun: self._replace(columns=names) for noun, names in columns.items()}
