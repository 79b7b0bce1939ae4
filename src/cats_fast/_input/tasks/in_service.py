"""The nearest nodes that can serve each task: one that is closed for all of it makes way for the next."""

import numpy as np

from cats_fast._input.checks.tasks import check_tasks
from cats_fast._input.checks.windows import with_rows
from cats_fast._input.tasks.far_nodes import warn_of_far_nodes
from cats_fast._input.tasks.nearby import Nearest
from cats_fast._model.downtime import Downtime, merged
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.splits import least_to_hold
from cats_fast._model.window_rows import grid_of, in_place_of, stated_rows
from cats_fast._model.windows import ANY_NODE
from cats_fast._native import core
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.ids import positions_of
from cats_fast._values.lists import gather_equal, gather_lists, gather_ranges, offsets_of, owners, sorted_set
from cats_fast._values.ties import members_of
from cats_fast._values.time_grid import TimeGrid, never_like

_GROWTH, _PAIRS_AT_ONCE = 4, 2**20
_NO_WINDOW, _CLOSED, _OPEN = range(3)


def nearest_in_service(tasks: ProblemData, nearest: Nearest) -> ProblemData:
    """A task with too few such nodes keeps closed ones too, so that its error can name them."""
    if nearest.k is None:
        return tasks
    if_all_open, tasks = (
        tasks.candidates,
        _past_closed_nodes(tasks, nearest, nearest.k) if tasks.downtime else tasks,
    )
    warn_of_far_nodes(tasks, nearest, if_all_open)
    return tasks


def past_failed_nodes(tasks: ProblemData, failed: Int64s) -> ProblemData:
    """With the candidates that the tasks would have if these nodes were always closed."""
    assert tasks.sites is not None
    assert tasks.sites.k is not None
    never = never_like(tasks.begin)
    closed = merged(tasks.downtime, Downtime(failed, *never[:, None].repeat(len(failed), axis=1)))
    moved = _past_closed_nodes(tasks._replace(downtime=closed), Nearest.at(tasks.sites), tasks.sites.k)
    return moved._replace(downtime=tasks.downtime)


def _past_closed_nodes(tasks: ProblemData, nearest: Nearest, k: int) -> ProblemData:
    assert tasks.downtime is not None
    (offsets, codes, _), grid = tasks.candidates, grid_of(tasks)
    task, codes = owners(offsets), codes.copy()
    [doubtful] = np.isin(np.arange(len(tasks.node_ids)), tasks.downtime.node)[codes].nonzero()
    waiting, width = sorted_set(task[doubtful[_is_closed(tasks, grid, task[doubtful], codes[doubtful])]]), k
    if not len(waiting):
        return tasks
    while len(waiting):
        width *= _GROWTH
        parts = np.array_split(waiting, len(waiting) * min(width, len(nearest.nodes)) // _PAIRS_AT_ONCE + 1)
        waiting = np.concatenate(
            [_look_further(tasks, grid, nearest, part, width, codes) for part in parts if len(part)]
        )
    candidates = tasks.candidates._replace(codes=codes)
    if tasks.windows is None:
        return in_place_of(tasks, check_tasks(tasks.times, candidates, tasks.r))
    moved = with_rows(tasks._replace(candidates=candidates), stated_rows(tasks, grid), grid)
    if tasks.jitter is not None:  # offsets count from the slots, and not from the first windows in them
        moved = moved._replace(begin=grid.times(grid.ticks(tasks.begin)))
    assert moved.windows is not None
    return moved._replace(windows=moved.windows._replace(counts=tasks.windows.counts))


def _look_further(
    tasks: ProblemData, grid: TimeGrid, nearest: Nearest, chosen: Int64s, width: int, codes: Array
) -> Int64s:
    """Writes the best among so many nodes into `codes`. Returns the tasks that more nodes might help."""
    offsets, found, node_ids = nearest.around(chosen, width)
    near = positions_of(node_ids, tasks.node_ids)[found]
    owner, sizes = owners(offsets), np.diff(offsets)
    is_closed = _is_closed(tasks, grid, chosen[owner], near)
    firsts, pasts = tasks.candidates.offsets[chosen], tasks.candidates.offsets[chosen + 1]
    best = gather_ranges(offsets[:-1], offsets[:-1] + pasts - firsts)[1]
    codes[gather_ranges(firsts, pasts)[1]] = near[core.stable_order(2 * owner + is_closed)[best]]
    lacks = np.diff(offsets_of(~is_closed)[offsets]) < (nearest.k or 0)
    left: Int64s = chosen[lacks & (sizes == width) & (width < len(nearest.nodes))]
    return left


def _is_closed(tasks: ProblemData, grid: TimeGrid, task: Int64s, node: Array) -> Mask:
    """Whether downtime is all that keeps the node from serving the task, or any of a request that stays."""
    state = _states(tasks, grid, task, node)
    if tasks.stay is not None and tasks.occurrences is not None:
        [doubtful] = (tasks.stay[task] & (state != _OPEN)).nonzero()
        keys = tasks.requests[task[doubtful]] * len(tasks.node_ids) + node[doubtful]
        pairs, which = np.unique(keys, return_inverse=True)
        first, members = members_of(tasks.requests, len(tasks.occurrences.request_ids))
        lists, listed = gather_lists(first, pairs // len(tasks.node_ids))
        states = _states(tasks, grid, members[listed], (pairs % len(tasks.node_ids))[owners(lists)])
        state[doubtful] = np.maximum.reduceat(states, lists[:-1])[which]
    is_closed: Mask = state == _CLOSED
    return is_closed


def _states(tasks: ProblemData, grid: TimeGrid, task: Int64s, node: Array) -> Array:
    assert tasks.downtime is not None
    closed = tasks.downtime.in_ticks(grid)
    if tasks.windows is not None:
        return _states_of_windows(tasks, grid, closed, task, node)
    # Of many short deployments nearly all are out of service, and that is quick to see.
    opens, closes = closed.in_service(grid, len(tasks.node_ids))
    begin, end = grid.ticks(tasks.begin), grid.ends(tasks.end, tasks.endless)
    [rest] = ((end[task] >= opens[node]) & (begin[task] <= closes[node])).nonzero()
    state = np.full(len(task), _CLOSED, np.int8)
    state[rest] = _states_of_windows(tasks, grid, closed, task[rest], node[rest])
    return state


def _states_of_windows(
    tasks: ProblemData, grid: TimeGrid, closed: Downtime, task: Int64s, node: Array
) -> Array:
    rows = stated_rows(tasks, grid, sorted_set(task))
    offsets, listed = gather_equal(rows.task, task)
    pair, rows = owners(offsets), rows.only(listed)
    if tasks.split is not None:
        rows = rows._replace(length=least_to_hold(tasks, grid, rows.task, rows.length))
    holds = ((rows.node == ANY_NODE) | (rows.node == node[pair])) & grid.holds(*rows[2:5])
    pair, rows = pair[holds], rows.only(holds)
    warm_up = (
        grid.ticks(tasks.warm_ups(tasks.signal_codes(task[pair]), node[pair])) if tasks.has_warm_ups else 0
    )
    is_open = closed.leaves_room(grid, node[pair], rows.begin - warm_up, rows.end, rows.length + warm_up)
    state = np.full(len(task), _NO_WINDOW, np.int8)
    state[pair], state[pair[is_open]] = _CLOSED, _OPEN
    return state
