"""Which rows of a running plan still hold, and what they tie their requests to."""

import numpy as np

from cats_fast._model.problem_data import ProblemData
from cats_fast._model.window_rows import grid_of
from cats_fast._plans.rows import PlanRows
from cats_fast._solving.replanning.placing import Anchors
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.errors import BadRowsError, InvalidPlanError
from cats_fast._values.lists import first_least, gather_lists, offsets_of, overlapping, owners, runs_of
from cats_fast._verify.pieces import check_pieces
from cats_fast._verify.placing import check_placing
from cats_fast._verify.rhythm import check_rhythm
from cats_fast._verify.running import Running


def holding_rows(running: Running, unrouted: Mask | None) -> PlanRows:
    """The future rows that keep every rule together, budgets apart."""
    tasks, rows, count = running.tasks, running.future, len(running.tasks.node_ids)
    is_lost = running.failed.copy()
    is_lost[running.own_nodes :] = True
    if unrouted is not None:
        is_lost[: running.own_nodes] |= unrouted
    needs = running.needs * ~running.is_over
    begun = running.fixed.only(np.append(needs, 0)[running.fixed.task] > 0)
    is_bad = is_lost[rows.node] | (needs[rows.task] == 0)
    if len(begun.task):
        is_bad |= np.isin(rows.task * count + rows.node, begun.task * count + begun.node)
    rows = _well_placed(running, rows.only(~is_bad))
    if (rows.replica_counts(tasks.size) > needs).any():
        rows = _first_replicas(running, rows, needs)
    try:
        check_rhythm(tasks, rows, running.resolution)
    except InvalidPlanError:
        rows = _in_rhythm(tasks, _at_home(tasks, rows))
    return rows


def _well_placed(running: Running, rows: PlanRows) -> PlanRows:
    """Each pass drops the replicas that break the first rule that any does."""
    tasks, count = running.tasks, len(running.tasks.node_ids)
    begun = running.fixed.only(running.is_under_way)
    rows = rows.followed_by(begun) if len(begun.task) else rows
    is_future = np.arange(len(rows.task)) < len(rows.task) - len(begun.task)
    while True:
        try:
            if rows.replica is None:
                check_placing(tasks, rows)
                rows.require_once(count)
            else:
                check_pieces(tasks, rows, np.zeros(tasks.size, np.bool_), running.resolution)
        except BadRowsError as error:
            replica = rows.replicas()
            is_bad = np.isin(rows.task * count + rows.node, error.task * count + error.node)
            holds = ~np.isin(replica, replica[is_bad])
            rows, is_future = rows.only(holds), is_future[holds]
        else:
            return rows if is_future.all() else rows.only(is_future)


def _first_replicas(running: Running, rows: PlanRows, needs: Int64s) -> PlanRows:
    """As many as each task needs. One that is under way comes first, and takes its place in any case."""
    begun, tasks = running.fixed.only(running.is_under_way), running.tasks
    both = begun.followed_by(rows)
    replica = both.replicas()
    firsts = np.sort(np.unique(replica, return_index=True)[1])
    firsts = firsts[np.argsort(both.task[firsts], kind="stable")]
    rank = np.arange(len(firsts)) - offsets_of(both.replica_counts(tasks.size))[both.task[firsts]]
    return rows.only(np.isin(replica, replica[firsts[rank < needs[both.task[firsts]]]])[len(begun.task) :])


def _at_home(tasks: ProblemData, rows: PlanRows) -> PlanRows:
    """A request that stays keeps the nodes that have most of its rows."""
    if tasks.stay is None:
        return rows
    keys = tasks.requests[rows.task] * len(tasks.node_ids) + rows.node
    pairs, pair, counts = np.unique(keys, return_inverse=True, return_counts=True)
    request = pairs // len(tasks.node_ids)
    rank = np.argsort(np.lexsort((-counts, request))) - request.searchsorted(request)
    return rows.only(~tasks.stay[rows.task] | (rank[pair] < tasks.r[rows.task]))


