"""Telling the user how each column was read, and which were not."""

from typing import Any

from cats_fast._tables.table import Reading


def reading_values(tasks: Reading, nodes: Reading | None) -> dict[str, Any]:
    values = {"columns": tasks.columns, "unused_columns": tasks.unused}
    return (
        values
        if nodes is None
        else values | {"node_columns": nodes.columns, "unused_node_columns": nodes.unused}
    )


def reading_fields(tasks: Reading, nodes: Reading | None) -> dict[str, str]:
    fields = {"columns": _described(tasks)}
    if nodes is not None:
        fields["node columns"] = _described(nodes)
    if unused := [*tasks.unused, *(f"{name} (nodes)" for name in (nodes.unused if nodes else ()))]:
        fields["not read"] = ", ".join(unused)
    return fields


def _described(reading: Reading) -> str:
    """A line for each way of reading."""
    groups: dict[str, list[str]] = {}
    for field, column in reading.columns.items():
        name, role = column["name"], field.partition(" ")[0]
        groups.setdefault(column["read_as"], []).append(name if name.lower() == role else f"{name} as {role}")
    return "\n".join(f"{', '.join(names)}: {read_as}" for read_as, names in groups.items())
