"""`diff`, and what it returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cats_fast._plans.changes import Differences, differences
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import in_unit_of_time
from cats_fast._tables.deferred import pl
from cats_fast._tables.frames import polars_frame
from cats_fast._values.arrays import Array
from cats_fast._values.axis import Axis
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import Time
from cats_fast._values.messages import named
from cats_fast._values.moments import as_moment


@dataclass(frozen=True, repr=False, eq=False)
class Changes:
    """What `diff` found. Its docstring describes each attribute."""

    nodes: pl.DataFrame
    requests: pl.DataFrame
    rows_changed: int
    rows_added: int
    nodes_changed: int

    def __repr__(self) -> str:
        return (
            f"<Changes: {self.rows_changed:,} rows changed, {self.rows_added:,} added, "
            f"{len(self.requests):,} requests, {len(self.nodes):,} new schedules>"
        )


def diff(old: Plan, new: Plan, *, now: Time | None = None) -> Changes:
    """Tell which nodes need a new schedule, and which requests gained, lost or moved.

    Rows are compared by request, node and time. The number of an occurrence, as in ``owls#3``, plays no part,
    so a span may have moved on between the two plans. Occurrences from before the new plan's first row are
    then not counted as lost.

    Parameters
    ----------
    old, new : Plan
        The running plan, and the one that replaces it.
    now : number or timestamp, optional
        Pass over the rows that ended by this time.

    Returns
    -------
    Changes
        It has these attributes.

        - ``nodes`` is a Polars frame of each ``node`` that is now on at other times, with how many rows were
          ``removed`` from it and ``added`` to it. A node whose new rows lie within its old times is not
          there.
        - ``requests`` is a Polars frame of each ``request`` that changed, with how many rows it ``gained``,
          how many it ``lost``, and how many ``moved`` to another node or time.
        - ``rows_changed`` counts the old rows that moved or were lost, and ``nodes_changed`` their nodes.
        - ``rows_added`` counts the new rows that the old plan lacks.

    Raises
    ------
    InputError
        If an argument cannot be used, or the plans have different kinds of time.

    See Also
    --------
    solve : Re-plan with few changes, by ``steady=True``.

    Examples
    --------
    >>> import cats_fast
    >>> old = cats_fast.Plan([("owls#1", "oak", 0, 4), ("owls#2", "oak", 10, 14)])
    >>> new = cats_fast.Plan([("owls#1", "oak", 0, 4), ("owls#2", "ash", 10, 14)])
    >>> changes = cats_fast.diff(old, new)
    >>> changes.nodes["node"].to_list()
    ['ash', 'oak']
    >>> changes.requests.row(0, named=True)
    {'request': 'owls', 'gained': 0, 'lost': 0, 'moved': 1}
    """
    found = differences_of(old, new, now)
    return Changes(polars_frame(found.nodes, None), polars_frame(found.requests, None), *found[2:])


def differences_of(old: Plan, new: Plan, now: Time | None) -> Differences:
    starts = [_starts(plan, name) for plan, name in ((old, "old"), (new, "new"))]
    if len({own.dtype.kind == "M" for own in starts if len(own)}) > 1:
        raise InputError("one plan has timestamps and the other has numbers, so they cannot be compared")
    like = max(starts, key=len)
    if old.unit and new.unit and like.dtype.kind != "M":
        old = in_unit_of_time(old, new.unit)
    axis = Axis(new.unit or old.unit, new.timezone or old.timezone)
    return differences(
        old, new, None if now is None or not len(like) else as_moment(now, named("now"), like, axis)
    )


def _starts(plan: Plan, name: str) -> Array:
    if not isinstance(plan, Plan):
        raise InputError(
            f"expected two plans, but the {name} one is {type(plan).__name__}; use read_plan for a file"
        )
    columns = [np.shape(plan.assignments.get(own, 0)) for own in ("task", "node", "start", "end")]
    if len(set(columns)) > 1 or len(columns[0]) != 1:
        raise InputError(f"the {name} plan needs the columns task, node, start and end, equally long")
    start, end = (np.asarray(plan.assignments[own]) for own in ("start", "end"))
    if len(start) and not (
        {start.dtype.kind, end.dtype.kind} <= set("iuf") or start.dtype.kind == end.dtype.kind == "M"
    ):
        raise InputError(f"the {name} plan's times must be all numbers or all timestamps")
    return start
