"""What jitter and stay leave to a request's waiting tasks, beside the rows that it keeps."""

from typing import NamedTuple

import numpy as np

from cats_fast._input.checks.windows import with_rows
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.window_rows import grid_of, stated_rows
from cats_fast._plans.rows import PlanRows
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.errors import InvalidPlanError
from cats_fast._values.lists import first_least, gather_lists, overlapping, owners, runs_of
from cats_fast._values.time_grid import TimeGrid
from cats_fast._verify.placing import meets_downtime
from cats_fast._verify.rhythm import check_rhythm
from cats_fast._verify.running import Running


class Anchors(NamedTuple):
    """`timed` has rows whose offsets their requests must keep to, and `homes` rows whose nodes they must."""

    timed: PlanRows
    homes: PlanRows


def is_tied(tasks: ProblemData) -> Mask:
    """By task."""
    tied = np.zeros(tasks.size, np.bool_) if tasks.stay is None else tasks.stay
    return tied if tasks.jitter is None else tied | (tasks.jitter < np.inf)


def in_keeping(tasks: ProblemData, rows: PlanRows, resolution: float | None) -> PlanRows:
    """Where a rule is new or stricter, the nodes and then the offsets that have most of the rows stay."""
    try:
        check_rhythm(tasks, rows, resolution)
    except InvalidPlanError:
        return _in_one_band(tasks, _at_home(tasks, rows))
    return rows


def _at_home(tasks: ProblemData, rows: PlanRows) -> PlanRows:
    if tasks.stay is None:
        return rows
    pairs, pair, counts = np.unique(
        _home_keys(tasks, rows.task, rows.node), return_inverse=True, return_counts=True
    )
    request = pairs // len(tasks.node_ids)
    rank = np.argsort(np.lexsort((-counts, request))) - request.searchsorted(request)
    return rows.only(~tasks.stay[rows.task] | (rank[pair] < tasks.r[rows.task]))


def _home_keys(tasks: ProblemData, task: Int64s, node: Array) -> Int64s:
    keys: Int64s = tasks.requests[task] * len(tasks.node_ids) + node
    return keys


def _in_one_band(tasks: ProblemData, rows: PlanRows) -> PlanRows:
    if tasks.jitter is None or not len(tied := (tasks.jitter[rows.task] < np.inf).nonzero()[0]):
        return rows
    task, start = rows.task[tied], rows.start[tied]
    grid = grid_of(tasks, start, tasks.jitter[task])
    offset, request = grid.ticks(start) - _slots(tasks, grid, task), tasks.requests[task]
    order = np.lexsort((offset, request))
    request, offset, jitter = request[order], offset[order], grid.ticks(tasks.jitter[task[order]])
    first, past = overlapping((request, offset, offset), (request, offset, offset + jitter), touching=True)
    best = first_least(lists := runs_of(request), first - past)[owners(lists)]
    is_kept, place = np.ones(len(rows.task), np.bool_), np.arange(len(tied))
    is_kept[tied[order]] = (first[best] <= place) & (place < past[best])
    return rows.only(is_kept)


def _slots(tasks: ProblemData, grid: TimeGrid, task: Int64s) -> Array:
    """The ticks that offsets count from. A task that is alone may have a begin that is far away."""
    return np.where(np.bincount(tasks.requests)[tasks.requests[task]] > 1, grid.ticks(tasks.begin[task]), 0)


def anchors_for(running: Running, kept: PlanRows, needs: Int64s, is_loose: Mask) -> Anchors | None:
    """The kept rows bind their requests. One without any keeps its former place, unless it `is_loose`."""
    tasks = running.tasks
    if not tasks.rules:
        return None
    waits = np.zeros(len(is_loose), np.bool_)
    waits[tasks.requests[(needs > 0) & is_tied(tasks)]] = True
    rows = kept.only(waits[tasks.requests[kept.task]])
    waits[tasks.requests[rows.task]] = False
    former = in_keeping(tasks, _former_rows(running, waits & ~is_loose), running.resolution)
    timed, homes = rows.followed_by(former), rows.followed_by(former.only(_can_use(running, former, needs)))
    return Anchors(
        timed.only(timed.task[:0] if tasks.jitter is None else tasks.jitter[timed.task] < np.inf),
        homes.only(homes.task[:0] if tasks.stay is None else tasks.stay[homes.task]),
    )


