"""The notes below a table, which are passed over as its title is. In doubt, a line stays a row."""

import re
from collections.abc import Iterable, Mapping, Sequence

from cats_fast._tables.formats.filler import REMARK, RULE
from cats_fast._tables.headers import Column, Header
from cats_fast._values.fields import FIELDS_OF, ID_FIELDS

MOST_LINES = 200
_VALUE = r"(?i)(?<![^\s,;|])[-+(]?(?:[.,]?[0-9]|pt?[0-9]|(?:dawn|sunrise|sunset|dusk|inf)\b)"
_TIME_AFTER_DATE = r"(?<=\d) \d\d?:\d\d\S*"
_WORD = r"(?<![^\s,;|])\W{0,3}[^\W\d_]"
_LABELLED = r"[^\W\d_][^:]*:(?:\s|$)"
_SENTENCE = r"[^\W\d_].*[^\W\d_] \S*[^\W\d_]\.$|[A-Z][a-z]*(?: [a-z]+){4}"
_STATISTIC, _ABOVE_STATISTICS = r"(?i)(min|max|mean|average|total)\w* [^\W\d]", r"(?i).*statistics"
_SHORTEST_HEADING, _LONGEST_NOTE = 4, 1000


class Footers:
    """A note is text in one cell. A line of text has only that cell, and a sheet's row has empty ones too."""

    def __init__(self, header: Header, columns: Mapping[str, Column]) -> None:
        schema = header.schema
        self._may_have_notes = schema.noun in FIELDS_OF
        needed = set(schema.required).intersection(header.required) - ID_FIELDS - {"end"}
        self._values_needed = 0 if schema.noun == "closed" else len(needed)
        self._values_at = {
            own.position for field, own in columns.items() if field.split()[0] not in ID_FIELDS
        }

    def size(self, upwards: Iterable[Sequence[str] | None]) -> int:
        """How many rows are notes, from the last one up. None is a line that is surely part of a row."""
        rows: list[Sequence[str]] = []
        for cells in upwards:
            if cells is None or not self._may_have_notes:
                break
            if not (_is_filler(cells) or _is_statistic(cells) or self._is_prose(cells, is_apart=True)):
                break
            rows.append(cells)
        else:
            return 0
        size, is_apart, has_statistics = 0, False, False
        for cells in reversed(rows):
            is_apart |= not any(cells)
            is_prose = self._is_prose(cells, is_apart=is_apart)
            has_statistics |= is_prose and bool(re.match(_ABOVE_STATISTICS, "".join(cells)))
            size = (
                size + 1 if is_prose or _is_filler(cells) or (has_statistics and _is_statistic(cells)) else 0
            )
        return size

    def _is_prose(self, cells: Sequence[str], *, is_apart: bool) -> bool:
        """`is_apart` says that a blank line stands between it and the rows."""
        filled = [position for position, cell in enumerate(cells) if cell]
        if len(filled) != 1 or re.search(r"[;|\t]\S.*[;|\t]", text := cells[filled[0]][:_LONGEST_NOTE]):
            return False
        words, values = (
            len(re.findall(_WORD, text)),
            len(re.findall(_VALUE, re.sub(_TIME_AFTER_DATE, "", text))),
        )
        if not words or words < values * (1 if values <= 2 else 2):
            return False
        is_labelled, is_sentence = bool(re.match(_LABELLED, text)), bool(re.match(_SENTENCE, text))
        if not self._values_needed:  # an id alone is a sound row
            return is_apart and (is_labelled or (is_sentence and (text.endswith(".") or values > 0)))
        if is_labelled or is_sentence:
            return True
        may_be_a_time = values and self._values_needed == 1 and filled[0] in self._values_at
        may_be_an_id = len(cells) > 1 and not (text[0].isupper() or filled[0] in self._values_at)
        return is_apart and len(text) >= _SHORTEST_HEADING and not (may_be_a_time or may_be_an_id)


def _is_statistic(cells: Sequence[str]) -> bool:
    return bool(re.match(_STATISTIC, next(filter(None, cells), "")))


def _is_filler(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return not filled or bool(
        re.match(RULE, "|".join(filled)) or (not filled[1:] and re.search(REMARK, filled[0]))
    )
