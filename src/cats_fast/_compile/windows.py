"""Windows that differ by node become offers, each with its own times."""

from collections.abc import Iterator

import numpy as np

from cats_fast._compile.compiled import Compiled
from cats_fast._model.checked import Checked, is_candidate
from cats_fast._model.window_offers import offers_of
from cats_fast._model.windows import ANY_NODE, WindowRows
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.errors import NoPlanError, listing
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.offers import node_counts
from cats_fast._values.ticks import finest_digits


def in_offers(compiled: Compiled, when: str = "") -> Compiled:
    """`when` goes into the error about too few nodes. A schedule's offers come back as usable rows."""
    tasks = compiled.tasks
    if tasks.windows is None:
        return compiled
    instance, sources = offers_of(tasks)
    counts = node_counts(instance)
    if (stuck := (counts < tasks.r).nonzero()[0]).size:
        lines = listing(_shortages(tasks, instance, stuck), len(stuck), "\n")
        verdict = f"no plan exists, and that is proved: too few nodes have a window that is long enough{when}"
        raise NoPlanError(f"{verdict}\n{lines}", True, (), tasks.ids[stuck].tolist())

    def by_usable_row(schedule: Schedule) -> Schedule:
        return schedule._replace(offer=sources[schedule.offer])

    return compiled._replace(instance=instance.frozen(), on_schedule=(by_usable_row, *compiled.on_schedule))


def _shortages(tasks: Checked, instance: Instance, stuck: Int64s) -> Iterator[str]:
    assert tasks.windows is not None
    stated = tasks.windows.rows
    for task in stuck.tolist():
        nodes = np.unique(instance.candidates[instance.offers[task] : instance.offers[task + 1]])
        rows = stated.only(np.arange(*stated.task.searchsorted([task, task + 1]))).clipped(
            tasks.begin, tasks.end, tasks.endless
        )
        need = f"needs r = {tasks.r[task]} node{'s' * int(tasks.r[task] > 1)} but has {len(nodes)}"
        yield f"task {tasks.ids[task]} {need}: {_cause(tasks, task, rows, nodes)}"


def _cause(tasks: Checked, task: int, rows: WindowRows, nodes: Array) -> str:
    """`nodes` are those that the task can use."""
    amount, has_others = tasks.axis.amount, np.diff(tasks.candidates.offsets[task : task + 2]) > len(nodes)
    is_listed = is_candidate(tasks.candidates, rows.task, rows.node)
    on_any = (rows.node == ANY_NODE) & (has_others | bool(len(nodes)))
    if not len(rows.task):
        return f"it has no window; its length is {amount(tasks.length[task])}"
    if not (is_listed | on_any).any():
        lack = "none of its windows is on one of its candidates" if has_others else "it has no candidates"
        return f"{lack}; its length is {amount(tasks.length[task])}"
    overall, length = _longest(tasks, rows.only(is_listed | on_any))
    others = rows.only((is_listed & ~np.isin(rows.node, nodes)) | (on_any & has_others))
    if not len(nodes):
        return f"its longest window is {overall}, and its length {length}"
    if not len(others.task):
        return f"its longest window is {overall}, and its length {length}, but it has none on another node"
    elsewhere, length = _longest(tasks, others)
    return f"its longest window is {overall}, but on another node only {elsewhere}, and its length {length}"


def _longest(tasks: Checked, rows: WindowRows) -> tuple[str, str]:
    """That window's width, and the length that it would have to hold."""
    amount, width = tasks.axis.amount, np.maximum(rows.end, rows.begin) - rows.begin
    if rows.endless.any():
        return "endless", amount(rows.length[rows.endless.argmax()])
    row = width.argmax()
    longest = _without_noise(width[row], rows.end[row]) if width.dtype.kind == "f" else width[row]
    return amount(longest), amount(rows.length[row])


def _without_noise(difference: float, time: float) -> float:
    return round(difference, finest_digits(abs(time), 0) - 1)
