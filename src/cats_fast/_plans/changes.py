"""What differs between two plans. Rows are compared by request and time, as a span may have moved on."""

from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.intervals import Columns, sampled_by_signal, warmed_up
from cats_fast._plans.matching import occurrence_numbers, request_names
from cats_fast._plans.plan import Plan, row_signals
from cats_fast._plans.warm_ups import row_warm_ups
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.ids import as_ids, encode_nodes, positions_of
from cats_fast._values.lists import owners, runs_of
from cats_fast._values.units import denoised


class Differences(NamedTuple):
    """`nodes` has the `node`, `removed` and `added` of each node that is now on at other times.

    requests: the `request`, `gained`, `lost` and `moved` of each that has any, counting rows.
    rows_changed, nodes_changed: the old rows that the new plan lacks, and how many nodes they were on.
    """

    nodes: Columns
    requests: Columns
    rows_changed: int
    rows_added: int
    nodes_changed: int


class _Rows(NamedTuple):
    """Both plans' rows, the old ones first. Nodes and signals are positions."""

    task: Array
    node: Int64s
    signal: Int64s
    on: Array
    start: Array
    end: Array
    is_new: Mask

    def only(self, rows: Array) -> "_Rows":
        return _Rows._make(column[rows] for column in self)


def differences(old: Plan, new: Plan, now: Any = None) -> Differences:
    """The plans have sound rows, on one axis. With `now`, what was over by then is passed over."""
    every, node_ids = _both(old, new)
    is_ahead = np.ones(len(every.task), np.bool_) if now is None else (every.end > now) | (every.on >= now)
    [at] = (is_ahead & ~_is_in_its_place(every)).nonzero()
    rows = every.only(at)
    request_ids, request = encode_nodes(request_names(rows.task))
    times = (denoised(own) if own.dtype.kind == "f" else own for own in (rows.start, rows.end))
    is_changed = _is_unpaired(rows.is_new, request, rows.node, rows.signal, *times)
    number = _in_new_numbers(rows, request.astype(np.int64), is_changed)
    [changed] = is_changed.nonzero()
    is_moved = np.zeros_like(is_changed)
    is_moved[changed] = ~_is_unpaired(rows.is_new[changed], request[changed], number[changed])
    if now is None and len(changed):
        is_past = is_changed & ~is_moved & _is_before_new_span(rows, number, new)
        is_ahead[at[is_past]], is_changed = False, is_changed & ~is_past

    def counts(keys: Array, count: int, **kinds: Mask) -> Columns:
        return {name: np.bincount(keys[is_changed & own], minlength=count) for name, own in kinds.items()}

    is_old = ~rows.is_new
    by_request = counts(
        request,
        len(request_ids),
        gained=rows.is_new & ~is_moved,
        lost=is_old & ~is_moved,
        moved=is_old & is_moved,
    )
    by_node = counts(rows.node, len(node_ids), removed=is_old, added=rows.is_new)
    may_differ = (by_node["removed"] + by_node["added"] > 0) | (old.warm_up != new.warm_up)
    nodes = _with_other_times(every.only(is_ahead & may_differ[every.node]))
    [requests] = sum(by_request.values(), np.zeros(len(request_ids))).nonzero()
    return Differences(
        {"node": node_ids[nodes]} | {name: own[nodes] for name, own in by_node.items()},
        {"request": request_ids[requests]} | {name: own[requests] for name, own in by_request.items()},
        int(by_node["removed"].sum()),
        int(by_node["added"].sum()),
        int(np.count_nonzero(by_node["removed"])),
    )


