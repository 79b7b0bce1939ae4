"""A table's header: where it is, which column is which, and what to say if that is in doubt."""

import json
import re
import shlex
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from cats_fast._tables.header_notes import Notes, notes_in, words_of
from cats_fast._tables.matching import Fit, Match, Matcher
from cats_fast._tables.schemas import Schema
from cats_fast._values.errors import InputError, listing
from cats_fast._values.fields import ID_FIELDS, SIDE_TABLES
from cats_fast._values.inputs import ColumnNames
from cats_fast._values.messages import IN_SHELL, option

MOST_ROWS_ABOVE_HEADER = 100

_VALUE = r"(?i)[-+(]?[.,]?[0-9][^;|\t]*|pt?[0-9].*|inf"


class Column(NamedTuple):
    """Where a field stands in the header. `rival` is another name that fits as well."""

    position: int
    name: str
    notes: Notes = Notes()
    rival: str | None = None
    is_vague: bool = False


class MissingColumnsError(InputError):
    """The table lacks a required field. `found` counts the fields that it has."""

    def __init__(self, message: str, found: int = 0) -> None:
        super().__init__(message)
        self.found = found


class Header:
    """Matches rows of names against a schema and the user's own mapping.

    supplied: the required fields that options stand in for.
    has_options: False for a table in memory, which has none to settle a doubt.
    """

    def __init__(
        self,
        source: str,
        schema: Schema,
        mapping: ColumnNames | None,
        supplied: Collection[str] = (),
        *,
        has_options: bool = True,
    ) -> None:
        self.source, self.schema, self.has_options = source, schema, has_options
        given, fields = mapping or {}, [*schema.names, *schema.helpers]
        if unknown := [field for field in given if field not in fields]:
            raise InputError(
                f"{unknown[0]!r} is not a field of {schema.noun}; choose from {', '.join(fields)}"
            )
        self.mapping = {field: str(name) for field, name in given.items() if name not in (None, "")}
        self.required = list(
            dict.fromkeys([*(own for own in schema.required if own not in supplied), *self.mapping])
        )
        self._matches = Matcher(schema, self.mapping, given.keys() - self.mapping.keys()).matches

    def best_of(self, rows: Iterable[Sequence[str]]) -> int:
        """The position of the row that is most like a header."""
        best, best_score = 0, (False, 0, 0)
        for index, names in enumerate(rows):
            found = self._matches(names)
            count = sum(field not in self.schema.helpers for field in found)
            complete = all(field in found for field in self.required)
            score = (complete, count, -sum(map(bool, names)))
            if count and score > best_score:
                best, best_score = index, score
            if complete and count >= 3:
                break
        return best

    def fields_in(self, names: Sequence[str]) -> Collection[str]:
        return self._matches(names).keys()

    def is_complete(self, names: Sequence[str]) -> bool:
        """Whether these are the names of all required fields. Any row has the columns that numbers give."""
        is_numbered = any(own.isdecimal() and own not in names for own in self.mapping.values())
        fields = set(self.fields_in(names))
        return not is_numbered and bool(fields) and set(self.required) <= fields

    def is_data(self, cells: Sequence[str]) -> bool:
        """Whether a first row holds values, so that the table has no header."""
        if self.is_complete(cells) or set(self.fields_in(cells)) - self.mapping.keys():
            return False
        try:
            columns = self.columns(numbered(len(cells)), is_unnamed=True)
        except MissingColumnsError:
            return False
        values = {field: cells[own.position] for field, own in columns.items() if field not in ID_FIELDS}
        present = [cell for field, cell in values.items() if cell or field != "end"]
        return all(re.fullmatch(_VALUE, cell) for cell in present or cells[-1:])

    def columns(self, names: Sequence[str], *, is_unnamed: bool = False) -> dict[str, Column]:
        """Each field's column. Raises if one is missing or in doubt."""
        found = self._matches(names)
        if is_unnamed and not found and len(names) == len(self.schema.unnamed):
            found = {field: [Match(Fit.KNOWN, 0, at)] for at, field in enumerate(self.schema.unnamed)}
        required = self.required or ([] if found else list(self.schema.names)[:1])
        if missing := [field for field in required if field not in found]:
            raise MissingColumnsError(self._lack(missing, names), len(found))
        columns = {}
        for field, matches in found.items():
            if matches[0].fit is not Fit.NUMBERED:
                columns[field] = self._choose(field, matches, names)
                continue
            for number, (_, _, position) in enumerate(matches, 1):
                columns[f"{field} {number}"] = Column(position, names[position])
        return columns

    def doubt(self, field: str, first: str, second: str) -> InputError:
        advice = f"choose with {self.option(field)}" if first != second and self.has_options else "rename one"
        return InputError(f"{self.source}: columns {first!r} and {second!r} could both be {field}; {advice}")

    def option(self, field: str, name: str | None = "NAME") -> str:
        """How to name a field's column, or with None to say that it has none."""
        noun = self.schema.noun
        if IN_SHELL.get():
            return "--column " + shlex.quote(f"{'' if noun == 'tasks' else f'{noun}.'}{field}={name or ''}")
        mapping = f'columns={{"{field}": {json.dumps(name) if name else None}}}'
        if any(noun == table.name for table in SIDE_TABLES):
            return mapping.replace('{"', f'{{"{noun}.', 1)
        return f"read_nodes(..., {mapping})" if noun == "nodes" else mapping

    def way_to_pass_over(self, field: str) -> str:
        """The end of a complaint about a column that a table can do without."""
        return f"; to pass the column over, give {self.option(field, None)}" if self.has_options else ""

    def way_to_read(self, field: str, name: str) -> str:
        return f"give {self.option(field, name)}" if self.has_options else f"call it {field}"

    def way_to_give_unit(self, unit: str) -> str:
        return option("unit", unit) if self.has_options else f"the name length_{unit}"

    def _lack(self, missing: list[str], names: Sequence[str]) -> str:
        present = [f"{name:.40}" for name in names if name]
        shown = listing(present, len(present))
        if not self.has_options:
            *first, last = self.schema.required if self.schema.required[1:] else ("id", "length")
            if self.schema.noun == "signals":
                *first, last = self.schema.unnamed
            return f"{self.source} must have the columns {', '.join(first)} and {last}; it has {shown}"
        advice = f"name the column with {self.option(missing[0])}"
        examples = {"end": option("within", "10min"), "length": option("length", "5min")}
        if present[1:] and all(re.fullmatch(_VALUE, name) for name in present[1:3]):
            advice = f"number the columns, as in {self.option(missing[0], '2')}"
        elif self.schema.noun == "tasks" and (
            defaults := [examples[own] for own in missing if own in examples]
        ):
            advice += f", or give one value for all tasks, as in {' and '.join(defaults)}"
        wanted = " or ".join(self.mapping.get(field, field) for field in missing)
        return (
            f"{self.source} has no column {wanted}; its header is: {shown!r}. Add a header row, or {advice}"
        )

    def _choose(self, field: str, matches: list[Match], names: Sequence[str]) -> Column:
        if not self.has_options:  # nothing could settle a doubt, so the very name does
            matches = [own for own in matches if names[own.position] == field][:2] or matches
        best, name = matches[0], names[matches[0].position]
        column = Column(best.position, name, notes_in(name, field), is_vague=best.fit is Fit.VAGUE)
        if len(matches) == 1:
            return column
        rival, is_tie = names[matches[1].position], matches[1].rank == best.rank
        if field in self.schema.helpers:
            # station_id and station_name are one thing, and station and sensor are two.
            stems = {words_of(names[own.position], by_case=True)[0] for own in matches}
            return column if len(stems) == 1 and not is_tie else column._replace(rival=rival)
        # A field's own name wins. Among other names only ids have an order: any of them would do.
        if is_tie or (best.rank > 0 and field != "id"):
            raise self.doubt(field, name, rival)
        return column


def numbered(count: int) -> list[str]:
    """The names of columns that have none."""
    return [f"column {number}" for number in range(1, count + 1)]
