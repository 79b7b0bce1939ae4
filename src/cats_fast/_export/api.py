"""`export`, and what it returns."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from cats_fast._export.folder import write_folder
from cats_fast._export.formats import ExportBy, Format, format_for
from cats_fast._export.intervals import intervals_of
from cats_fast._export.node_tables import node_tables
from cats_fast._export.request_tables import request_tables
from cats_fast._export.witty_pi import scripts
from cats_fast._plans.plan import Plan
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.formats.atomic import atomic_output
from cats_fast._values.errors import InputError, naming
from cats_fast._values.inputs import FilePath, Id
from cats_fast._values.messages import named, warn

_LARGEST_IMPORT = 10**6


@dataclass(frozen=True, repr=False)
class Exported:
    """What `export` wrote.

    `files` has the file of each node with work; in a calendar they share one. `intervals` counts the plan's.
    `timezone` is that of the times written, if they have one.
    `added` has by node the seconds for which a Witty Pi script keeps it on beyond the plan.
    `stale` lists the files of earlier exports in the folder, for nodes that now have no work.
    If it is `by` request, `files` and `stale` are of requests.
    """

    format: Format
    files: dict[Id, Path]
    intervals: int
    timezone: str | None
    added: dict[Id, float] = field(default_factory=dict)
    stale: list[Path] = field(default_factory=list)
    by: ExportBy = "node"

    @property
    def added_seconds(self) -> float:
        """Over all nodes."""
        return math.fsum(self.added.values())

    def __repr__(self) -> str:
        zone = f", in {self.timezone}" if self.timezone else ""
        added = f", {self.added_seconds:,.15g} s added" if self.added else ""
        files = f"{len(self.files):,} {self.by}s"
        return f"<Exported: {self.format}, {self.intervals:,} intervals, {files}{zone}{added}>"


def export(
    plan: Plan,
    path: FilePath,
    format: Format | None = None,
    *,
    timezone: str | None = None,
    by: ExportBy = "node",
) -> Exported:
    """Write when each node is on, as tables, a calendar or Witty Pi scripts.

    The times include warm-ups. In a folder, only the files of earlier exports are replaced: all of them or
    none, wherever the export is stopped. Other files are left alone.

    Parameters
    ----------
    plan : Plan
        The plan to export.
    path : str or path-like
        Where to write. A name that ends in ``.ics`` gets one calendar for all nodes. A folder gets a file for
        each node that has work, and is made if need be. A path counts as a folder if it ends in a slash, has
        no extension, or is a folder already.
    format : {"csv", "ics", "wpi"}, optional
        What to write. The default is "ics" for a name that ends in ``.ics``, and "csv" for a folder.

        - "csv" is a table for each node, with the columns ``node``, ``start``, ``end`` and ``tasks``.
        - "ics" is a calendar with an event for each interval, in UTC.
        - "wpi" is a script for each node's Witty Pi, a board that switches a Raspberry Pi on and off.

        If the plan has signals, each has its own intervals, and a table's column ``signal`` or an event's
        title names it. A script has its node on whenever any signal is sampled.

        A calendar or a script needs a plan with timestamps, and a time zone.
    timezone : str, optional
        The zone of the nodes' clocks, such as "Europe/Zurich". Timestamps without a zone are taken to be in
        it. The default is the plan's zone. A calendar is always in UTC.
    by : {"node", "request"}, default "node"
        With "request", the folder gets a CSV table for each request, which says where its data is. A row has
        the sample's ``task``, ``node``, ``start`` and ``end``; the ``recording_start`` and ``recording_end``
        of the node's interval that holds it; and its ``offset`` into that, in the unit of the volume.

    Returns
    -------
    Exported
        What was written, with these attributes.

        - ``format`` is the format, and ``timezone`` the zone of the times written, or None.
        - ``files`` maps each node that has work, or each request, to the path of its file.
        - ``intervals`` is the number of intervals in the plan.
        - ``added`` maps nodes to the seconds for which a Witty Pi script keeps them on beyond the plan, and
          ``added_seconds`` is their sum.
        - ``stale`` lists the files of earlier exports in the folder, for nodes that now have no work.

    Raises
    ------
    InputError
        If the format does not suit the path or the plan's times, or a file cannot be written.

    See Also
    --------
    write_plan : Save the plan itself, to read it back later.

    Examples
    --------
    >>> import cats_fast
    >>> problem = cats_fast.Problem([(0, 6, 4), (2, 12, 4)], [["gate"], ["gate"]], ids=["bats", "wind"])
    >>> result = cats_fast.export(cats_fast.solve(problem), "schedules/")
    >>> result.files["gate"].name
    'gate.csv'
    >>> result.files["gate"].read_text().splitlines()
    ['node,start,end,tasks', 'gate,2,6,bats|wind']
    """
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan and then a path, not {type(plan).__name__}")
    return write_export(
        plan, path, format_for(path, format, by), Conventions(timezone=timezone).checked().timezone, by=by
    )


@fork_safe
def write_export(
    plan: Plan,
    path: FilePath,
    kind: Format,
    timezone: str | None,
    source: str | None = None,
    inputs: Collection[FilePath] = (),
    *,
    is_zone_read: bool = False,
    by: ExportBy = "node",
) -> Exported:
    """`source` names the plan in messages. None of the `inputs` is replaced.

    `is_zone_read` says that `timezone` has already served to read the plan's times.
    """
    added: dict[Id, float] = {}
    with naming(source):
        intervals = intervals_of(plan, timezone, by_signal=kind != "wpi")
        if kind == "ics":
            from cats_fast._export.events import calendar_of

            calendar = calendar_of(intervals)
        elif kind == "wpi":
            texts, added = scripts(intervals, is_zone_assumed=timezone is None)
        else:
            texts = node_tables(intervals) if by == "node" else request_tables(intervals)
    count = len(intervals.node)
    if not count:
        warn(f"no node has work in {source or 'the plan'}, so the export is empty")
    elif timezone and intervals.timezone is None:
        warn(f"{named('timezone')} has no effect, as the plan's times have no dates")
    elif kind == "ics" and timezone not in (None, "UTC") and plan.timezone and not is_zone_read:
        warn(f"{named('timezone')} has no effect, as the plan has a zone and a calendar is written in UTC")
    if kind == "ics":
        with atomic_output(path, inputs) as temporary:
            temporary.write_bytes(calendar)
        if len(calendar) > _LARGEST_IMPORT:
            warn(
                f"{path} has {len(calendar):,} bytes, and Google Calendar imports at most 1 MB: about "
                f"{count * _LARGEST_IMPORT // len(calendar):,} of its {count:,} events; "
                "export a shorter period"
            )
        return Exported(kind, {node: Path(path) for node, _ in intervals.by_node()}, count, "UTC")
    files, stale = write_folder(Path(path), texts, f".{kind}", inputs, by)
    return Exported(kind, files, count, intervals.timezone, added, stale, by)