def _former_rows(running: Running, is_chosen: Mask) -> PlanRows:
    """For each of these requests, the rows of its last occurrence in the running plan."""
    tasks = running.tasks
    rows = running.fixed.unnamed().followed_by(running.future)
    rows = rows.only((rows.task >= 0) & is_chosen[tasks.requests[rows.task]])
    np.maximum.at(last := np.full(len(is_chosen), -1), tasks.requests[rows.task], rows.task)
    return rows.only(rows.task == last[tasks.requests[rows.task]])


def _can_use(running: Running, rows: PlanRows, needs: Int64s) -> Mask:
    """Whether each one's node is in service, and a candidate of a task of its request that waits."""
    tasks, [waiting] = running.tasks, needs.nonzero()
    offsets, listed = gather_lists(tasks.candidates.offsets, waiting)
    offered = _home_keys(tasks, waiting[owners(offsets)], tasks.candidates.codes[listed])
    is_offered = np.isin(_home_keys(tasks, rows.task, rows.node), offered)
    can_use: Mask = is_offered & ~running.failed[rows.node] & ~meets_downtime(tasks, rows)
    return can_use


class Shares(NamedTuple):
    """The waiting tasks' replicas: a share for each task, or one on its request's nodes and one elsewhere.

    side: 1 for a share that must be on the `homes`, -1 for one that must not, and else 0.
    is_whole: whether it is its task's only share, and the request has as many nodes as it may or none.
    """

    task: Int64s
    needs: Int64s
    side: Int64s
    is_whole: Mask
    homes: Int64s

    def allows(self, tasks: ProblemData, share: Int64s, node: Array) -> Mask:
        is_home = np.isin(_home_keys(tasks, self.task[share], node), self.homes)
        allows: Mask = self.side[share] != np.where(is_home, -1, 1)
        return allows


def shares_of(tasks: ProblemData, needs: Int64s, anchors: Anchors | None, own: PlanRows) -> Shares:
    """`own` has the rows that the waiting tasks have already."""
    [task] = needs.nonzero()
    if anchors is None or not len(anchors.homes.task):
        return Shares(task, needs[task], task * 0, task >= 0, task[:0])
    homes = np.unique(_home_keys(tasks, anchors.homes.task, anchors.homes.node))
    count = np.bincount(homes // len(tasks.node_ids), minlength=len(tasks.request_ids))[tasks.requests[task]]
    taken = np.bincount(own.task[np.isin(_home_keys(tasks, own.task, own.node), homes)], minlength=tasks.size)
    is_whole = (count == 0) | (count >= tasks.r[task])
    at_home = np.where(count >= tasks.r[task], needs[task], np.minimum(needs[task], count - taken[task]))
    both = np.column_stack([at_home, needs[task] - at_home]).ravel()
    side = np.column_stack([count * 0 + 1, -np.sign(count)]).ravel()
    [shares] = both.nonzero()
    return Shares(task[shares // 2], both[shares], side[shares], is_whole[shares // 2], homes)


def within_bands(part: ProblemData, tasks: ProblemData, shares: Shares, timed: PlanRows) -> ProblemData:
    """The part, whose first tasks are the shares, with windows that keep them near the `timed` rows."""
    if tasks.jitter is None or not len(timed.task):
        return part
    grid, request = (
        grid_of(tasks, timed.start, part.begin, part.end, tasks.jitter[timed.task]),
        tasks.requests,
    )
    offset, jitter = (
        grid.ticks(timed.start) - _slots(tasks, grid, timed.task),
        grid.ticks(tasks.jitter[timed.task]),
    )
    low, high = (np.full(len(tasks.request_ids), far) for far in (-grid.far, grid.far))
    np.maximum.at(low, request[timed.task], offset - jitter)
    np.minimum.at(high, request[timed.task], offset + jitter)
    # Two shares of a task are planned as two requests, so all that they are left must be within the jitter.
    np.minimum.at(least := np.full_like(high, grid.far), request[timed.task], offset)
    parted = request[shares.task[~shares.is_whole]]
    low[parted] = least[parted]
    rows = stated_rows(part, grid)
    [own] = (rows.task < len(shares.task)).nonzero()
    own = own[high[request[shares.task[rows.task[own]]]] < grid.far]
    task, begin, end = shares.task[rows.task[own]], rows.begin.copy(), rows.end.copy()
    slot = _slots(tasks, grid, task)
    begin[own] = np.maximum(begin[own], slot + low[request[task]])
    end[own] = np.minimum(end[own], slot + high[request[task]] + rows.length[own])
    narrow = with_rows(part, rows._replace(begin=begin, end=end).only(begin <= end), grid)
    return narrow._replace(begin=grid.times(grid.ticks(part.begin)))  # offsets count from the slots