def _both(old: Plan, new: Plan) -> tuple[_Rows, Array]:
    """With the nodes' ids. Signals count only if both plans name them."""
    plans = [plan for plan in (old, new) if len(plan.assignments["task"])] or [old]

    def joined(name: str) -> Array:
        return np.concatenate([np.asarray(plan.assignments[name]) for plan in plans])

    node_ids, node = encode_nodes(as_ids(joined("node"), "nodes"))
    signals = [own for own in map(row_signals, plans) if own is not None]
    signal = encode_nodes(np.concatenate(signals))[1] if len(signals) == len(plans) else node * 0
    rows = {"start": joined("start"), "end": joined("end")}
    warm_ups = [row_warm_ups(plan.assignments, plan.warm_up) for plan in plans if old.warm_up or new.warm_up]
    on = warmed_up(rows, np.concatenate(warm_ups))["start"] if warm_ups else rows["start"]
    is_new = np.arange(len(node)) >= len(old.assignments["task"])
    codes = node.astype(np.int64), signal.astype(np.int64)
    return _Rows(joined("task"), *codes, on, rows["start"], rows["end"], is_new), node_ids


def _is_in_its_place(rows: _Rows) -> Mask:
    """Whether the other plan has the same row in the same place. That spares most re-plans a sort."""
    if 2 * np.count_nonzero(rows.is_new) != len(rows.is_new):
        return np.zeros(len(rows.is_new), np.bool_)
    columns = rows.task, rows.node, rows.signal, rows.start, rows.end
    return np.tile(np.all([np.equal(*np.split(column, 2)) for column in columns], axis=0), 2)


def _is_unpaired(is_new: Mask, *keys: Array) -> Mask:
    """Old and new items pair off where all keys are equal. The old ones come first."""
    order = np.lexsort(keys[::-1])
    offsets = runs_of(*(key[order] for key in keys))
    run = owners(offsets)
    new = np.bincount(run, is_new[order], len(offsets) - 1).astype(np.int64)
    pairs, place = np.minimum(new, np.diff(offsets) - new)[run], np.arange(len(order))
    is_unpaired = np.empty_like(is_new)
    is_unpaired[order] = (place >= offsets[:-1][run] + pairs) & (place < offsets[1:][run] - pairs)
    return is_unpaired


def _in_new_numbers(rows: _Rows, request: Int64s, is_changed: Mask) -> Int64s:
    """Each changed row's occurrence. A row that both plans have shows how its request's numbers moved."""
    number, shift = np.zeros(len(request), np.int64), np.zeros(request.max(initial=0) + 1, np.int64)
    number[is_changed] = occurrence_numbers(rows.task[is_changed])
    for is_new, sign in (True, 1), (False, -1):
        [same] = (~is_changed & (rows.is_new == is_new)).nonzero()
        same = same[np.lexsort((rows.start[same], request[same]))]
        firsts = same[runs_of(request[same])[:-1]]
        shift[request[firsts]] += sign * occurrence_numbers(rows.task[firsts])
    in_new: Int64s = number + shift[request] * ~rows.is_new
    return in_new


def _is_before_new_span(rows: _Rows, number: Int64s, new: Plan) -> Mask:
    """Whether each is an old occurrence from before the new plan, which still has its request."""
    tasks, left_out = as_ids(new.assignments["task"], "tasks"), as_ids(new.unserved["task"], "unserved tasks")
    if not len(tasks):
        return np.zeros(len(number), np.bool_)
    is_before: Mask = ~rows.is_new & (rows.end <= np.min(new.assignments["start"]))
    if is_before.any():
        ids = rows.task[is_before]
        is_asked = (
            positions_of(request_names(ids), np.append(request_names(tasks), request_names(left_out))) >= 0
        )
        is_refused = (number[is_before] > 0) & (positions_of(ids, left_out) >= 0)
        is_before[is_before] = (occurrence_numbers(ids) > 0) & is_asked & ~is_refused
    return is_before


def _with_other_times(rows: _Rows) -> Int64s:
    """The nodes that the two plans switch on and off differently."""
    sides = [rows.only(rows.is_new == is_new) for is_new in (False, True)]
    old, new = (sampled_by_signal(own.node, own.signal, own.on, own.end) for own in sides)
    both = [np.append(old[name], new[name]) for name in ("node", "signal", "start", "end")]
    keys = (denoised(own) if own.dtype.kind == "f" else own for own in both)
    return np.unique(both[0][_is_unpaired(np.arange(len(both[0])) >= len(old["node"]), *keys)])
