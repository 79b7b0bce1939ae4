"""Why a task is not served even in pieces."""

import numpy as np

from cats_fast._compile.compiled import Compiled
from cats_fast._compile.handover.relay import CompiledRelay
from cats_fast._compile.obstacles import needing, obstacles_of, shortage
from cats_fast._compile.refusal import candidates_of
from cats_fast._compile.unserved import full_nodes
from cats_fast._model.intervals import Columns
from cats_fast._values.arrays import Int64s
from cats_fast._values.errors import NoPlanError, listing
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.lists import gather_lists
from cats_fast._values.offers import node_counts
from cats_fast._values.pieces import Pieces


def unserved_among(compiled: CompiledRelay, pieces: Pieces) -> Columns:
    tasks, relay, scale = compiled.statement.tasks, compiled.relay, compiled.grid.scale
    [left_out] = (~relay.served(pieces.rows)).nonzero()
    if not len(left_out):
        return {"task": np.zeros(0, np.int64), "reason": np.zeros(0, object)}
    full = dict(zip(left_out.tolist(), _full_nodes(compiled, pieces, left_out), strict=False))
    has_more = compiled.statement.may_lose_nodes
    others = left_out[[has_more or not full.get(task) for task in left_out.tolist()]]
    obstacles = dict(zip(others.tolist(), obstacles_of(compiled.statement, others), strict=True))
    nodes = node_counts(relay.instance)

    def amount(ticks: Int64s, task: int) -> str:
        number = scale.amount(int(ticks[task]))
        return tasks.axis.amount(float(f"{number:.13g}") if compiled.grid.is_rounded else number)

    def reason(task: int) -> str:
        needs, causes = int(tasks.r[task]), full.get(task, [])
        if not relay.piece[task] and not causes:
            return shortage(needs, obstacles[task])
        causes = causes + (obstacles[task].unavailable if task in obstacles else [])
        if not relay.piece[task]:
            return f"{needing(needs)} but has too little room: {'; '.join(causes)}"
        if compiled.reach[task] < relay.length[task]:
            causes = [f"its windows join up to at most {amount(compiled.reach, task)}", *causes]
        elif not full.get(task):
            causes = [f"its windows on {nodes[task] or 'too few'} nodes leave no way to cut it", *causes]
        length, piece = amount(relay.length, task), amount(relay.piece, task)
        pieces = f"its length of {length} has no place, even in pieces of {piece} or more"
        return f"{needing(needs)}, but {pieces}: {'; '.join(causes)}"

    return {
        "task": tasks.ids[left_out],
        "reason": np.fromiter(map(reason, left_out.tolist()), object, len(left_out)),
    }


def _full_nodes(compiled: CompiledRelay, pieces: Pieces, chosen: Int64s) -> list[list[str]]:
    """For each of these tasks, the nodes that could not take as much of it as their windows hold."""
    whole, grid = compiled.relay.instance, compiled.grid
    placed, (node, start, _) = compiled.relay.as_rows(pieces.rows)
    offsets, offers = gather_lists(whole.offers, chosen)
    begin, end = whole.begin[offers], whole.end[offers]
    both = placed.followed_by(
        begin, end, whole.candidates[offers], np.minimum(whole.length[offers], end - begin)
    )
    lists = np.append(placed.offers[:-1], offsets + placed.size)
    instance = Instance(
        *both[:3], lists, both.candidates, np.arange(len(lists)), whole.node_count, by_offer=True
    )
    instance, unplaced = (
        instance.with_nodes_of(whole).from_origin(-grid.origin),
        np.full(len(chosen), -1, np.int32),
    )
    offer = np.append(np.arange(placed.size, dtype=np.int32), unplaced)
    schedule = Schedule(
        np.append(node, unplaced), np.append(start + grid.origin, unplaced), pieces.loads, offer
    )
    in_ticks = Compiled(compiled.statement.tasks._replace(scale=grid.scale), instance)
    return [causes for _, causes in full_nodes(in_ticks, schedule, np.arange(len(chosen)) + placed.size)]


def no_relay(compiled: CompiledRelay, pieces: Pieces, *, proved: bool) -> NoPlanError:
    tasks, unserved = compiled.statement.tasks, unserved_among(compiled, pieces)
    verdict = (
        "no plan exists, even with hand-over, and that is proved"
        if proved
        else "no plan was found, even with hand-over; it is not proved that none exists"
    )
    lines = (f"task {task} {reason}" for task, reason in zip(*unserved.values(), strict=True))
    [left_out] = (~compiled.relay.served(pieces.rows)).nonzero()
    nodes = candidates_of(tasks, left_out)
    message = f"{verdict}\n" + listing(lines, len(left_out), "\n")
    return NoPlanError(message, proved, tasks.node_ids[nodes].tolist(), unserved["task"].tolist())