def _in_rhythm(tasks: ProblemData, rows: PlanRows) -> PlanRows:
    """A request with a jitter keeps the band of offsets that has most of its rows."""
    if tasks.jitter is None or not len(tied := (tasks.jitter[rows.task] < np.inf).nonzero()[0]):
        return rows
    offset, jitter = _offsets(tasks, rows.only(tied))
    request = tasks.requests[rows.task[tied]]
    order = np.lexsort((offset, request))
    request, offset, jitter = request[order], offset[order], jitter[order]
    first, past = overlapping((request, offset, offset), (request, offset, offset + jitter), touching=True)
    lists = runs_of(request)
    best = first_least(lists, first - past)[owners(lists)]
    is_kept, place = np.ones(len(rows.task), np.bool_), np.arange(len(tied))
    is_kept[tied[order]] = (first[best] <= place) & (place < past[best])
    return rows.only(is_kept)


def _offsets(tasks: ProblemData, rows: PlanRows) -> tuple[Array, Array]:
    """In ticks, with their requests' jitters. A task that does not repeat may have a begin that is far."""
    jitter = np.zeros(len(rows.task)) if tasks.jitter is None else tasks.jitter[rows.task]
    grid = grid_of(tasks, rows.start, jitter := np.where(jitter < np.inf, jitter, 0))
    repeats = np.bincount(tasks.requests)[tasks.requests[rows.task]] > 1
    return grid.ticks(rows.start) - np.where(repeats, grid.ticks(tasks.begin[rows.task]), 0), grid.ticks(
        jitter
    )


def is_tied(tasks: ProblemData) -> Mask:
    """By task."""
    tied = np.zeros(tasks.size, np.bool_) if tasks.stay is None else tasks.stay
    return tied if tasks.jitter is None else tied | (tasks.jitter < np.inf)


def anchors_for(running: Running, kept: PlanRows, needs: Int64s, is_loose: Mask) -> Anchors | None:
    """The kept rows bind their requests. One without any keeps its former place, unless it `is_loose`."""
    tasks = running.tasks
    if not tasks.rules:
        return None
    waits = np.zeros(len(is_loose), np.bool_)
    waits[tasks.requests[(needs > 0) & is_tied(tasks)]] = True
    rows = kept.only(waits[tasks.requests[kept.task]])
    waits[tasks.requests[rows.task]] = False
    rows = rows.only(np.argsort(keys := tasks.requests[rows.task] * len(tasks.node_ids) + rows.node))
    offset, lists = _offsets(tasks, rows)[0], runs_of(np.sort(keys))
    if len(rows.task):
        rows = rows.only(np.union1d(first_least(lists, offset), first_least(lists, -offset)))
    former = _former_rows(running, waits & ~is_loose)
    both = rows.followed_by(former)
    stays = np.zeros(len(both.task), np.bool_) if tasks.stay is None else tasks.stay[both.task]
    spare = np.bincount(tasks.requests[former.task], ~_can_use(running, former, needs), len(waits))
    return Anchors(both, (tasks.r[both.task] + spare[tasks.requests[both.task]].astype(np.int64)) * stays)


def _former_rows(running: Running, is_chosen: Mask) -> PlanRows:
    """For each of these requests, the rows of its last occurrence in the running plan."""
    tasks = running.tasks
    rows = running.fixed.followed_by(running.future)
    rows = rows.only((rows.task >= 0) & (rows.node < running.own_nodes))
    rows = rows.only(is_chosen[tasks.requests[rows.task]])
    np.maximum.at(last := np.full(len(is_chosen), -1), tasks.requests[rows.task], rows.task)
    return rows.only(rows.task == last[tasks.requests[rows.task]])


def _can_use(running: Running, rows: PlanRows, needs: Int64s) -> Mask:
    """Whether each one's node is a candidate of a task of its request that waits."""
    tasks, [waiting] = running.tasks, needs.nonzero()
    offsets, listed = gather_lists(tasks.candidates.offsets, waiting)
    offered = tasks.requests[waiting][owners(offsets)] * len(tasks.node_ids) + tasks.candidates.codes[listed]
    is_offered = np.isin(tasks.requests[rows.task] * len(tasks.node_ids) + rows.node, offered)
    can_use: Mask = is_offered & ~running.failed[rows.node]
    return can_use
