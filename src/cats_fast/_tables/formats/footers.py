"""The notes below a table, which are passed over as its title is. In doubt, a line stays a row."""

import re
from collections.abc import Iterable, Mapping, Sequence

from cats_fast._tables.formats.filler import REMARK, RULE
from cats_fast._tables.headers import Column, Header
from cats_fast._values.fields import FIELDS_OF, ID_FIELDS

MOST_LINES = 200
_VALUE = r"(?i)(?<![^\s,;|])[-+(]?(?:[.,]?[0-9]|pt?[0-9]|(?:dawn|sunrise|sunset|dusk|inf)\b)"
_WORD = r"(?<![^\s,;|])\W*[^\W\d_]"
_STATEMENT = r"[^\W\d_].*(?::\s|:$|[^\W\d_] \S*[^\W\d_]\.$)|[A-Z][a-z]*(?: [a-z]+){4}"
_TIME_AFTER_DATE = r"(?<=\d) \d\d?:\d\d\S*"
_STATISTIC = r"(?i)(min|max|mean|average|total)\w* [^\W\d]"
_LEAST_HEADING, _LONGEST_NOTE, _WORDS_OF_A_SENTENCE = 5, 1000, 5


class Footers:
    """With `is_spaced`, spaces alone separate the cells, so they cannot tell a sentence from a row."""

    def __init__(self, header: Header, columns: Mapping[str, Column], *, is_spaced: bool = False) -> None:
        schema, self._is_spaced = header.schema, is_spaced
        self._may_have_notes = schema.noun in FIELDS_OF
        self._values_at = sorted(
            column.position for field, column in columns.items() if field.split()[0] not in ID_FIELDS
        )
        needed = set(schema.required).intersection(header.required) - ID_FIELDS - {"end"}
        self._needs_values = bool(needed) and schema.noun != "closed"

    def size(self, upwards: Iterable[Sequence[str] | None]) -> int:
        """How many rows are notes, from the last one up. None is a line that is part of a longer row."""
        rows: list[Sequence[str]] = []
        for cells in upwards:
            if cells is None or not (self._may_have_notes and self._may_be_note(cells)):
                break
            rows.append(cells)
        else:
            return 0
        size, is_apart, has_heading = 0, False, False
        for cells in reversed(rows):
            lead = self._lead(cells)
            is_apart |= not lead
            is_prose = self._is_prose(cells, is_apart=is_apart)
            is_note = (
                is_prose or _is_filler(lead) or (has_heading and is_apart and re.match(_STATISTIC, lead))
            )
            size, has_heading = size + 1 if is_note else 0, has_heading or is_prose
        return size

    def _lead(self, cells: Sequence[str]) -> str:
        return " ".join(cells).strip() if self._is_spaced else next(filter(None, cells), "")

    def _may_be_note(self, cells: Sequence[str]) -> bool:
        lead = self._lead(cells)
        return _is_filler(lead) or bool(re.match(_STATISTIC, lead)) or self._is_prose(cells, is_apart=True)

    def _is_prose(self, cells: Sequence[str], *, is_apart: bool) -> bool:
        """`is_apart` says that a blank line stands between it and the rows."""
        lead, filled = self._lead(cells)[:_LONGEST_NOTE], [cell for cell in cells if cell]
        values_in = [cells[at] for at in self._values_at if at < len(cells) and cells[at]]
        # A short note may have a comma before a number, as in "European Union, 2024".
        telling = values_in if len(filled) > 2 and not self._is_spaced else values_in[:1]
        is_statement, words = bool(re.match(_STATEMENT, lead)), len(re.findall(_WORD, lead))
        if not words or any(re.match(_VALUE, cell) for cell in telling):
            return False
        is_alone = self._is_spaced or len(filled) == 1
        values = len(re.findall(_VALUE, re.sub(_TIME_AFTER_DATE, "", lead)))
        if not self._needs_values:  # an id alone could be a sound row
            return is_apart and is_alone and (is_statement or (words >= _WORDS_OF_A_SENTENCE and not values))
        if is_statement or not is_apart:
            return is_statement and (is_apart or not self._is_spaced or values < 2)
        is_heading = is_alone and len(lead) >= _LEAST_HEADING and values <= (1 if self._is_spaced else words)
        return is_heading or (not self._is_spaced and words >= 3 and len(filled) < 3)


def _is_filler(lead: str) -> bool:
    return not lead or bool(re.match(RULE, lead) or re.search(REMARK, lead))
