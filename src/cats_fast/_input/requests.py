"""Tasks on their way to a `Problem`, from files and from Python alike."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cats_fast._input.checks.rhythm import check_rhythm_fields
from cats_fast._input.checks.tasks import check_tasks, raise_faults
from cats_fast._input.checks.windows import GivenWindows, check_windows
from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.values.by_task import on_axis
from cats_fast._input.values.given import Values
from cats_fast._model.occurrences import Groups, Occurrences
from cats_fast._model.problem_data import ProblemData, frozen
from cats_fast._model.signals import TaskSignals
from cats_fast._model.times import TaskTimes
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.ids import encode_nodes
from cats_fast._values.lists import gather_lists

if TYPE_CHECKING:
    from cats_fast._input.calendar.rules import Calendar


class Requests(NamedTuple):
    """A row for each request. `candidates` and `r` are as given, and `values` has the fields with a rule."""

    times: TaskTimes
    candidates: Any = None
    r: Any = None
    ids: Array | None = None
    windows: GivenWindows | None = None
    calendar: "Calendar | None" = None
    values: Mapping[str, Values | str] = {}
    occurrence_of: Array | None = None
    signal: TaskSignals | None = None
    group: Groups | None = None

    def only(self, rows: Int64s) -> "Requests":
        """These rows of a table, under the names that they had among all."""
        times, candidates, r, ids, windows, calendar, values, occurrence_of, signal, group = self
        if candidates is not None:
            offsets, sources = gather_lists(candidates.offsets, rows)
            candidates = candidates._replace(offsets=offsets, codes=candidates.codes[sources])
        return Requests(
            times.only(rows),
            candidates,
            r[rows] if isinstance(r, np.ndarray) and r.ndim else r,
            rows if ids is None else ids[rows],
            windows and windows.of_tasks(rows),
            calendar and calendar.only(rows),
            {
                name: column.only(rows) if isinstance(column, Values) else column
                for name, column in values.items()
            },
            None if occurrence_of is None else occurrence_of[rows],
            signal and signal.only(rows),
            group and group.only(rows),
        )

    def timed_fields(self) -> list[str]:
        """Those that came with a unit."""
        given = self.values.items()
        return [name for name, values in given if isinstance(values, Values) and np.any(values.is_timed)]

    def checked(self, nodes: Nodes | None = None) -> ProblemData:
        """Each row as one task, before any repeats. Raises `InputError`, naming each bad one."""
        if self.windows is None:
            tasks = check_tasks(self.times, self.candidates, self.r, self.ids)
        else:
            tasks = check_windows(self.times, self.candidates, self.r, self.ids, self.windows)
        if self.signal is not None and any(self.signal.names):
            tasks = self._with_signals(tasks, self.signal, nodes)
        if self.calendar is not None:
            from cats_fast._input.calendar.checks import request_faults

            raise_faults(request_faults(tasks, self.calendar, nodes), tasks.ids)
        if self.occurrence_of is not None:
            request_ids, request = encode_nodes(self.occurrence_of)
            tasks = tasks._replace(occurrences=Occurrences(request.astype(np.int64), request_ids))
        if self.group is not None:
            tasks = tasks._replace(group=self.group)
        if not self.values:
            return tasks
        held: dict[str, Any] = {name: on_axis(name, column, tasks) for name, column in self.values.items()}
        check_rhythm_fields(tasks := tasks._replace(**held))
        if tasks.split is None:
            return tasks
        from cats_fast._input.checks.splits import check_splits

        return check_splits(tasks, tasks.split)

    def _with_signals(self, tasks: ProblemData, signal: TaskSignals, nodes: Nodes | None) -> ProblemData:
        if nodes is None or nodes.signals is None:
            return tasks._replace(signal=signal)
        from cats_fast._input.able_nodes import able_candidates

        candidates = able_candidates(tasks, signal, nodes)
        if self.windows is not None:
            tasks = check_windows(self.times, candidates, self.r, self.ids, self.windows)
        return frozen(tasks._replace(candidates=candidates, signal=signal._replace(chose_nodes=True)))
