"""Which names in a row are which field's."""

import re
from collections.abc import Collection, Mapping, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from cats_fast._tables.header_notes import is_note, quantity_notes, without_zone, words_of
from cats_fast._tables.schemas import Schema
from cats_fast._values.fields import EVENT_TIMES, NODE_WORDS
from cats_fast._values.measures import DRAWN_AT, MEASURES

_VAGUE_NODE_WORDS = ("sensor", "device", "site")  # these may as well say what is measured, or where
_ZONE = r"\b(tz|time ?zone|(utc|gmt) ?offset)\b"
BOOKKEEPING = r"(creat|updat|modif|submit|request|order|enter|add)"
"""In the name of a time that is about the row, and not about what it asks for."""


class Fit(IntEnum):
    """How well a name fits. Only a field's best fits compete."""

    MAPPED = 0
    KNOWN = 1
    WITH_NOTES = 2
    VAGUE = 3  # used only where the values fit too
    NUMBERED = 4  # as node1 and node2, which all count


# Names with any other words in them, such as survey_date.
_PATTERNS = (
    ("nodes", Fit.NUMBERED, f"^(candidate|{'|'.join(NODE_WORDS)}) ?[0-9]+$"),
    ("begin_zone", Fit.WITH_NOTES, rf"\b(begin|start)\b.*{_ZONE}"),
    ("end_zone", Fit.WITH_NOTES, rf"\b(end|stop|finish)\b.*{_ZONE}"),
    ("zone", Fit.WITH_NOTES, _ZONE),
    ("cost", Fit.WITH_NOTES, r"^cost (in )?(eur|usd|gbp|chf|cad|aud|jpy)$"),
    ("day", Fit.VAGUE, r"^(day ?of (the )?week|dayofweek|dow)$"),
    ("node", Fit.VAGUE, r"^ground ?station( id| name)?$"),
    ("date", Fit.VAGUE, rf"^(?!.*{BOOKKEEPING})(date .*|.* (date|day)( utc)?)$"),
)


class Match(NamedTuple):
    """`rank` is the name's place among the field's."""

    fit: Fit
    rank: int
    position: int


Matches = dict[str, list[Match]]


@lru_cache(64)
def _fields_by_name(fields: tuple[tuple[str, tuple[str, ...]], ...]) -> Mapping[str, tuple[str, int]]:
    """With each name's rank among those of its field."""
    return {name: (field, rank) for field, names in fields for rank, name in enumerate(names)}


class Matcher:
    """`mapping` has the user's own names for fields, and `passed_over` the fields that have no column."""

    def __init__(self, schema: Schema, mapping: Mapping[str, str], passed_over: Collection[str]) -> None:
        self._schema, self._mapping = schema, mapping
        settled = {*mapping, *passed_over}
        if "candidates" in settled:
            settled |= {"node", "nodes"}
        self._open = {
            field: own for field, own in {**schema.names, **schema.helpers}.items() if field not in settled
        }
        self._field_named = _fields_by_name(tuple(self._open.items()))

    def matches(self, names: Sequence[str]) -> Matches:
        """For each field, the columns that fit it best, the best first."""
        found = {field: own for field, wanted in self._mapping.items() if (own := _mapped(wanted, names))}
        taken = {match.position for own in found.values() for match in own}
        for position, name in enumerate(names):
            if position not in taken and (known := self._field_of(name)):
                field, fit, rank = known
                found.setdefault(field, []).append(Match(fit, rank, position))
        best = {field: sorted(one for one in own if one.fit == min(own).fit) for field, own in found.items()}
        return self._with_stand_ins(best, names)

    def _field_of(self, name: str) -> tuple[str, Fit, int] | None:
        """The field whose name this starts with, if all that follows is notes."""
        plain, words = words_of(name), words_of(without_zone(name)[0], by_case=True)
        for size in range(len(words), 0, -1):
            field, rank = self._field_named.get(stem := "".join(words[:size]), ("", 0))
            if field in ("node", "nodes") and size == len(words) and stem.startswith(_VAGUE_NODE_WORDS):
                return field, Fit.VAGUE, rank
            if (
                (field in MEASURES or field == "amount")
                and size < len(words)
                and _has_only_a_unit(name, stem, field)
            ):
                return field, Fit.WITH_NOTES, rank
            if field and all(is_note(word, field) for word in words[size:]):
                return (
                    field,
                    Fit.KNOWN if stem in ("".join(plain), "".join(plain[:-1])) else Fit.WITH_NOTES,
                    rank,
                )
        text = " ".join(words)
        return next(
            (
                (field, fit, 0)
                for field, fit, pattern in _PATTERNS
                if field in self._open and re.search(pattern, text)
            ),
            None,
        )

    def _with_stand_ins(self, found: Matches, names: Sequence[str]) -> Matches:
        stand_ins = dict(self._schema.stand_ins)
        if "time" in self._schema.helpers and not found.keys() & {"end", "end_date"}:
            is_weekly = "day" in found and re.search("(?i)week|dow", names[found["day"][0].position])
            stand_ins["begin"] = tuple(field for field in EVENT_TIMES if field != "day" or not is_weekly)
        for field, helpers in stand_ins.items():
            present = [own for own in helpers if own in found and found[own][0].fit is not Fit.NUMBERED]
            if present and field not in found and field not in self._mapping:
                found[field] = found.pop(present[0])
        return found


def _has_only_a_unit(name: str, stem: str, field: str) -> bool:
    """As battery (mAh) has, but not battery level (%)."""
    before_brackets, *bracketed = re.split(r"[(\[]", name)
    if bracketed and "".join(words_of(before_brackets)) != stem:
        return False
    if field == "amount":  # a recharge of storage or a battery
        return any((notes := quantity_notes(name, own)) and notes.unit for own in DRAWN_AT)
    return quantity_notes(name, field) is not None


def _mapped(wanted: str, names: Sequence[str]) -> list[Match]:
    """The columns with the user's name for a field, or else the one with that number."""

    def key(name: str) -> str:
        return "".join(words_of(name)) or name

    places = [position for position, name in enumerate(names) if key(name) == key(wanted)]
    if not places and wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        places = [int(wanted) - 1]
    return [Match(Fit.MAPPED, names[position] != wanted, position) for position in places]
