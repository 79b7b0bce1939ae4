"""calamine holds every cell up to a sheet's farthest, so wide gaps are closed before it reads an xlsx."""

import io
import re
import zipfile
from bisect import bisect_right
from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import NamedTuple

from cats_fast._tables.formats import limits
from cats_fast._tables.formats.sheet_xml import column_number
from cats_fast._values.errors import InputError

_PLACE = re.compile(rb"""(\sr=["'])([A-Za-z]{0,3})(\d{1,10})(?=["'])""")
_MERGED = re.compile(rb"""(mergeCell\s+ref=["'])([A-Z]{1,3})(\d{1,9}):([A-Z]{1,3})(\d{1,9})""")
_EXTENT = re.compile(rb"""(dimension\s+ref=["'])\w+:([A-Z]{1,3})(\d{1,10})""")
_WIDEST_GAP = 16
_TRUSTED_BYTES = 2**22  # a longer sheet would take long to search, so it is believed about its extent


class Compact(NamedTuple):
    """A workbook. For each of its parts that has changed, `rows` has the number that each row had."""

    data: bytes
    rows: dict[str, dict[int, int]]


def compact_workbook(data: bytes, source: str) -> Compact:
    archive, changed, rows = zipfile.ZipFile(io.BytesIO(data)), {}, {}
    limits.check_expansion(source, len(data), sum(part.file_size for part in archive.infolist()))
    for part in archive.infolist():
        if re.fullmatch(r"xl/worksheets/[^/]*\.xml", part.filename) and _may_have_gaps(archive, part):
            xml = archive.read(part)
            places = [(column_number(letters.upper()), int(row)) for _, letters, row in _PLACE.findall(xml)]
            if not places or _fits(*map(max, zip(*places, strict=True)), size=len(xml)):
                continue
            column, row = map(_renumbered, zip(*places, strict=True))
            if not _fits(max(column.values()), max(row.values()), size=len(xml)):
                raise InputError(
                    f"{source} has a sheet whose few cells lie in {len(row):,} rows and {len(column):,} "
                    f"columns, over the limit of {limits.FREE_CELLS:,} empty cells; delete the stray ones"
                )
            changed[part.filename] = _moved(xml, column, row)
            rows[part.filename] = {new: old for old, new in row.items()}
    if not changed:
        return Compact(data, {})
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, changed.get(name) or archive.read(name))
    return Compact(packed.getvalue(), rows)


def _may_have_gaps(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bool:
    with archive.open(part) as file:
        extent = _EXTENT.search(file.read(4096)) if part.file_size > _TRUSTED_BYTES else None
    return not extent or not _fits(column_number(extent[2]), int(extent[3]), size=part.file_size)


def _fits(columns: int, rows: int, *, size: int) -> bool:
    """A cell in use takes some 30 bytes."""
    return columns * rows <= max(limits.FREE_CELLS, size // 2)


def _renumbered(numbers: Iterable[int]) -> dict[int, int]:
    used = sorted({0, *numbers})
    steps = (min(number - earlier, _WIDEST_GAP) for earlier, number in pairwise(used))
    return dict(zip(used, accumulate(steps, initial=0), strict=True))


def _moved(xml: bytes, column: dict[int, int], row: dict[int, int]) -> bytes:
    used_columns, used_rows = list(column), list(row)

    def place(letters: bytes, digits: bytes) -> bytes:
        """That of the last row and column in use, up to this one."""
        across = column[used_columns[bisect_right(used_columns, column_number(letters.upper())) - 1]]
        down = row[used_rows[bisect_right(used_rows, int(digits)) - 1]]
        return _letters(max(across, bool(letters))) + b"%d" % max(down, 1)

    xml = _PLACE.sub(lambda found: found[1] + place(found[2], found[3]), _EXTENT.sub(rb"\g<1>A1", xml))
    return _MERGED.sub(
        lambda found: found[1] + place(found[2], found[3]) + b":" + place(found[4], found[5]), xml
    )


def _letters(number: int) -> bytes:
    return _letters((number - 1) // 26) + bytes([ord("A") + (number - 1) % 26]) if number else b""
