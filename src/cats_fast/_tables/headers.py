"""Which column is which: the names that people use, and the units that they add."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from cats_fast._values.errors import InputError, listing

MOST_ROWS_ABOVE_HEADER = 100


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _moments(text: str) -> tuple[str, ...]:
    return tuple(word + ending for ending in ("", "time", "date", "datetime", "at") for word in text.split())


SECONDS_IN = {
    name: seconds
    for seconds, names in (
        (1e-9, "ns nanosecond nanoseconds"),
        (1e-6, "us \N{GREEK SMALL LETTER MU}s microsecond microseconds"),
        (1e-3, "ms msec millisecond milliseconds"),
        (1.0, "s sec secs second seconds"),
        (60.0, "m min mins minute minutes"),
        (3600.0, "h hr hrs hour hours"),
        (86400.0, "d day days"),
        (604800.0, "w week weeks"),
    )
    for name in names.split()
}
METRES_IN = {"m": 1.0, "metres": 1.0, "meters": 1.0, "km": 1000.0}
_UNITS = {
    **dict.fromkeys(("begin", "start", "end"), (*SECONDS_IN, "utc", "local")),
    **dict.fromkeys(("length", "capacity"), tuple(SECONDS_IN)),
    **dict.fromkeys(("x", "y", "z", "range"), tuple(METRES_IN)),
    **dict.fromkeys(("latitude", "longitude"), ("deg", "degrees")),
}
_POSITION = {
    **{axis: (axis, *(axis + word for word in _words("location pos position coord coordinate")), f"pos{axis}")
       for axis in "xyz"},
    "latitude": _words("latitude lat"),
    "longitude": _words("longitude lon long lng"),
}  # fmt: skip
_NODE_NAMES = _words("nodeid node moteid mote sensorid sensor stationid station")


class Schema(NamedTuple):
    """A kind of table: each field's names, without case or punctuation, and the fields that it needs."""

    noun: str
    names: Mapping[str, tuple[str, ...]]
    required: tuple[str, ...]


TASKS = Schema(
    "tasks",
    {
        "id": _words("id taskid task taskname name"),
        "begin": _moments("begin start release arrival earliest earlieststart windowstart from"),
        "end": _moments("end deadline due finish stop departure latest latestfinish windowend until to"),
        "length": _words("length duration len dur processingtime samplingtime"),
        "r": _words("r replicas copies redundancy"),
        "candidates": _words("candidates candidatenodes candidate nodes"),
        **_POSITION,
    },
    ("begin", "end", "length"),
)
NODES = Schema(
    "nodes",
    {
        "id": ("id", *_NODE_NAMES, "mac", "name"),
        "range": _words("range sensingrange radius"),
        "capacity": _words("capacity cap"),
        **_POSITION,
    },
    ("id",),
)
PLAN = Schema(
    "plan",
    {
        "task": _words("task taskid"),
        "node": _NODE_NAMES,
        "start": _moments("start begin"),
        "end": _moments("end finish stop"),
    },
    ("task", "node", "start", "end"),
)


class Column(NamedTuple):
    """Where a field stands in the header, and the unit that the header gives it."""

    position: int
    unit: str | None


class MissingColumnsError(InputError):
    """The table lacks a required field. `found` counts the fields that it has."""

    def __init__(self, message: str, found: int = 0) -> None:
        super().__init__(message)
        self.found = found


class Header:
    """Matches rows of names against a schema and the user's own mapping."""

    def __init__(self, source: str, schema: Schema, mapping: Mapping[str, str] | None) -> None:
        self.source, self.schema = source, schema
        self.mapping = {field: str(name) for field, name in (mapping or {}).items()}
        if unknown := [field for field in self.mapping if field not in schema.names]:
            raise InputError(
                f"{unknown[0]!r} is not a field of {schema.noun}; choose from {', '.join(schema.names)}"
            )
        self._field_named = {
            name: (field, rank)
            for field, names in schema.names.items()
            if field not in self.mapping
            for rank, name in enumerate(names)
        }
        self._field_mapped = {"".join(_split(name)) or name: field for field, name in self.mapping.items()}

    def best_of(self, rows: Iterable[Sequence[str]]) -> int:
        """The position of the row that is most like a header."""
        best, best_score = 0, (False, 0, 0)
        for index, names in enumerate(rows):
            found = self._matches(names)
            complete = all(field in found for field in self.schema.required)
            score = (complete, len(found), -sum(map(bool, names)))
            if found and score > best_score:
                best, best_score = index, score
            if complete and len(found) >= 3:
                break
        return best

    def columns(self, names: Sequence[str]) -> dict[str, Column]:
        """Each field's column. Raises if one is missing or in doubt."""
        found = self._matches(names)
        needed = dict.fromkeys((*self.schema.required, *self.mapping))
        if missing := [field for field in needed if field not in found]:
            shown = [f"{name:.40}" for name in names if name]
            wanted = " or ".join(self.mapping.get(field, field) for field in missing)
            raise MissingColumnsError(
                f"{self.source} has no column {wanted}; its header is: {listing(shown, len(shown))!r}. "
                f"Add a header row, or name the column with {self._option(missing[0])}",
                len(found),
            )
        return {field: self._choose(field, sorted(rivals), names) for field, rivals in found.items()}

    def _matches(self, names: Sequence[str]) -> dict[str, list[tuple[int, Column]]]:
        found: dict[str, list[tuple[int, Column]]] = {}
        for position, name in enumerate(names):
            words = _split(name)
            whole, stem, last = "".join(words), "".join(words[:-1]), "".join(words[-1:])
            if field := self._field_mapped.get(whole or name):
                rank, unit = int(name != self.mapping[field]), last if last in _UNITS.get(field, ()) else None
            elif whole in self._field_named:
                (field, rank), unit = self._field_named[whole], None
            elif stem in self._field_named and last in _UNITS.get(self._field_named[stem][0], ()):
                (field, rank), unit = self._field_named[stem], last
            else:
                continue
            found.setdefault(field, []).append((rank, Column(position, unit)))
        return found

    def _choose(self, field: str, rivals: list[tuple[int, Column]], names: Sequence[str]) -> Column:
        rank, column = rivals[0]
        # A field's own name wins. Among other names only ids have an order: any of them would do.
        if len(rivals) > 1 and (rivals[1][0] == rank or (rank > 0 and field != "id")):
            first, second = (names[rival.position] for _, rival in rivals[:2])
            advice = "rename one" if first == second else f"choose with {self._option(field)}"
            raise InputError(
                f"{self.source}: columns {first!r} and {second!r} could both be {field}; {advice}"
            )
        return column

    def _option(self, field: str) -> str:
        return f"--column {'' if self.schema is TASKS else self.schema.noun + '.'}{field}=NAME"


@lru_cache(maxsize=1024)
def _split(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name[:200]).casefold()))
