"""Text whose columns are set apart by spaces: one or more between values, or lined up under the names."""

import csv
import re
from bisect import bisect_left, bisect_right

from cats_fast._tables.formats.filler import RULE

_CHUNK = r"\S+(?: \S+)*"
_MAY_NEED_CARE = re.compile(r'["#`:=]|---|\s\s')
_QUOTED_OR_TIMESTAMP = (
    r"(?i)\"[^\"]*\"|(?<![^ ])(\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4} +\d{1,2}:\d\d[^ \n\"]*(?: [ap]m)?)(?![^ ])"
)


def header_readings(line: str) -> list[list[str]]:
    """The names, if one space separates them, and if it takes two."""
    text = line.strip("# ")
    names = next(csv.reader([text], delimiter=" ", skipinitialspace=True))
    wide = re.findall(_CHUNK, text)
    if '"' in text or not 1 < len(wide) < len(names):
        return [names]
    # A note in brackets belongs to the name before it.
    return [wide] if any(name.startswith(("(", "[")) for name in names) and len(wide) > 2 else [wide, names]


def lined_up_rows(header: str, names: list[str], lines: list[str]) -> list[list[str]] | None:
    """A row for each line, if every value stands under one name or in the margin left of them all."""
    spans, at = [], 0
    for name in names:
        if (at := header.find(name, at)) < 0:
            return None
        spans.append((at - (header[:at] == "#"), at := at + len(name)))
    # Values that fill their columns are only one space apart.
    return _under_names(spans, lines, _CHUNK, spans[0][0]) or _under_names(spans, lines, r"\S+", 0)


def _under_names(
    spans: list[tuple[int, int]], lines: list[str], value: str, margin: int
) -> list[list[str]] | None:
    rows, (firsts, pasts) = [], zip(*spans, strict=True)
    for line in lines:
        row = [] if _is_filler(line) else [""] * len(spans)
        for chunk in re.finditer(value, line) if row else ():
            under = range(bisect_right(pasts, chunk.start()), bisect_left(firsts, chunk.end()))
            if not under and chunk.end() < margin:
                continue
            if len(under) != 1 or row[under[0]] or '"' in chunk[0]:
                return None
            row[under[0]] = chunk[0]
        rows.append(row if any(row) else [])
    # Values that are only one space apart can stand under a single name by chance.
    filled = [row for row in rows if row]
    empty_columns = sum(not any(column) for column in zip(*filled, strict=True))
    is_shown = all(sum(map(bool, row)) != 1 for row in filled) and empty_columns <= (len(spans) - 1) // 4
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
    else:
        values = _split(line)
    # R quotes the name of a row, but never a timestamp.
    has_row_name = line.startswith('"') and bool(re.match(r'"\d+"', line) or re.search('(?i)date"', header))
    if len(values) <= width + has_row_name:
        return values
    return _split(re.sub(_QUOTED_OR_TIMESTAMP, lambda found: f'"{found[1]}"' if found[1] else found[0], line))


def _split(line: str) -> list[str]:
    return next(csv.reader([line], delimiter=" ", skipinitialspace=True, strict=True))


def _is_filler(line: str) -> bool:
    return not line.strip() or line.lstrip().startswith(("# ", "```")) or bool(re.match(RULE, line))
