"""Tasks on their way to a `Problem`, from files and from Python alike."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cats_fast._model.checked import Checked, check_tasks, raise_faults
from cats_fast._model.nodes import Nodes
from cats_fast._model.times import TaskTimes
from cats_fast._model.window_checks import GivenWindows, check_windows
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.lists import gather_lists

if TYPE_CHECKING:
    from cats_fast._model.calendar.requests import Calendar
    from cats_fast._model.splits import GivenSplit


class TaskColumns(NamedTuple):
    """A row for each request. Those of a table have coded candidates, and an array of copies."""

    times: TaskTimes
    candidates: Any
    copies: Any
    ids: Array | None
    windows: GivenWindows | None = None
    calendar: "Calendar | None" = None
    priority: Array | str | None = None
    split: "GivenSplit | None" = None

    def only(self, rows: Int64s) -> "TaskColumns":
        """These rows of a table, under the names that they had among all."""
        times, candidates, copies, ids, windows, calendar, priority, split = self
        if candidates is not None:
            offsets, sources = gather_lists(candidates.offsets, rows)
            candidates = candidates._replace(offsets=offsets, codes=candidates.codes[sources])
        return TaskColumns(
            times.only(rows),
            candidates,
            copies[rows],
            rows if ids is None else ids[rows],
            windows and windows.of_tasks(rows),
            calendar and calendar.only(rows),
            priority[rows] if isinstance(priority, np.ndarray) else priority,
            split and split.only(rows),
        )

    def checked(self, nodes: Nodes | None = None) -> Checked:
        """Each row as one task, before any repeats. Raises `InputError`, naming each bad one."""
        if self.windows is None:
            tasks = check_tasks(self.times, self.candidates, self.copies, self.ids)
        else:
            tasks = check_windows(self.times, self.candidates, self.copies, self.ids, self.windows)
        if self.calendar is not None:
            from cats_fast._model.calendar.checks import request_faults

            raise_faults(request_faults(tasks, self.calendar, nodes), tasks.ids)
        if self.split is not None:
            from cats_fast._model.splits import with_split

            tasks = with_split(tasks, self.split)
        return tasks if self.priority is None else tasks._replace(priority=self.priority)

    def expanded(
        self, requests: Checked, nodes: Nodes | None = None, place_of: Callable[[int], str] | None = None
    ) -> tuple[Checked, Int64s | None]:
        """The occurrences of what `checked` gave, and each one's row unless they are the rows themselves."""
        if self.calendar is None:
            return requests, None
        from cats_fast._model.calendar.tasks import expanded

        has_rows = np.zeros(requests.size, np.bool_) if self.windows is None else self.windows.has_rows
        return expanded(
            requests, self.calendar, has_rows, nodes, place_of or (lambda row: f"task {requests.ids[row]}")
        )
