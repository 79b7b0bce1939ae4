"""`export`, and what it returns."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from cats_fast._export.folder import write_folder
from cats_fast._export.formats import Format, format_for
from cats_fast._export.intervals import intervals_of
from cats_fast._export.node_tables import node_tables
from cats_fast._export.witty_pi import scripts
from cats_fast._plans.plan import Plan
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.formats.atomic import atomic_output
from cats_fast._values.errors import InputError, naming
from cats_fast._values.inputs import FilePath, Id
from cats_fast._values.messages import warn


@dataclass(frozen=True, repr=False)
class Exported:
    """What `export` wrote.

    `files` has the file of each node with work; in a calendar they share one. `intervals` counts the plan's.
    `timezone` is that of the times written, if they have one.
    `added` has by node the seconds for which a Witty Pi script keeps it on beyond the plan.
    `stale` lists the files of earlier exports in the folder, for nodes that now have no work.
    """

    format: Format
    files: dict[Id, Path]
    intervals: int
    timezone: str | None
    added: dict[Id, float] = field(default_factory=dict)
    stale: list[Path] = field(default_factory=list)

    @property
    def added_seconds(self) -> float:
        """Over all nodes."""
        return math.fsum(self.added.values())

    def __repr__(self) -> str:
        zone = f", in {self.timezone}" if self.timezone else ""
        added = f", {self.added_seconds:,.15g} s added" if self.added else ""
        return (
            f"<Exported: {self.format}, {self.intervals:,} intervals, {len(self.files):,} nodes{zone}{added}>"
        )


def export(
    plan: Plan, path: FilePath, format: Format | None = None, *, timezone: str | None = None
) -> Exported:
    """Write when each node is on, warm-ups included.

    A `path` that ends in `.ics` gets a calendar. A folder gets a file for each node: a table for the `format`
    "csv", which is the default, or a Witty Pi script for "wpi".
    `timezone` is that of the nodes' clocks, and of timestamps without one. The default is the plan's.
    """
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan and then a path, not {type(plan).__name__}")
    return write_export(
        plan, path, format_for(path, format), Conventions(timezone=timezone).checked().timezone
    )


@fork_safe
def write_export(
    plan: Plan,
    path: FilePath,
    kind: Format,
    timezone: str | None,
    source: str | None = None,
    inputs: Collection[FilePath] = (),
) -> Exported:
    """`source` names the plan in messages. None of the `inputs` is replaced."""
    added: dict[Id, float] = {}
    with naming(source):
        intervals = intervals_of(plan, timezone)
        if kind == "ics":
            from cats_fast._export.events import calendar_of

            calendar = calendar_of(intervals)
        elif kind == "wpi":
            texts, added = scripts(intervals, is_zone_assumed=timezone is None)
        else:
            texts = node_tables(intervals)
    count = len(intervals.node)
    if not count:
        warn(f"no node has work in {source or 'the plan'}, so the export is empty")
    if kind == "ics":
        with atomic_output(path, inputs) as temporary:
            temporary.write_bytes(calendar)
        return Exported(kind, {node: Path(path) for node, _ in intervals.by_node()}, count, "UTC")
    files, stale = write_folder(Path(path), texts, f".{kind}", inputs)
    return Exported(kind, files, count, intervals.timezone, added, stale)
