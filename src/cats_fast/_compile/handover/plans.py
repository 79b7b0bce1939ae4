"""A plan's rows as pieces, and pieces as a plan."""

from collections.abc import Callable

import numpy as np

from cats_fast._compile.aims import Aim
from cats_fast._compile.costs import state_cost
from cats_fast._compile.goal_bounds import state_goal_bounds
from cats_fast._compile.handover.reasons import unserved_among
from cats_fast._compile.handover.relay import CompiledRelay
from cats_fast._compile.plans import in_windows
from cats_fast._plans.completing import by_node
from cats_fast._plans.plan import Plan, remeasured, restate, solved_plan
from cats_fast._plans.rows import PlanRows
from cats_fast._values.arrays import Array
from cats_fast._values.lists import offsets_of, owners, runs_of
from cats_fast._values.pieces import PIECE, RelayOutcome, in_order
from cats_fast._values.ticks import ROUNDING_TICKS


def pieces_of(compiled: CompiledRelay, rows: PlanRows, first_source: int) -> Array:
    """Each task's replicas are numbered anew, those under way first. Any beyond its `r` are dropped."""
    (tasks, present, _), grid = compiled.statement, compiled.grid
    pieces = np.zeros(len(rows.task), PIECE)
    if not len(pieces):
        return pieces
    pieces["task"], pieces["node"], pieces["offer"] = rows.task, rows.node, -1
    pieces["start"], pieces["end"] = (grid.ticks(grid.time_grid.ticks(own)) for own in (rows.start, rows.end))
    pieces["source"] = np.arange(len(pieces)) + first_source
    pieces["replica"] = np.arange(len(pieces)) if rows.replica is None else rows.replica
    if present is not None:
        pieces["is_fixed"] = np.isin(rows.task * len(present.failed) + rows.node, present.started_pairs())
    if rows.replica is not None or present is not None or (np.diff(rows.task) < 0).any():
        pieces = in_order(pieces)
        replicas = runs_of(pieces["task"], pieces["replica"])
        is_new = (1 - pieces["is_fixed"][replicas[:-1]]).repeat(np.diff(replicas))
        pieces = pieces[np.argsort(2 * pieces["task"] + is_new, kind="stable")]
    replicas = runs_of(pieces["task"], pieces["replica"])
    earlier = offsets_of(np.bincount(pieces["task"][replicas[:-1]], minlength=tasks.size))
    pieces["replica"] = owners(replicas) - earlier[pieces["task"]]
    kept: Array = pieces[pieces["replica"] < tasks.r[pieces["task"]]]
    return kept


def plan_of_pieces(
    compiled: CompiledRelay,
    outcome: RelayOutcome,
    given: list[PlanRows],
    aim: Aim,
    has_time: Callable[[], bool],
) -> Plan:
    """The pieces' sources count through the `given` rows. `has_time` is for the reasons."""
    tasks, scale, (pieces, loads) = compiled.statement.tasks, compiled.grid.scale, outcome.pieces
    start, end = compiled.grid.times(pieces["start"]), compiled.grid.times(pieces["end"])
    is_piece = _is_piece(compiled, pieces)
    if compiled.grid.is_rounded:
        _mend_rounding(compiled, pieces, given, is_piece, start, end)
    rows = {
        "task": tasks.ids[pieces["task"]],
        "node": tasks.node_ids[pieces["node"]],
        "start": start,
        "end": end,
    }
    rows |= {"replica": pieces["replica"].copy()} if is_piece.any() else {}
    [used] = np.bincount(pieces["node"]).nonzero()
    plan = solved_plan(rows, scale.amount(int(loads.sum())), tasks.axis.timezone)
    restate(plan, warm_up=by_node(tasks, tasks.node_ids[used]), resolution=scale.resolution)
    plan.unit = None if scale.kind == "timestamp" else tasks.axis.unit
    if compiled.grid.is_rounded:
        plan = remeasured(plan)
    else:
        restate(plan, loads={"node": tasks.node_ids[used], "volume": scale.amounts(loads[used])})
    plan.unserved = unserved_among(compiled, outcome, has_time)
    is_rounded = plan.resolution is not None or compiled.relay.instance.noise
    is_unproved = is_rounded or (len(plan.unserved["task"]) and not compiled.is_exact)
    plan.status = "feasible" if outcome.status == "optimal" and is_unproved else outcome.status
    bound = outcome.bound - ROUNDING_TICKS * len(pieces) * (plan.resolution is not None)
    plan.lower_bound = min(scale.amount(max(bound, 0)), plan.volume)
    if aim.objective == "cost":
        state_cost(tasks, plan, scale, outcome.cost_bound)
    instance = compiled.relay.instance
    state_goal_bounds(
        tasks, plan, aim, instance, scale, outcome.goal_bounds, partial=instance.priority is not None
    )
    return plan


def _is_piece(compiled: CompiledRelay, pieces: Array) -> Array:
    relay, task = compiled.relay, pieces["task"]
    is_piece: Array = (relay.piece[task] > 0) & (
        pieces["end"] - pieces["start"] < relay.length[task] - relay.slack
    )
    return is_piece


def _mend_rounding(
    compiled: CompiledRelay, pieces: Array, given: list[PlanRows], is_piece: Array, start: Array, end: Array
) -> None:
    """Given rows get their own times back, and the others go inside their windows."""
    is_given, time_grid = pieces["source"] >= 0, compiled.grid.time_grid
    sources = pieces["source"][is_given]
    start[is_given] = np.concatenate([start[:0], *(rows.start for rows in given)])[sources]
    end[is_given] = np.concatenate([end[:0], *(rows.end for rows in given)])[sources]
    windows = compiled.windows.only(pieces["offer"][~is_given])
    opens, closes, length = map(time_grid.amounts, windows[2:5])
    length = np.where(is_piece[~is_given], (end - start)[~is_given], length)
    start[~is_given], end[~is_given] = in_windows(start[~is_given], opens, closes, length)
