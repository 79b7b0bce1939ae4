"""Long runs of blank lines, which would each cost a row."""

import re
from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Int64s

_RUN = re.compile(rb"\n[\n \t,;|]{6,}\n")
# Runs that so many looks all miss are too small a share of the text to matter.
_LOOKS, _LOOK_BYTES = 512, 128
_LONGEST_IN_A_CELL = 2**16


class Squeezed(NamedTuple):
    """Text with one blank line for each run. From each of its lines `after`, so many are `missing` above."""

    utf8: bytes
    after: Int64s
    missing: Int64s

    def numbers(self, lines: Int64s) -> Int64s:
        """What its lines are called in the file."""
        return (
            lines + self.missing[self.after.searchsorted(lines, "right") - 1]
            if len(self.after) > 1
            else lines
        )


def squeezed(utf8: bytes) -> Squeezed:
    looks = range(0, len(utf8), max(len(utf8) // _LOOKS, _LOOK_BYTES // 2))
    kept, after, missing = [], [0], [0]
    if any(_RUN.search(utf8, at, at + _LOOK_BYTES) for at in looks):
        copied = seen = quotes = 0
        line = 1
        for run in _RUN.finditer(utf8):
            first, past = run.span()
            quotes, seen = quotes + utf8.count(b'"', seen, first), first
            if quotes % 2 == 0 or past - first > _LONGEST_IN_A_CELL:
                kept += [utf8[copied:first], b"\n\n"]
                copied, line = past, line + utf8.count(b"\n", copied, first) + 2
                after.append(line)
                missing.append(missing[-1] + utf8.count(b"\n", first, past) - 2)
        utf8 = b"".join([*kept, utf8[copied:]])
    return Squeezed(utf8, np.array(after), np.array(missing))
