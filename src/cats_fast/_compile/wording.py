"""Reasons in the time that there is. Those in full name nodes, and can take seconds for a large plan."""

from collections.abc import Callable, Iterable
from typing import Protocol

import numpy as np

from cats_fast._values.arrays import Array, Int64s

_ALWAYS_IN_FULL, _IN_FULL_AT_ONCE = 1000, 16_000
"""So many are tried in full however late it is; and so many more between two looks at the clock."""


class Wording(Protocol):
    def __call__(self, chosen: Int64s, *, in_full: bool) -> Iterable[str]:
        """A reason for each of these tasks. In full, it may end after any but the first."""


def reasons_in_time(left_out: Int64s, wording: Wording, has_time: Callable[[], bool]) -> Array:
    reasons: list[str] = []
    while len(rest := left_out[len(reasons) :]):
        in_full = not reasons or has_time()
        count = _ALWAYS_IN_FULL if not reasons else _IN_FULL_AT_ONCE if in_full else len(rest)
        reasons += wording(rest[:count], in_full=in_full)
    return np.fromiter(reasons, object, len(reasons))
