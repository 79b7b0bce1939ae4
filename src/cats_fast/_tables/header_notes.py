"""What a column's name says about its values: a unit, a zone, or the layout of a clock time."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from cats_fast._tables.schemas import AMOUNT_FIELDS, ANGLE_FIELDS, DISTANCE_FIELDS, MOMENT_FIELDS
from cats_fast._values.units import METRES_IN, TIME_UNIT_NAMED
from cats_fast._values.zones import RECENT_YEAR, meanings_of, zone_name

_OFFSET = r"(?i)(?<![a-z])(?:utc|gmt) ?[+\-\N{MINUS SIGN}] ?[0-9]{1,2}(?::?[0-9]{2})?|[+-][0-9]{2}:[0-9]{2}"
_PLACE = r"[A-Z][A-Za-z]+(?:/[A-Z][\w+-]+)+"
_FILLERS = (
    r"in|local|time|epoch|unix|posix|since|1970|iso|8601|decimal|wgs|84|wgs84|y+|m+|d+|h+|s+|deg|degrees"
)
_LAYOUTS = {"h": r"(?i)\bh+:mm\b", "min": r"(?i)(?<![:m])m+:ss\b"}
# First in a name, `min` is the least and `s` may be anything.
_SHORT_WORDS = ("min", "m", "s", "h", "d", "w", "us", "day", "second", "mi")


class Notes(NamedTuple):
    """`layout` is the unit before the colon in a value such as 01:30. The zone "local" is none."""

    unit: str | None = None
    zone: str | None = None
    layout: str | None = None


@lru_cache(maxsize=1024)
def words_of(name: str, *, by_case: bool = False) -> tuple[str, ...]:
    text = unicodedata.normalize("NFKC", name[:200])
    if by_case:
        text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return tuple(re.findall(r"[^\W_]+", text.casefold()))


def without_zone(name: str) -> tuple[str, str | None]:
    """The name without an offset or a place such as Europe/Paris, and that zone."""
    for pattern in (_OFFSET, _PLACE):
        found = re.search(pattern, name)
        if found and (zone := zone_name(found[0].replace(" ", "").replace("\N{MINUS SIGN}", "-"))):
            return name.replace(found[0], " "), zone
    return name, None


def units_for(field: str) -> Mapping[str, object]:
    return (
        METRES_IN
        if field in DISTANCE_FIELDS
        else TIME_UNIT_NAMED
        if field in MOMENT_FIELDS + AMOUNT_FIELDS
        else {}
    )


def is_note(word: str, field: str) -> bool:
    """Whether a word may follow one of the field's names."""
    if field in MOMENT_FIELDS and _zone_word(word):
        return True
    return word in units_for(field) or bool(
        (units_for(field) or field in ANGLE_FIELDS) and re.fullmatch(_FILLERS, word)
    )


def notes_in(name: str, field: str) -> Notes:
    if not (units := units_for(field)):
        return Notes()
    layout = next((unit for unit, pattern in _LAYOUTS.items() if re.search(pattern, name)), None)
    bare, zone = without_zone(name)
    words = words_of(
        re.sub(r"(?i)\b[hm]+(:[ms]+)+\b|\b[ymd]+([-/.][ymd]+){2}\b|\bper[\W_]+\w+|_per_\w+", " ", bare),
        by_case=True,
    )
    stated = [
        word
        for word in words
        if word in units and (word == words[-1] or word not in _SHORT_WORDS or word != words[0])
    ]
    unit = max(reversed(stated), key=lambda word: word not in _SHORT_WORDS or word == words[-1], default=None)
    if field in MOMENT_FIELDS and zone is None:
        zone = next(
            filter(None, map(_zone_word, words[-1:] + tuple(own for own in words if own in ("utc", "gmt")))),
            None,
        )
    return Notes(unit if field in DISTANCE_FIELDS else TIME_UNIT_NAMED.get(unit or ""), zone, layout)


def _zone_word(word: str) -> str | None:
    if word in ("utc", "gmt", "z", "zulu"):
        return "UTC"
    if word == "local":
        return word
    is_known = re.fullmatch("[a-z]{2,3}t", word) and meanings_of(word, RECENT_YEAR)
    return word.upper() if is_known else None
