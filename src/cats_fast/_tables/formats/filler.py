"""The rows of a delimited file or a sheet that hold no data."""

import math
from collections.abc import Callable, Iterable
from datetime import timedelta

from cats_fast._values.messages import warn

REMARK = r"^(#($|[^0-9A-Z])|```)"
RULE = r"^[-=+:| ]*[-=]{3}[-=+:| ]*$"
_TOTAL_LABELS = ("total", "totals", "grand total", "sum")


def is_totals(last: Iterable[object], column: Callable[[int], Iterable[object]], where: str) -> bool:
    """Whether the last row sums the rows above, which `column` gives. A task may be called "total" too."""
    if not any(str(cell).strip(" :").lower() in _TOTAL_LABELS for cell in last):
        return False
    for position, total in enumerate(map(_number, last)):
        if total and math.isclose(math.fsum(map(_number, column(position))), total, rel_tol=1e-6):
            warn(f"{where}: left out a row of totals")
            return True
    return False


def _number(cell: object) -> float:
    try:
        number = cell.total_seconds() if isinstance(cell, timedelta) else float(str(cell).replace(",", "."))
    except ValueError:
        return 0
    return number if math.isfinite(number) else 0
