"""A table's known columns, whatever they came from, and what is wrong with its rows."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from cats_fast._tables.conventions import Conventions
from cats_fast._tables.header_notes import Notes
from cats_fast._tables.headers import Column, Header
from cats_fast._tables.parts import CellError, Cells, Kind
from cats_fast._tables.samples import Samples
from cats_fast._values.arrays import Int64s, Mask
from cats_fast._values.axis import Axis
from cats_fast._values.errors import InputError, listing
from cats_fast._values.messages import named, quoted, warn

PlaceNoun = Literal["line", "row", "item", "task"]
TIME_WITHOUT_ZONE = None


class Reading(NamedTuple):
    """How a table was read: by field, the column's `name` and what it was `read_as`; and the columns left.

    note_count: the lines below it that were passed over as notes.
    """

    columns: dict[str, dict[str, str]]
    unused: list[str]
    note_count: int = 0


@dataclass
class Table:
    """`cells` and `columns` are by field, and `names` is the whole header.

    places: each row's number in the source, which counts in `place_noun`s.
    typed: whether the source tells text from numbers, so that ids need no interpreting.
    notes: what the source says about all its columns, away from the header.
    point_is_usual: whether "1.234" is a decimal here unless another number says otherwise.
    may_hold_commas: False spares looking for decimal commas.
    shown_whole: the fields whose numbers a sheet shows without decimals, as pandas saves durations.
    stated: what a file from `write_plan` says about itself.
    is_editable: whether that file is a workbook, whose rows may have changed since.
    unserved, earlier: that workbook's sheets of these names.
    faults: the first cause found for each bad row, by position.
    read_as: by field, how its column was read.
    time_kinds: the kinds of the times that have been read, and `TIME_WITHOUT_ZONE` if one gave no zone.
    """

    header: Header
    names: Sequence[str]
    columns: dict[str, Column]
    cells: dict[str, Cells]
    places: Int64s
    place_noun: PlaceNoun
    conventions: Conventions
    typed: bool = True
    notes: Notes = field(default_factory=Notes)
    point_is_usual: bool = True
    may_hold_commas: bool = True
    shown_whole: Collection[str] = ()
    stated: Mapping[str, Any] = field(default_factory=dict)
    is_editable: bool = False
    unserved: "Table | None" = None
    faults: dict[int, str] = field(default_factory=dict)
    read_as: dict[str, str] = field(default_factory=dict)
    time_kinds: set[Kind | None] = field(default_factory=set)
    samples: Samples = field(default_factory=dict)
    note_count: int = 0
    earlier: "Table | None" = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An energy model that release 0.2.0 pickled holds a table without these."""
        vars(self).update({"time_kinds": set(), "samples": {}} | state)

    def __len__(self) -> int:
        return len(self.places)

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    @property
    def source(self) -> str:
        return self.header.source

    @property
    def file(self) -> str | None:
        """The source, unless the table is in memory."""
        return self.source if self.header.has_options else None

    def notes_on(self, name: str) -> Notes:
        return self.columns[name].notes if name in self.columns else Notes()

    def use(self, name: str, read_as: str) -> None:
        if column := self.columns.get(name):
            if column.rival:
                raise self.header.doubt(name, column.name, column.rival)
            self.read_as[name] = read_as

    def reading(self) -> Reading:
        used = {name: own for name, own in self.columns.items() if name in self.read_as}
        positions = {own.position for own in used.values()}
        return Reading(
            {name: {"name": own.name, "read_as": self.read_as[name]} for name, own in used.items()},
            [name for position, name in enumerate(self.names) if name and position not in positions],
            self.note_count,
        )

    def cell(self, name: str, row: int) -> Any:
        """As the source has it, or None."""
        for part in self.cells.get(name, ()):
            at = int(part.rows.searchsorted(row))
            if at < len(part.rows) and part.rows[at] == row:
                value = part.values[at]
                if part.in_utc and isinstance(value, np.datetime64):
                    return Axis(timezone=part.label or "UTC").time(value)
                return value.to_list() if hasattr(value, "to_list") else value
        return None

    def written(self, name: str, row: int) -> str:
        """A cell as the user would recognise it, with its column's unit."""
        cell, unit = self.cell(name, row), self.notes_on(name).unit
        if isinstance(cell, np.timedelta64):
            cell = cell.astype("m8[us]").item()
        text = "none" if cell is None else str(cell).removesuffix(".0" if isinstance(cell, float) else "")
        return f"{text} {unit}" if unit and re.fullmatch("[-+0-9.,]+", text) else text

    def place(self, row: int) -> str:
        return f"{self.place_noun} {self.places[row]}"

    def error(self, row: int, cause: str) -> InputError:
        """An error that skipping the row would not cure."""
        return InputError(f"{self.source}, {self.place(row)}: {cause}")

    def warn(self, row: int, message: str) -> None:
        warn(f"{self.source}, {self.place(row)}: {message}")

    def warn_of_idle(self, name: str, keyword: str | None = None) -> None:
        """Of an option that would fill a column's gaps, where there are none."""
        warn(f"{self.source}: every task has its own {name}, so {named(keyword or name)} has no effect")

    def doubt(self, name: str, row: int, cause: str, remedy: str) -> InputError:
        """An error about a cell that could mean two things. The remedy names the option that settles it."""
        advice = f"settle it with {remedy}" if self.header.has_options else "convert the column first"
        return self.error(row, f"{name} {quoted(self.cell(name, row))} {cause}; {advice}")

    def flag(self, bad: Mask | Int64s, name: str, complaint: str) -> None:
        """Record the complaint, after the cell's value, for each bad row."""
        for row in (bad.nonzero()[0] if bad.dtype.kind == "b" else bad).tolist():
            if row not in self.faults:
                cell = self.cell(name, row)
                if isinstance(cell, CellError):
                    self.faults[row] = f"{name} is {cell}"
                else:
                    self.faults[row] = (
                        f"{name} is missing" if cell is None else f"{name} {quoted(cell)} {complaint}"
                    )

    def without_cells(self, rows: Mask, *names: str) -> "Table":
        """With these rows empty in these columns. It shares its faults and readings with this table."""
        kept = {
            name: [part.only(~rows[part.rows]) for part in self.cells[name]] for name in names if name in self
        }
        return replace(
            self,
            cells=self.cells
            | {name: [own for own in parts if len(own.rows)] for name, parts in kept.items()},
        )

    def only(self, rows: Mask) -> "Table":
        """Without the other rows, and without faults."""
        place, cells = rows.cumsum() - 1, self.without_cells(~rows, *self.cells).cells
        moved = {name: [own._replace(rows=place[own.rows]) for own in parts] for name, parts in cells.items()}
        return replace(self, cells=moved, places=self.places[rows], faults={})

    def bad_rows(self) -> Mask:
        return np.isin(np.arange(len(self)), list(self.faults))

    def good_rows(self) -> Int64s:
        return np.delete(np.arange(len(self)), list(self.faults))

    def fault_listing(self) -> str:
        lines = (f"{self.source}, {self.place(row)}: {self.faults[row]}" for row in sorted(self.faults))
        return listing(lines, len(self.faults), "\n")

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(self.fault_listing())
