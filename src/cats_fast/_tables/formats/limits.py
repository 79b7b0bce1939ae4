"""How large an input may be."""

import re
from itertools import islice

from cats_fast._values.errors import InputError

MOST_BYTES = 16 * 2**30
MOST_ROWS = 200_000_000
MOST_SHEET_ROWS = 2**20  # with the header
FREE_CELLS, MOST_CELLS_PER_BYTE = 2**22, 8
"""Empty cells cost memory too, so past the first number they are limited by the size of the text."""
MOST_EXPANSION = 200
"""Real tables shrink about tenfold. Checking the ratio spares unpacking `MOST_BYTES` before refusing."""
FREELY_EXPANDED_BYTES, FREELY_EXPANDED_ROWS = 256 * 2**20, 2**22
# A line that is not blank, or a list or an object of JSON.
_ROW = rb"[^\s,;|\0][^\n\r{\[]*"


def check_bytes(name: str, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"{name} is over the limit of {MOST_BYTES / 2**30:g} GiB; split it by time")


def check_expansion(name: str, packed: int, unpacked: int) -> None:
    check_bytes(name, unpacked)
    if unpacked > max(FREELY_EXPANDED_BYTES, MOST_EXPANSION * packed):
        raise _too_tightly_packed(name)


def check_unpacked_rows(name: str, packed: int, text: bytes) -> None:
    """A row of two bytes takes hundreds once it is read."""
    if len(text) > MOST_EXPANSION * packed and any(
        islice(re.finditer(_ROW, text), FREELY_EXPANDED_ROWS, None)
    ):
        raise _too_tightly_packed(name)


def _too_tightly_packed(name: str) -> InputError:
    return InputError(
        f"{name} unpacks to over {MOST_EXPANSION} times its size, which is the limit; "
        "if it is sound, unpack it first"
    )


def check_text(name: str, utf8: bytes, header_lines: int, width: int) -> None:
    """Each line becomes a row as wide as the header."""
    if len(utf8) > MOST_ROWS or width > MOST_CELLS_PER_BYTE:
        check_rows(name, rows := utf8.count(b"\n") - header_lines)
        if rows * width > max(FREE_CELLS, MOST_CELLS_PER_BYTE * len(utf8)):
            raise InputError(
                f"{name} has {rows:,} lines that are far shorter than its header of {width:,} columns; the "
                f"limit is {MOST_CELLS_PER_BYTE} cells for each byte"
            )


def check_rows(name: str, rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"{name} has {rows:,} rows, over the limit of {MOST_ROWS:,}; split it by time")
