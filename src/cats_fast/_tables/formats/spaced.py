"""Text whose columns are set apart by spaces: one or more between values, or lined up under the names."""

import csv
import re

from cats_fast._tables.formats.filler import RULE

_CHUNK = r"\S+(?: \S+)*"
_MAY_NEED_CARE = re.compile(r'["#`:=]|---|\s\s')
_DATE_AND_TIME = r"(?i)(?<![^ ])(\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4} +\d{1,2}:\d\d[^ \n\"]*(?: [ap]m)?)(?![^ ])"


def header_readings(line: str) -> list[list[str]]:
    """The names, if one space separates them, and if it takes two."""
    text = line.strip("# ")
    names = next(csv.reader([text], delimiter=" ", skipinitialspace=True))
    wide = re.findall(_CHUNK, text)
    return [wide, names] if '"' not in text and 1 < len(wide) < len(names) else [names]


def lined_up_rows(header: str, names: list[str], lines: list[str]) -> list[list[str]] | None:
    """A row for each line, if every value stands under one name or in the margin left of them all."""
    spans, at = [], 0
    for name in names:
        if (at := header.find(name, at)) < 0:
            return None
        spans.append((at, at := at + len(name)))
    rows = []
    for line in lines:
        row = [""] * len(names)
        for chunk in () if _is_filler(line) else re.finditer(_CHUNK, line):
            under = [
                own for own, (first, past) in enumerate(spans) if chunk.start() < past and chunk.end() > first
            ]
            if not under and chunk.end() < spans[0][0]:
                continue
            if len(under) != 1 or row[under[0]] or '"' in chunk[0]:
                return None
            row[under[0]] = chunk[0]
        rows.append(row)
    # Values that are only one space apart can stand under a single name by chance.
    is_shown = all(sum(map(bool, row)) != 1 for row in rows) and all(map(any, zip(*rows, strict=True)))
    return rows if is_shown else None


def spaced_values(line: str, width: int, header: str) -> list[str]:
    """A line's values, for a table that is not lined up. Raises `csv.Error`."""
    if not _MAY_NEED_CARE.search(line):
        return line.split()
    if _is_filler(line):
        return []
    line = line.replace("\t", " ").strip()
    if '"' not in line:
        values, chunks = line.split(), re.findall(_CHUNK, line)
        # Under a header with wide gaps, one value too few is an empty cell, and a list must not move into it.
        has_gap = (
            len(chunks) == width - 1 > 2 and " " in chunks[-1] and len(re.findall(_CHUNK, header)) == width
        )
        if has_gap or len(chunks) == width:
            return chunks
        if len(values) <= width:
            return values
        line = re.sub(_DATE_AND_TIME, r'"\1"', line)
    return next(csv.reader([line], delimiter=" ", skipinitialspace=True, strict=True))


def _is_filler(line: str) -> bool:
    return not line.strip() or line.lstrip().startswith(("# ", "```")) or bool(re.match(RULE, line))
