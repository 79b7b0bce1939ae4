"""Why a task is not served even in pieces."""

from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

from cats_fast._compile.compiled import Compiled
from cats_fast._compile.full_nodes import full_nodes
from cats_fast._compile.handover.relay import CompiledRelay
from cats_fast._compile.obstacles import needing, obstacles_of, shortage
from cats_fast._compile.refusal import candidates_of
from cats_fast._compile.wording import reasons_in_time
from cats_fast._model.intervals import Columns
from cats_fast._values.arrays import Int64s
from cats_fast._values.errors import MOST_LISTED, NoPlanError, listing
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.lists import gather_lists
from cats_fast._values.offers import node_counts
from cats_fast._values.pieces import Pieces, RelayOutcome


def unserved_among(compiled: CompiledRelay, outcome: RelayOutcome, has_time: Callable[[], bool]) -> Columns:
    """Once time is up, the reasons no longer name nodes."""
    [left_out] = (~compiled.relay.served(outcome.pieces.rows)).nonzero()
    task = compiled.statement.tasks.ids[left_out] if len(left_out) else np.zeros(0, np.int64)
    return {"task": task, "reason": reasons_in_time(left_out, partial(_reasons, compiled, outcome), has_time)}


def _reasons(
    compiled: CompiledRelay, outcome: RelayOutcome, chosen: Int64s, *, in_full: bool
) -> Iterator[str]:
    """Only that of a hopeless task says that there is no way."""
    statement, relay, tasks = compiled.statement, compiled.relay, compiled.statement.tasks
    full = _full_nodes(compiled, outcome.pieces, chosen) if in_full else {}
    chosen = chosen[: len(full) or None]
    lacks_nodes = np.array([not full.get(task) for task in chosen.tolist()]) & (relay.piece[chosen] == 0)
    others = chosen[(lacks_nodes | statement.may_lose_nodes) & in_full]
    obstacles = (
        dict(zip(others.tolist(), obstacles_of(statement, others), strict=True)) if len(others) else {}
    )

    @cache
    def amount(ticks: int) -> str:
        number = compiled.grid.scale.amount(ticks)
        return tasks.axis.amount(float(f"{number:.13g}") if compiled.grid.is_rounded else number)

    def reason(
        task: int, needs: int, length: int, piece: int, reach: int, nodes: int, is_hopeless: bool
    ) -> str:
        causes = full.get(task, []) + (obstacles[task].unavailable if task in obstacles else [])
        if not piece and full.get(task):
            return f"{needing(needs)} but has too little room: {'; '.join(causes)}"
        if not piece and in_full and obstacles[task].nodes < needs:
            return shortage(needs, obstacles[task])
        if piece and reach < length:
            causes.insert(0, f"its windows join up to at most {amount(reach)}")
        elif piece and is_hopeless:
            causes.insert(0, f"its windows on {nodes or 'too few'} nodes leave no way to cut it")
        elif piece and in_full and not full.get(task):
            causes.insert(0, f"the search found no way to cut it on {nodes} nodes, though there may be one")
        place = f"its length of {amount(length)} {'has' if is_hopeless else 'found'} no place"
        place += f", even in pieces of {amount(piece)} or more" if piece else ""
        return f"{needing(needs)}, but {place}" + f": {'; '.join(causes)}" * bool(causes)

    facts = tasks.r, relay.length, relay.piece, compiled.reach, node_counts(relay.instance), outcome.hopeless
    return map(reason, chosen.tolist(), *(own[chosen].tolist() for own in facts))


def _full_nodes(compiled: CompiledRelay, pieces: Pieces, chosen: Int64s) -> dict[int, list[str]]:
    """For each of these tasks, the nodes that could not take as much of it as their windows hold."""
    whole, grid = compiled.relay.instance, compiled.grid
    if whole.budgets is None:
        return {}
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
    found = full_nodes(in_ticks, schedule, np.arange(len(chosen)) + placed.size)
    return {task: causes for task, (_, causes) in zip(chosen.tolist(), found, strict=False)}


def no_relay(compiled: CompiledRelay, outcome: RelayOutcome, *, proved: bool) -> NoPlanError:
    tasks, [left_out] = compiled.statement.tasks, (~compiled.relay.served(outcome.pieces.rows)).nonzero()
    verdict = (
        "no plan exists, even with hand-over, and that is proved"
        if proved
        else "no plan was found, even with hand-over; it is not proved that none exists"
    )
    reasons = _reasons(compiled, outcome, left_out[:MOST_LISTED], in_full=True)
    lines = (
        f"task {task} {reason}" for task, reason in zip(tasks.task_names[left_out], reasons, strict=False)
    )
    nodes = candidates_of(tasks, left_out)
    message = f"{verdict}\n" + listing(lines, len(left_out), "\n")
    return NoPlanError(message, proved, tasks.names_of(nodes), tasks.task_names[left_out].tolist())
