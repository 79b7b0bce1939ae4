"""Telling the user how each column was read, and which were not."""

from collections.abc import Iterator
from typing import Any

from cats_fast._cli.inputs import TaskFile
from cats_fast._input.problem import data_of
from cats_fast._tables.table import Reading


def reading_values(file: TaskFile, nodes: Reading | None) -> dict[str, Any]:
    values: dict[str, Any] = {"columns": {}, "unused_columns": []}
    for table, reading in _readings(file, nodes):
        prefix = table and f"{table.removesuffix('s')}_"
        values |= {f"{prefix}columns": reading.columns, f"unused_{prefix}columns": reading.unused}
    tasks = data_of(file.problem)
    if counts := tasks.windows and tasks.windows.counts:
        given, too_short, on_other_nodes = counts
        values |= {"windows": given, "windows_too_short": too_short, "windows_on_other_nodes": on_other_nodes}
    if tasks.dropped:
        values |= {"dropped": tasks.dropped.tasks, "days_without_sun": tasks.dropped.days_without_sun}
        values["nights_under_way"] = tasks.dropped.nights_under_way
    return values


def reading_fields(file: TaskFile, nodes: Reading | None) -> dict[str, str]:
    fields, unused = {}, []
    for table, reading in _readings(file, nodes):
        fields[f"{table.removesuffix('s')} columns".strip()] = _described(reading)
        notes = [f"{count:,} line{'s' * (count > 1)} of notes below"] if (count := reading.note_count) else []
        unused += [f"{name} ({table})" if table else name for name in (*reading.unused, *notes)]
    if unused:
        fields["not read"] = ", ".join(unused)
    tasks = data_of(file.problem)
    if counts := tasks.windows and tasks.windows.counts:
        given, too_short, on_other_nodes = counts
        causes = {"too short": too_short, "on nodes that are no candidates": on_other_nodes}
        passed_over = " and ".join(f"{count:,} {cause}" for cause, count in causes.items() if count)
        fields["windows"] = f"{given:,}{passed_over and '; passed over: '}{passed_over}"
    if dropped := file.problem.dropped:
        fields["dropped"] = f"{dropped:,} that no longer fit the span or their day"
    if days := file.problem.days_without_sun:
        fields["no sun time"] = (
            f"on {days:,} day{'s' * (days > 1)} over all requests, which have no occurrence"
        )
    if nights := file.problem.nights_under_way:
        fields["not planned"] = (
            f"the night that is under way when the span begins, for {nights:,} request{'s' * (nights > 1)}"
        )
    return fields


def _readings(file: TaskFile, nodes: Reading | None) -> Iterator[tuple[str, Reading]]:
    """By table, with none for the name of the tasks'."""
    readings = {**file.readings, "nodes": nodes}
    return (("" if table == "tasks" else table, reading) for table, reading in readings.items() if reading)


def _described(reading: Reading) -> str:
    """A line for each way of reading."""
    groups: dict[str, list[str]] = {}
    for field, column in reading.columns.items():
        name, role = column["name"], field.partition(" ")[0]
        groups.setdefault(column["read_as"], []).append(name if name.lower() == role else f"{name} as {role}")
    return "\n".join(f"{', '.join(names)}: {read_as}" for read_as, names in groups.items())
