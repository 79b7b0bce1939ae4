"""How wide the sweeps' vectors may be. The width changes the speed, and never a result."""

import os

_WIDEST = 8


def most_lanes() -> int:
    """`CATS_FAST_LANES=4` keeps to the vectors that every processor has, and 1 turns them off."""
    given = os.environ.get("CATS_FAST_LANES", "")
    return min(int(given), _WIDEST) if given.isascii() and given.isdigit() else _WIDEST
