"""The arguments that say something of each task, and tasks that need no table."""

from typing import Any

from cats_fast._input.checks.tasks import plain_tasks
from cats_fast._input.forms import bare_times, has_names, in_zone, plain_columns
from cats_fast._input.requests import Requests
from cats_fast._input.spec import Spec, is_path
from cats_fast._input.values.by_task import ids_or_positions, with_argument
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.times import TaskTimes
from cats_fast._values.arrays import Array
from cats_fast._values.fields import TASK_RULES
from cats_fast._values.ids import as_ids
from cats_fast._values.labels import by_label, index_of


def bare_tasks(spec: Spec) -> ProblemData | None:
    """Those of rows without names, or of plain columns. None if they need the table layer."""
    tasks, has_options = spec.tasks, not (spec.nodes is spec.k is spec.conventions is None)
    if has_options or spec.has_calendar or "windows" in spec.side or is_path(tasks):
        return None
    is_usual = spec.ids is spec.timezone is None and TASK_RULES.keys().isdisjoint(spec.values)
    if is_usual and (plain := plain_tasks(tasks, spec.candidates, spec.r)):
        return plain
    if columns := plain_columns(tasks):
        times, tasks = TaskTimes(columns), columns[0]
    elif has_names(tasks):
        return None
    else:
        times = bare_times(tasks)
    if spec.timezone:
        times = in_zone(times, spec.timezone, tasks)
    index, ids = labels_of(spec, tasks)
    return with_arguments(Requests(times, ids=ids), spec, index).checked()


def labels_of(spec: Spec, begins: Any) -> tuple[Any, Array | None]:
    """The tasks' pandas index and the spec's ids, where there are any. Arguments are matched with these."""
    index = index_of(begins)
    if spec.ids is None:
        return index, None
    index = index_of(spec.ids) if index is None else index
    return index, as_ids(by_label(spec.ids, "ids", index), "task ids", "task {}: ".format)


def with_arguments(requests: Requests, spec: Spec, index: Any) -> Requests:
    """The columns that an argument replaces have not been read."""
    times, candidates, r, ids, windows, calendar, values = requests
    size = len(times.columns[0])
    if spec.candidates is not None:
        candidates = by_label(spec.candidates, "candidates", index, ids, size)
    if r is None:
        r = by_label(spec.r, "r", index, ids, size)
    for name in filter(spec.values.__contains__, TASK_RULES):
        labels, conventions = ids_or_positions(ids, size), spec.conventions_for("tasks")
        merged = with_argument(name, values.get(name), spec.values[name], labels, index, conventions)
        values = {**values, name: merged}
    return Requests(times, candidates, r, ids, windows, calendar, values)
