"""Which column is which."""

import json
import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from cats_fast._tables.header_notes import Notes, is_note, notes_in, without_zone, words_of
from cats_fast._tables.schemas import ID_FIELDS, NODE_WORDS, Schema
from cats_fast._values.errors import InputError, listing
from cats_fast._values.inputs import ColumnNames
from cats_fast._values.messages import IN_SHELL, option

MOST_ROWS_ABOVE_HEADER = 100

_VALUE = r"(?i)[-+(]?[.,]?[0-9][^;|\t]*|pt?[0-9].*|inf"
# How well a name fits: the user's own choice, a known name, one with more words, or one of several numbered.
_MAPPED, _KNOWN, _WITH_NOTES, _NUMBERED = range(4)


class Column(NamedTuple):
    """Where a field stands in the header. `rival` is another name that fits as well."""

    position: int
    name: str
    notes: Notes = Notes()
    rival: str | None = None


class MissingColumnsError(InputError):
    """The table lacks a required field. `found` counts the fields that it has."""

    def __init__(self, message: str, found: int = 0) -> None:
        super().__init__(message)
        self.found = found


class _Match(NamedTuple):
    fit: int
    rank: int
    position: int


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
        names = {**schema.names, **schema.helpers}
        if unknown := [field for field in mapping or {} if field not in names]:
            raise InputError(
                f"{unknown[0]!r} is not a field of {schema.noun}; choose from {', '.join(names)}"
            )
        self.mapping = {field: str(name) for field, name in (mapping or {}).items() if name not in (None, "")}
        self.required = tuple(
            dict.fromkeys(
                own for own in (*schema.required, *self.mapping) if own not in supplied or own in self.mapping
            )
        )
        # What is said of the candidates is said of every column that could give them.
        settled = {*(mapping or {}), *(("node", "nodes") if "candidates" in (mapping or {}) else ())}
        self._field_named = {
            name: (field, rank)
            for field in names
            if field not in settled
            for rank, name in enumerate(names[field])
        }

    def best_of(self, rows: Iterable[Sequence[str]]) -> int:
        """The position of the row that is most like a header."""
        best, best_score = 0, (False, 0, 0)
        for index, names in enumerate(rows):
            found = self._with_stand_ins(self._matches(names))
            count = sum(field not in self.schema.helpers for field in found)
            complete = all(field in found for field in self.required)
            score = (complete, count, -sum(map(bool, names)))
            if count and score > best_score:
                best, best_score = index, score
            if complete and count >= 3:
                break
        return best

    def is_complete(self, names: Sequence[str]) -> bool:
        return self._with_stand_ins(self._matches(names, by_number=False)).keys() >= set(
            self.required
        ) and not any(map(str.isdecimal, self.mapping.values()))

    def has_field(self, field: str, names: Sequence[str]) -> bool:
        return field in self._with_stand_ins(self._matches(names))

    def is_data(self, cells: Sequence[str]) -> bool:
        """Whether a first row holds values, so that the table has no header."""
        if any(
            match.fit != _MAPPED for own in self._matches(cells, by_number=False).values() for match in own
        ):
            return False
        if self.mapping.keys() and set(self.mapping.values()) <= set(cells):
            return False
        try:
            columns = self.columns(numbered(len(cells)), is_unnamed=True)
        except MissingColumnsError:
            return False
        values = [
            cells[own.position]
            for field, own in columns.items()
            if field not in ID_FIELDS and (field != "end" or cells[own.position])
        ]
        return all(re.fullmatch(_VALUE, cell) for cell in values or cells[-1:])

    def columns(self, names: Sequence[str], *, is_unnamed: bool = False) -> dict[str, Column]:
        """Each field's column. Raises if one is missing or in doubt."""
        found = self._with_stand_ins(self._matches(names))
        if is_unnamed and not found and len(names) == len(self.schema.unnamed):
            found = {
                field: [_Match(_KNOWN, 0, position)] for position, field in enumerate(self.schema.unnamed)
            }
        if missing := [field for field in self.required if field not in found]:
            raise MissingColumnsError(self._lack(missing, names), len(found))
        columns: dict[str, Column] = {}
        for field, matches in found.items():
            if matches[0].fit == _NUMBERED:
                columns |= {
                    f"{field} {own.position}": Column(own.position, names[own.position]) for own in matches
                }
            else:
                columns[field] = self._choose(field, matches, names)
        return columns

    def doubt(self, field: str, first: str, second: str) -> InputError:
        advice = f"choose with {self.option(field)}" if first != second and self.has_options else "rename one"
        return InputError(f"{self.source}: columns {first!r} and {second!r} could both be {field}; {advice}")

    def option(self, field: str, name: str | None = "NAME") -> str:
        """How to name a field's column, or with None to say that it has none."""
        if IN_SHELL.get():
            return f"--column {'' if self.schema.noun == 'tasks' else self.schema.noun + '.'}{field}={name or ''}"
        mapping = f'columns={{"{field}": {json.dumps(name) if name else None}}}'
        return f"read_nodes(..., {mapping})" if self.schema.noun == "nodes" else mapping

    def _lack(self, missing: list[str], names: Sequence[str]) -> str:
        shown = [f"{name:.40}" for name in names if name]
        if not self.has_options:
            return f"{self.source} must have the columns begin, end and length; it has {listing(shown, len(shown))}"
        wanted = " or ".join(self.mapping.get(field, field) for field in missing)
        advice = f"Add a header row, or name the column with {self.option(missing[0])}"
        if shown[1:] and all(re.fullmatch(_VALUE, name) for name in shown[1:3]):
            advice = f"Add a header row, or number the columns, as in {self.option(missing[0], '2')}"
        elif self.schema.noun == "tasks" and (
            defaults := [own for own in missing if own in ("end", "length")]
        ):
            options = (
                option("within", "10min") if own == "end" else option("length", "5min") for own in defaults
            )
            advice += f", or give one value for all tasks, as in {' and '.join(options)}"
        return (
            f"{self.source} has no column {wanted}; its header is: {listing(shown, len(shown))!r}. {advice}"
        )

    def _matches(self, names: Sequence[str], *, by_number: bool = True) -> dict[str, list[_Match]]:
        """For each field, the columns that fit it best."""
        found: dict[str, list[_Match]] = {}
        for field, wanted in self.mapping.items():
            key = "".join(words_of(wanted)) or wanted
            places = [at for at, name in enumerate(names) if ("".join(words_of(name)) or name) == key]
            if not places and by_number and wanted.isdecimal() and 1 <= int(wanted) <= len(names):
                places = [int(wanted) - 1]
            if places:
                found[field] = [_Match(_MAPPED, names[at] != wanted, at) for at in places]
        taken = {match.position for matches in found.values() for match in matches}
        for position, name in enumerate(names):
            if position not in taken and (match := self._match(name)):
                found.setdefault(match[0], []).append(_Match(*match[1:], position))
        return {
            field: sorted(own for own in matches if own.fit == min(matches).fit)
            for field, matches in found.items()
        }

    def _match(self, name: str) -> tuple[str, int, int] | None:
        """The field whose name this starts with, if all that follows is notes."""
        plain, words = words_of(name), words_of(without_zone(name)[0], by_case=True)
        for size in range(len(words), 0, -1):
            field, rank = self._field_named.get("".join(words[:size]), ("", 0))
            if field and all(is_note(word, field) for word in words[size:]):
                is_known = "".join(words[:size]) in ("".join(plain), "".join(plain[:-1]))
                return field, _KNOWN if is_known else _WITH_NOTES, rank
        is_numbered = re.fullmatch(f"(candidate|{'|'.join(NODE_WORDS)})[0-9]+", "".join(words))
        if is_numbered and "nodeids" in self._field_named:
            return "nodes", _NUMBERED, 0
        return None

    def _with_stand_ins(self, found: dict[str, list[_Match]]) -> dict[str, list[_Match]]:
        for field, helpers in self.schema.stand_ins.items():
            present = [own for own in helpers if own in found and found[own][0].fit != _NUMBERED]
            # A date beside a time of day goes with it.
            if present[:1] == ["begin_date"] and "time" in present:
                present = ["time"]
            if field not in found and field not in self.mapping and present:
                found[field] = found.pop(present[0])
        return found

    def _choose(self, field: str, matches: list[_Match], names: Sequence[str]) -> Column:
        best, name = matches[0], names[matches[0].position]
        column = Column(best.position, name, notes_in(name, field))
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
