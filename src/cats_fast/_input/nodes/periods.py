"""Rows of one node, each with a period of its service."""

from collections.abc import Mapping

import numpy as np

from cats_fast._input.nodes.nodes import on_globe
from cats_fast._input.nodes.service import Service
from cats_fast._model.intervals import sampled_intervals
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.columns import with_gaps
from cats_fast._values.ids import positions_of
from cats_fast._values.lists import runs_of
from cats_fast._values.time_grid import is_far, never_like

# A station is often surveyed anew for each period. Past the first distance that gets a warning.
SAME_SITE_METRES, _SAME_NODE_METRES = 100, 1000


def metres_moved(ids: Array, positions: Floats | None, *, geographic: bool) -> Floats:
    """How far each row is from where its id first stood. The plane has no unit, so any move is far."""
    if positions is None:
        return np.zeros(len(ids))
    first = positions[positions_of(ids, ids)]
    is_same = np.isclose(positions, first, 0, 0, equal_nan=True).all(axis=1)
    metres = np.linalg.norm(on_globe(positions) - on_globe(first), axis=1) if geographic else np.inf
    return np.where(is_same, 0, np.where(np.isnan(metres), np.inf, metres))


def flag_repeats(
    table: Table, ids: Array, service: Service, moved: Floats, values: Mapping[str, Floats]
) -> None:
    """An id may repeat only with dates, and with nothing else changed."""
    first = positions_of(ids, ids)
    is_repeat, is_undated = first != np.arange(len(ids)), np.ones(len(ids), np.bool_)
    if service.start is not None and service.end is not None:
        is_undated = np.isnan(service.start) & np.isnan(service.end)
    distinct = (name for name in table.reading().unused if len(table.samples.get(name, ())) == len(table))
    remedy = "".join(
        f"; if {name} names each row, {table.header.way_to_read('id', name)}" for name in [*distinct][:1]
    )
    remedy = remedy or "; give it an id of its own"
    table.flag(is_repeat & (is_undated | is_undated[first]), "id", "is repeated")
    differs = {
        name: ~np.isclose(column, column[first], 0, 0, equal_nan=True) for name, column in values.items()
    }
    for name, rows in ({"position": moved > _SAME_NODE_METRES} | differs).items():
        table.flag(rows, "id", f"is repeated with another {name}{remedy}")
    for row in [] if table.faults else (moved > SAME_SITE_METRES).nonzero()[0][:1]:
        table.warn(row, f"node {ids[row]} has moved by {moved[row]:.0f} m, and keeps its first position")


def joined_periods(ids: Array, service: Service) -> tuple[Int64s, Service]:
    """Each node's first row, and its service from the first start to the last end, with the breaks."""
    (start, end, axis, _), first = service, positions_of(ids, ids)
    rows, node = np.unique(first, return_inverse=True)
    if len(rows) == len(ids) or start is None or end is None:
        return np.arange(len(ids)), service
    start, end = (times.astype(np.result_type(start, end)) for times in (start, end))
    start, end = (
        np.where(np.isnan(times), never, times)
        for times, never in zip((start, end), never_like(start), strict=True)
    )
    node, start, end = sampled_intervals({"node": node, "start": start, "end": end}).values()
    offsets, [before] = runs_of(node), (node[1:] == node[:-1]).nonzero()
    breaks = (node[before], end[before], start[before + 1]) if len(before) else None
    start, end = start[offsets[:-1]], end[offsets[1:] - 1]
    return rows, Service(with_gaps(start, is_far(start)), with_gaps(end, is_far(end)), axis, breaks)
