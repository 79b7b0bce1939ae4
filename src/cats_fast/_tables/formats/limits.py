"""How large an input may be."""

from cats_fast._values.errors import InputError

MOST_BYTES = 16 * 2**30
MOST_ROWS = 200_000_000
MOST_SHEET_ROWS = 2**20  # with the header
MOST_SHEET_CELLS = 200_000_000
MOST_EXPANSION = 200
"""Real tables shrink about tenfold. Checking the ratio spares unpacking `MOST_BYTES` before refusing."""
FREELY_EXPANDED_BYTES = 256 * 2**20


def check_bytes(name: str, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"{name} is over the limit of {MOST_BYTES / 2**30:g} GiB; split it by time")


def check_expansion(name: str, packed: int, unpacked: int) -> None:
    check_bytes(name, unpacked)
    if unpacked > max(FREELY_EXPANDED_BYTES, MOST_EXPANSION * packed):
        raise InputError(
            f"{name} unpacks to over {MOST_EXPANSION} times its size, which is the limit; "
            "if it is sound, unpack it first"
        )


def check_rows(name: str, rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"{name} has {rows:,} rows, over the limit of {MOST_ROWS:,}; split it by time")
