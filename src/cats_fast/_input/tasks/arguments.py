"""The arguments that say something of each task, and tasks that need no table."""

from typing import Any

import numpy as np

from cats_fast._input.checks.tasks import plain_tasks
from cats_fast._input.forms import bare_times, has_names, in_zone, plain_columns
from cats_fast._input.requests import Requests
from cats_fast._input.spec import Spec
from cats_fast._input.values.by_task import for_each_task, ids_or_positions, with_argument
from cats_fast._input.values.given import numbers_in
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.signals import TaskSignals, coded_signals
from cats_fast._model.times import TaskTimes
from cats_fast._values.arrays import Array
from cats_fast._values.columns import has_text, is_path
from cats_fast._values.errors import InputError
from cats_fast._values.fields import TASK_RULES
from cats_fast._values.ids import as_ids
from cats_fast._values.labels import by_label, index_of


def bare_tasks(spec: Spec) -> ProblemData | None:
    """Those of rows without names, or of plain columns. None if they need the table layer."""
    tasks = spec.tasks
    if spec.has_calendar or "windows" in spec.side or is_path(tasks) or spec.k is not None:
        return None
    if spec.nodes is not None and spec.candidates is None:
        return None
    if isinstance(tasks, TaskTimes):
        return _checked(tasks, spec, tasks.columns[0])
    if spec.conventions is not None:
        return None
    is_usual = spec.ids is spec.timezone is spec.signal is None and TASK_RULES.keys().isdisjoint(spec.values)
    if is_usual and (plain := plain_tasks(tasks, spec.candidates, spec.r)):
        return plain
    if columns := plain_columns(tasks):
        return _checked(TaskTimes(columns), spec, columns[0])
    if has_names(tasks):
        return None
    times = bare_times(tasks)
    try:
        return _checked(times, spec, tasks)
    except InputError:
        # Looking for text first would slow all other rows.
        if any(map(has_text, times.columns)):
            return None
        raise


def _checked(times: TaskTimes, spec: Spec, begins: Any) -> ProblemData:
    if spec.timezone:
        times = in_zone(times, spec.timezone, begins)
    index, ids = labels_of(spec, begins)
    return with_arguments(Requests(times, ids=ids), spec, index).checked(spec.nodes)


def labels_of(spec: Spec, begins: Any) -> tuple[Any, Array | None]:
    """The tasks' pandas index and the spec's ids, where there are any. Arguments are matched with these."""
    index = index_of(begins) if spec.index is None else spec.index
    if spec.ids is None:
        return index, None
    index = index_of(spec.ids) if index is None else index
    return index, as_ids(by_label(spec.ids, "ids", index), "task ids", "task {}: ".format)


def with_arguments(requests: Requests, spec: Spec, index: Any) -> Requests:
    """The columns that an argument replaces have not been read."""
    (times, candidates, r, ids), values = requests[:4], requests.values
    size, conventions = len(times.columns[0]), spec.conventions_for("tasks")
    if spec.candidates is not None:
        candidates = _as_lists(by_label(spec.candidates, "candidates", index, ids, size), size, spec)
    if r is None:
        r = numbers_in(by_label(spec.r, "r", index, ids, size), "r", conventions)
    for name in filter(spec.values.__contains__, TASK_RULES):
        labels = ids_or_positions(ids, size)
        merged = with_argument(name, values.get(name), spec.values[name], labels, index, conventions)
        values = {**values, name: merged}
    if spec.signal is not None:
        requests = requests._replace(signal=_signals(spec.signal, ids_or_positions(ids, size), index))
    return requests._replace(candidates=candidates, r=r, values=values)


def _signals(given: Any, ids: Array, index: Any) -> TaskSignals:
    if isinstance(given, TaskSignals):  # those of an earlier problem
        return given
    return coded_signals(for_each_task(given, "signal", ids, index))


def _as_lists(candidates: Any, size: int, spec: Spec) -> Any:
    """Text is read as a file's cells are, and one text is every task's."""
    is_series = hasattr(candidates, "to_list") and getattr(candidates, "ndim", 1) == 1
    if not (isinstance(next(iter(candidates), None), str) if is_series else has_text(candidates)):
        return candidates
    from cats_fast._input.tasks.candidates import candidates_in_text

    cells = [candidates] * size if isinstance(candidates, str) else candidates
    listed = candidates_in_text(cells, spec.nodes)
    # A flat list of names may be meant for all tasks, so it stays an error.
    is_flat = isinstance(spec.candidates, list | tuple | np.ndarray) and len(listed.codes) == len(cells)
    return candidates if is_flat else listed
