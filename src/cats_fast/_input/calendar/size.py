"""Refusing an expansion that is too large, before it is made."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cats_fast._model.problem_data import MOST_OFFERS, ProblemData
from cats_fast._tables.formats import limits
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.errors import InputError
from cats_fast._values.memory import lack_of_memory

# At the least, with its name and its plan.
_BYTES_PER_ROW, _BYTES_PER_CANDIDATE = 250, 30


class SizeCheck(NamedTuple):
    requests: ProblemData
    place_of: Callable[[int], str]

    def __call__(self, request: Int64s, counts: Array, *, about: str = "", noun: str = "tasks") -> None:
        """`counts` are what these requests add."""
        added = np.bincount(request, counts, self.requests.size)
        rows = added.sum()
        candidates = rows if noun != "tasks" else added @ np.diff(self.requests.candidates.offsets)
        if not (cause := size_fault(rows, float(candidates))):
            return
        most = int(added.argmax())
        raise InputError(
            f"{self.place_of(most)} adds {about}{added[most]:,.0f} of {rows:,.0f} {noun}, {cause}"
        )


def size_fault(rows: float, candidates: float) -> str | None:
    """The end of a complaint, if there are too many."""
    if rows > limits.MOST_ROWS:
        cause = f"over the limit of {limits.MOST_ROWS:,} rows"
    elif candidates > MOST_OFFERS:
        cause = f"whose candidates are over the limit of {MOST_OFFERS:,}"
    elif lack := lack_of_memory(int(_BYTES_PER_ROW * rows + _BYTES_PER_CANDIDATE * candidates)):
        cause = f"and that {lack}"
    else:
        return None
    return f"{cause}; plan a shorter span, or repeat it less often"
