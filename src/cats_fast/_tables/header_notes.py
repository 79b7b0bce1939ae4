"""What a column's name says about its values: a unit, a zone, or the layout of a clock time."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from cats_fast._values.fields import AMOUNT_FIELDS, ANGLE_FIELDS, DISTANCE_FIELDS, MOMENT_FIELDS
from cats_fast._values.units import METRES_IN, TIME_UNIT_NAMED
from cats_fast._values.zones import RECENT_YEAR, meanings_of, places_by_lower_case, zone_name

_OFFSET = r"(?i)(?<![a-z])(?:utc|gmt) ?[+\-\N{MINUS SIGN}] ?[0-9]{1,2}(?::?[0-9]{2})?|[+-][0-9]{2}:[0-9]{2}"
_PLACE = r"[A-Z][A-Za-z]+(?:/[A-Z][\w+-]+)+"
# By its area alone, so that no list of zones is loaded for dd/mm/yyyy or W/m2.
_PLACE_IN_ANY_CASE = (
    r"(?i)(?:africa|america|antarctica|arctic|asia|atlantic|australia|europe|indian|pacific)(?:/[\w+-]+)+"
)
_FILLERS = (
    r"in|local|time|epoch|unix|posix|since|1970|iso|8601|decimal|wgs|84|wgs84|hhmm|y+|m+|d+|h+|s+|deg|degrees"
)
_LAYOUTS = {"hhmm": r"(?i)hhmm(?!s)", "h": r"(?i)\bh+:mm\b", "min": r"(?i)(?<![:m])m+:ss\b"}
# Layouts such as h:mm and dd/mm/yyyy, and rates such as "per day".
_NO_UNITS = r"(?i)\b[hm]+(:[ms]+)+\b|\b[ymd]+([-/.][ymd]+){2}\b|(\b|_)per[\W_]+\w+|/ ?\w+"
_JOINED_UNIT = (
    r"(?:milliseconds|minutes|mins|seconds|secs|hours|hrs|days)$|(?<=len|dur|gth|ion)(?:min|sec|ms)$"
)
# First in a name, `min` is the least and `s` may be anything.
_DOUBTFUL_UNITS = ("min", "m", "s", "h", "d", "w", "us", "day", "second", "mi")
# In ghi_w_m2, `w` is the watt and not the week.
_ENERGY_WORDS = frozenset(("w", "kw", "wh", "kwh", "j", "kj", "mj", "mah", "m2"))


class Notes(NamedTuple):
    """`layout` is the unit before the colon in a value such as 01:30, or "hhmm". The zone "local" is none."""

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
    if (found := re.search(_PLACE_IN_ANY_CASE, name)) and (
        zone := places_by_lower_case().get(found[0].lower())
    ):
        return name.replace(found[0], " "), zone
    return name, None


def units_for(field: str) -> Mapping[str, object]:
    if field in DISTANCE_FIELDS:
        return METRES_IN
    return TIME_UNIT_NAMED if field in MOMENT_FIELDS or field in AMOUNT_FIELDS else {}


def is_note(word: str, field: str) -> bool:
    """Whether a word may follow one of the field's names."""
    if not (units := units_for(field)) and field not in ANGLE_FIELDS:
        return False
    return bool(
        word in units or re.fullmatch(_FILLERS, word) or (field in MOMENT_FIELDS and _zone_word(word))
    )


def notes_in(name: str, field: str) -> Notes:
    if not units_for(field):
        return Notes()
    bare, zone = without_zone(name)
    words = words_of(re.sub(_NO_UNITS, " ", bare), by_case=True)
    if field in MOMENT_FIELDS and zone is None and words:
        zone = "UTC" if {"utc", "gmt"} & set(words) else _zone_word(words[-1])
    layout = next((unit for unit, pattern in _LAYOUTS.items() if re.search(pattern, name)), None)
    is_energy = field == "amount" and not _ENERGY_WORDS.isdisjoint(words_of(name))
    unit = None if is_energy else _unit_word(words, units_for(field))
    return Notes(unit if field in DISTANCE_FIELDS else TIME_UNIT_NAMED.get(unit or ""), zone, layout)


def _unit_word(words: Sequence[str], units: Collection[str]) -> str | None:
    """The last word, or else one that can only be a unit, or else any but the first."""
    plain = [word for word in words if word not in _DOUBTFUL_UNITS]
    joined = re.findall(_JOINED_UNIT, words[-1]) if words else []
    return next((word for word in (*words[-1:], *plain, *words[1:], *joined) if word in units), None)


def _zone_word(word: str) -> str | None:
    if word in ("utc", "gmt", "z", "zulu"):
        return "UTC"
    if word == "local":
        return word
    is_known = re.fullmatch("[a-z]{2,3}t", word) and meanings_of(word, RECENT_YEAR)
    return word.upper() if is_known else None
