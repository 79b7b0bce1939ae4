"""The rows of a table of tasks that cannot be planned: refused together, or skipped."""

from typing import NamedTuple

from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.requests import Requests
from cats_fast._input.spec import Spec
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.times import TaskTimes
from cats_fast._tables.cells.amounts import declared_unit
from cats_fast._tables.parts import CellError
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array
from cats_fast._values.axis import may_be_serial_days
from cats_fast._values.errors import BadTasksError, InputError, listing, naming
from cats_fast._values.inputs import Id
from cats_fast._values.messages import option, switch, warn
from cats_fast._values.units import CLOCK


class BadRow(NamedTuple):
    """A row that cannot be planned. `place` is such as "line 7"."""

    place: str
    task: int | str | None
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {'' if self.task is None else f'task {self.task}: '}{self.cause}"


def refuse_unread_rows(table: Table, requests: Requests, spec: Spec) -> None:
    """In memory a bad row is known by its id, and is refused before any argument is matched with it."""
    if table.faults and not (table.file or spec.skip_invalid):
        faults = dict(sorted(table.faults.items()))
        names = (row if (task := _id_of(table, requests.ids, row)) is None else task for row in faults)
        raise BadTasksError(
            listing(map("task {}: {}".format, names, faults.values()), len(faults), "\n"), faults
        )


def sound_requests(table: Table, requests: Requests, spec: Spec) -> tuple[ProblemData, list[BadRow]]:
    """The good rows, and those that are skipped. All the bad ones are then among the table's faults."""
    if not (table.file or spec.skip_invalid):
        return requests.checked(spec.nodes), []
    tasks = _good_rows(table, requests, spec.nodes)
    bad = [
        BadRow(table.place(row), _id_of(table, requests.ids, row), table.faults[row])
        for row in sorted(table.faults)
    ]
    if spec.only_times and tasks is None:
        raise InputError(table.fault_listing())
    if tasks is None or (bad and not (spec.skip_invalid or spec.only_times)):
        lines = listing((f"{table.source}, {row}" for row in bad), len(bad), "\n")
        raise BadTasksError(f"{lines}\n{_advice(table, tasks, requests.times)}".strip(), table.faults)
    if bad and spec.skip_invalid:
        lines = "\n".join(f"  {row}" for row in bad)
        warn(f"{table.source}: left out {len(bad):,} of {len(table):,} tasks:\n{lines}")
    return tasks, bad


def _good_rows(table: Table, requests: Requests, nodes: Nodes | None) -> ProblemData | None:
    """None if all are bad."""
    while not table.faults or len(table.faults) < len(table):
        with naming(table.file):
            try:
                return (requests.only(table.good_rows()) if table.faults else requests).checked(nodes)
            except BadTasksError as error:
                rows = table.good_rows()
                table.faults.update({int(rows[task]): cause for task, cause in error.faults.items()})
    return None


def _id_of(table: Table, ids: Array | None, row: int) -> Id | None:
    """That of the table's own column."""
    is_unread = (
        ids is None or "id" not in table.read_as or isinstance(table.cell("id", row), CellError | None)
    )
    return None if is_unread or ids is None else ids.item(row)


def _advice(table: Table, rest: ProblemData | None, times: TaskTimes) -> str:
    if rest is not None:
        return f"{switch('skip_invalid')} would plan the other {rest.size:,}"
    begin = times.columns[0]
    if times.axis.unit != CLOCK and may_be_serial_days(begin):
        return "If begin and end are a spreadsheet's serial numbers of days, format them as dates"
    if any("sun time" in cause for cause in table.faults.values()):
        return ""
    if times.axis.unit == "s" and begin.dtype.kind != "M" and not declared_unit(table, "begin"):
        return f"Begin and end have no unit, so they are seconds; give another with {option('unit')}"
    return ""
