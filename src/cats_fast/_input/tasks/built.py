"""A problem's data, with what reading it showed."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from cats_fast._input.tasks.bad_rows import BadRow
    from cats_fast._input.tasks.nearby import Nearest
    from cats_fast._model.problem_data import ProblemData
    from cats_fast._tables.table import Reading


class Built(NamedTuple):
    """`skipped` has the rows of tasks that were left out, and `readings` says by table how it was read.

    file, nearest: the tasks' file, and the positions that gave their candidates.
    timed: the fields by task that came with a unit.
    has_requests: whether the tables say more of the tasks than `data` does.
    index: the labels of their pandas frame.
    place_of: where a task stands in their table, with its name.
    """

    data: ProblemData
    skipped: Sequence[BadRow] = ()
    readings: Mapping[str, Reading] = {}
    file: str | None = None
    nearest: Nearest | None = None
    timed: Sequence[str] = ()
    has_requests: bool = False
    index: Any = None
    place_of: Callable[[int], str] | None = None
