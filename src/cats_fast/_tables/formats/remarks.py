"""What a file says about its columns away from the header: in titles, remarks, or a row of units."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from cats_fast._tables.formats.objects import note_stated_units
from cats_fast._tables.header_notes import (
    Notes,
    is_foreign_unit,
    is_note,
    notes_in,
    units_for,
    without_zone,
    words_of,
)
from cats_fast._tables.headers import Column
from cats_fast._values.arrays import Array
from cats_fast._values.units import TIME_UNIT_NAMED
from cats_fast._values.zones import zone_name

_SETTING = (
    r"(?im)^[#\s\"]*(time ?_?zone|tz|utc[ _]offset|(?:time[ _]?)?units?)\"?\s*[:=,;\t][\s,;]*\"?([\w/+:-]+)"
)
_SENTENCE = r"(?i)\b(\w+?)s?(?:(?: are| is)?(?: given)? (?:in |\()| are | is )([\w/+:-]+)"
_MOST_SETTINGS = 100
_YAML_NAME, _YAML_UNIT = (rf"\b{key}: (?:'([^']*)'|([^,}}\n]+))" for key in ("name", "unit"))


def read_settings(pairs: Iterable[tuple[str, object]], columns: dict[str, Column]) -> Notes:
    """From keys and values such as timezone and Europe/Paris, or length_unit and min.

    Gives columns their own units, and returns what holds for all. What names no zone or unit is passed over.
    """
    unit = zone = foreign = None
    for key, value in pairs:
        subject = "".join(words_of(key)).replace("units", "").replace("unit", "")
        own = None if value == "m" else TIME_UNIT_NAMED.get(str(value).lower())
        if subject in ("", "time"):
            unit = own or unit
            foreign = str(value) if is_foreign_unit(str(value)) else foreign
        if subject in ("timezone", "tz", "utcoffset", "time") and isinstance(value, str):
            zone = zone_name(value) or zone
        for field, column in columns.items():
            names = {field, "".join(words_of(column.name)), "duration" if field == "length" else field}
            if subject in names and isinstance(value, str) and value.isalpha():
                stated = notes_in(f"{field} {value}", field)
                columns[field] = column._replace(notes=Notes(*map(_either, column.notes, stated)))
    return Notes(unit, zone, foreign=foreign)


def _either(first: str | None, second: str | None) -> str | None:
    return first or second


def json_settings(document: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    """The plain values beside a table, and those one object down, as in metadata or units."""
    for key, value in document.items():
        if isinstance(value, Mapping) and len(value) <= _MOST_SETTINGS:
            yield from value.items()
        yield key, value


def read_remarks(text: str, columns: dict[str, Column]) -> Notes:
    note_stated_units(columns, yaml_units(text))
    return read_settings([*re.findall(_SENTENCE, text), *re.findall(_SETTING, text)], columns)


def yaml_units(text: str) -> dict[str, str | None]:
    """By name, from the list of columns that astropy writes into ECSV and Parquet."""
    units: dict[str, str | None] = {}
    for entry in re.split(r"(?m)^[# ]*- ", text)[1:]:
        name, unit = re.search(_YAML_NAME, entry), re.search(_YAML_UNIT, entry)
        if name and unit:
            units.setdefault((name[1] or name[2]).strip(), (unit[1] or unit[2]).strip())
    return units


def take_unit_row(row: Sequence[object] | Array, columns: dict[str, Column]) -> bool:
    """If the row under the header holds units and no value, the columns get them."""
    cells = {
        field: str(row[own.position] or "").strip() for field, own in columns.items() if units_for(field)
    }
    notes = {field: notes_in(f"{field} {cell}", field) for field, cell in cells.items() if cell}
    is_all_notes = all(
        is_note(word, field) for field in notes for word in words_of(without_zone(cells[field])[0])
    )
    if not (is_all_notes and any(map(any, notes.values()))):
        return False
    columns.update({field: columns[field]._replace(notes=own) for field, own in notes.items() if any(own)})
    return True
