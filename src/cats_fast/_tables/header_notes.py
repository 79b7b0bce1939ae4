"""What a column's name says about its values: a unit, a zone, or the layout of a clock time."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from cats_fast._values.fields import AMOUNT_FIELDS, ANGLE_FIELDS, DISTANCE_FIELDS, MOMENT_FIELDS
from cats_fast._values.fields import words as names
from cats_fast._values.measures import MEASURES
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
_LAYOUT = r"(?i)\b[hm]+(:[ms]+)+\b|\b[ymd]+([-/.][ymd]+){2}\b"
_RATE = r"(?i)(?:(?:\b|_)per[\W_]+|/ ?)(\w+)"
_BRACKETS = r"[(\[]([^()\[\]]*)[)\]]"
_WITH_QUANTITY_UNIT = r"(?:[^(\[]*[(\[]([^()\[\]]*)[)\]]|(?i:data[ _]?)?[^\W_]+[ _]+(?:in[ _])?(.+))"
_JOINED_UNIT = (
    r"(?:milliseconds|minutes|mins|seconds|secs|hours|hrs|days)$|(?<=len|dur|gth|ion)(?:min|sec|ms)$"
)
# First in a name, `min` is the least and `s` may be anything.
_DOUBTFUL_UNITS = ("min", "m", "s", "h", "d", "w", "us", "day", "second", "mi")
# In ghi_w_m2, `w` is the watt and not the week.
ENERGY_UNITS = frozenset(names("w kw wh kwh mwh j kj mj joules ah mah"))
STORAGE_UNITS = frozenset(names("kb mb gb tb kib mib gib tib bytes bits kbit mbit gbit gigabytes megabytes"))
TIME_SCALES = frozenset(names("tai taig tt tdb gps gpst jd mjd"))
_OTHER_UNITS = (
    "months years yrs samples frames ticks packets percent pct yd yards nmi inches px db dbm rad radians"
)
_FOREIGN_UNITS = (ENERGY_UNITS - {"w", "j"}) | STORAGE_UNITS | TIME_SCALES | frozenset(names(_OTHER_UNITS))


class Notes(NamedTuple):
    """`layout` is the unit before the colon in a value such as 01:30, or "hhmm". The zone "local" is none.

    unit: for a cost, the unit of time that it is for.
    foreign: what looks like a unit, but is none of the field's.
    """

    unit: str | None = None
    zone: str | None = None
    layout: str | None = None
    foreign: str | None = None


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


def quantity_notes(name: str, field: str) -> Notes | None:
    """Of a name such as storage_gb or battery (Wh). None if what follows the field's name is no unit."""
    parts = re.fullmatch(_WITH_QUANTITY_UNIT, name.strip())
    if not parts or not (spelled := (parts[1] or parts[2]).strip()):
        return None
    if MEASURES[field].unit_named(spelled):
        return Notes(spelled)
    return Notes(foreign=spelled) if parts[1] or is_foreign_unit(words_of(f"{spelled} none")[0]) else None


@lru_cache(maxsize=1024)
def notes_in(name: str, field: str) -> Notes:
    if field in MEASURES:
        return quantity_notes(name, field) or Notes()
    if not (units_for(field) or field == "cost" or field in ANGLE_FIELDS):
        return Notes()
    bare, zone = without_zone(name)
    rate = re.search(_RATE, bare := re.sub(_LAYOUT, " ", bare))
    if field == "cost":
        per = TIME_UNIT_NAMED.get(rate[1].lower()) if rate and rate[1] != "m" else None
        return Notes(per, foreign=f"per {rate[1]}" if rate and not per else None)
    words = words_of(bare := re.sub(_RATE, " ", bare), by_case=True)
    if field in MOMENT_FIELDS and zone is None and words:
        zone = "UTC" if {"utc", "gmt"} & set(words) else _zone_word(words[-1])
    layout = next((unit for unit, pattern in _LAYOUTS.items() if re.search(pattern, name)), None)
    if field == "amount" and (
        "m2" in words_of(name) or re.fullmatch(r"G[bdr]?\(\w\)", name)
    ):  # sunshine, which is taken as it is
        return Notes()
    unit, foreign = _unit_word(words, units_for(field)), _foreign_unit(bare, field)
    if foreign and foreign.lower() in ENERGY_UNITS | STORAGE_UNITS:  # in mAh, m is no minute
        unit = None
    foreign = None if unit else foreign
    if rate and field == "capacity":  # it holds for the whole plan
        foreign = foreign or f"per {rate[1]}"
    return Notes(unit if field in DISTANCE_FIELDS else TIME_UNIT_NAMED.get(unit or ""), zone, layout, foreign)


def _foreign_unit(name: str, field: str) -> str | None:
    """A unit of something else after the first word, or else whatever stands in brackets and is no note."""
    spelled: list[str] = re.findall(r"[^\W_]+|%", name)[field != "amount" :]
    foreign = _FOREIGN_UNITS | ENERGY_UNITS if field == "amount" else _FOREIGN_UNITS
    if unit := next((word for word in spelled if word.lower() in foreign or word == "%"), None):
        return unit
    if (last := words_of(name, by_case=True)[1:][-1:]) and last[0] in foreign:
        return last[0]
    bracketed = map(str.strip, re.findall(_BRACKETS, name))
    return next(
        (text for text in bracketed if not all(is_note(word, field) for word in words_of(text))), None
    )


def is_foreign_unit(word: str) -> bool:
    return word.lower() in _FOREIGN_UNITS


def without_units(name: str) -> str:
    """Without what stands in brackets, any rate, and the units of other things."""
    bare = re.sub(_RATE, " ", re.sub(_BRACKETS, " ", name))
    bare = re.sub(r"[^\W_]+", lambda word: "" if is_foreign_unit(word[0]) else word[0], bare)
    return " ".join(word for word in words_of(bare, by_case=True) if not is_foreign_unit(word))


def _unit_word(words: Sequence[str], units: Collection[str]) -> str | None:
    """The last word, or else one that can only be a unit, or else any but the first."""
    plain = [word for word in words if word not in _DOUBTFUL_UNITS]
    joined = re.findall(_JOINED_UNIT, words[-1]) if words else []
    return next((word for word in (*words[-1:], *plain, *words[1:], *joined) if word in units), None)


def _zone_word(word: str) -> str | None:
    if word in ("utc", "utcg", "gmt", "z", "zulu"):
        return "UTC"
    if word == "local":
        return word
    is_known = re.fullmatch("[a-z]{2,3}t", word) and meanings_of(word, RECENT_YEAR)
    return word.upper() if is_known else None
