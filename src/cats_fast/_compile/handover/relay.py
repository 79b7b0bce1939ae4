"""A problem with a split, as offers that need only hold a piece."""

from typing import NamedTuple

import numpy as np

from cats_fast._compile.aims import Aim
from cats_fast._compile.compiled import Statement
from cats_fast._compile.handover.grid import Grid, relay_grid_for
from cats_fast._compile.partial import whole_priorities
from cats_fast._compile.retiming import since
from cats_fast._compile.stage import with_aim
from cats_fast._compile.stores import MOST_ROWS_TO_REFINE, amounts_of_time
from cats_fast._model.problem_data import ProblemData, check_offer_count
from cats_fast._model.splits import longest_stretches
from cats_fast._model.window_rows import grid_of, on_each_node, stated_rows
from cats_fast._model.windows import WindowRows
from cats_fast._native import core
from cats_fast._plans.rows import PlanRows
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.instance import Instance
from cats_fast._values.lists import offsets_of, owners
from cats_fast._values.offers import node_counts
from cats_fast._values.pieces import Relay
from cats_fast._values.time_grid import TimeGrid

_TASKS_IN_A_ROW = 64
"""Past the last begin, there is time for so many tasks one after another. Only that could pay."""
_ROUNDING_SLACK = 3


class CompiledRelay(NamedTuple):
    """With what it takes to bring the pieces back.

    windows: each offer's time to sample, in the time grid's ticks.
    reach: by task, the longest stretch that those join up to.
    is_exact: whether the priorities are the user's own.
    """

    statement: Statement
    relay: Relay
    grid: Grid
    windows: WindowRows
    reach: Int64s
    is_exact: bool


def compile_relay(statement: Statement, given: list[PlanRows], aim: Aim, *, partial: bool) -> CompiledRelay:
    """The ticks also hold the `given` rows. A task that its windows cannot serve gets no offers."""
    tasks, present, _ = statement
    assert tasks.split is not None
    moments = [own for rows in given if len(rows.task) for own in (rows.start, rows.end)]
    moments += [] if present is None or present.now is None else [np.array([present.now])]
    time_grid = grid_of(tasks, tasks.split, *moments)
    length, piece = time_grid.ticks(tasks.length), time_grid.ticks(tasks.split)
    warm_up = time_grid.ticks(
        np.zeros(len(tasks.node_ids), np.int64) if tasks.warm_up is None else tasks.warm_up
    )
    piece = np.where(time_grid.holds(piece * 0, length, 2 * piece), piece, 0)
    rows = _open_windows(statement, time_grid, warm_up)
    rows = _within_horizon(
        rows.only(time_grid.holds(rows.begin, rows.end, _least(rows, piece))), tasks, time_grid
    )
    rows = rows.only(core.stable_order(rows.task * len(warm_up) + rows.node))

    ticks = np.concatenate([*rows[2:5], length, piece, warm_up, *map(time_grid.ticks, moments)])
    total = float((length + warm_up.max()) @ tasks.r.astype(np.float64))
    limits = _limits(tasks) if len(rows.task) <= MOST_ROWS_TO_REFINE else np.zeros(0)
    grid = relay_grid_for(time_grid, ticks, total, limits, tasks.scale.was_rounded)
    firsts = np.concatenate([rows.begin, *map(time_grid.ticks, moments)]) - warm_up.max()
    grid = grid._replace(origin=int(grid.amounts(firsts.min(keepdims=True))[0]) - 1 if len(firsts) else 0)

    relay, reach = _relay_of(tasks, rows, grid, (length, piece, warm_up))
    is_hopeless = _is_hopeless(relay, reach)
    is_hopeless[present.started.task if present else []] = False
    if is_hopeless[rows.task].any():
        rows = rows.only(~is_hopeless[rows.task])
        relay = _relay_of(tasks, rows, grid, (length, piece, warm_up))[0]
    instance = _with_limits(relay.instance, tasks, grid, aim, present and present.started)
    priority, is_exact = whole_priorities(tasks) if partial else (None, True)
    relay = relay._replace(instance=instance._replace(priority=priority).frozen())
    return CompiledRelay(statement, relay, grid, rows, reach, is_exact)


def _least(rows: WindowRows, piece: Array) -> Array:
    return np.where(piece[rows.task] > 0, piece[rows.task], rows.length)


def _open_windows(statement: Statement, time_grid: TimeGrid, warm_up: Array) -> WindowRows:
    """When each task may be sampled on each node that can take it, with time for the warm-up before."""
    tasks, present, unrouted = statement
    rows = on_each_node(stated_rows(tasks, time_grid), tasks.candidates)
    for lost in unrouted, present and present.failed:
        rows = rows if lost is None else rows.only(~lost[rows.node])
    if present is not None and present.now is not None:
        rows = rows._replace(
            begin=np.maximum(rows.begin, time_grid.ticks(np.array([present.now])) + warm_up[rows.node])
        )
    rows = rows.only(rows.begin <= rows.end)
    if not tasks.downtime or not len(rows.task):
        return rows
    offsets, on, end = tasks.downtime.in_ticks(time_grid).pieces(
        rows.node, rows.begin - warm_up[rows.node], rows.end
    )
    check_offer_count(len(on))
    rows = rows.only(owners(offsets)[is_open := (on <= end) & (on < time_grid.far)])
    return rows._replace(begin=np.maximum(on[is_open] + warm_up[rows.node], rows.begin), end=end[is_open])


def _within_horizon(rows: WindowRows, tasks: ProblemData, time_grid: TimeGrid) -> WindowRows:
    """Far ends and begins are drawn in, where all has begun, and all recharges have come."""
    if not len(rows.task):
        return rows
    reach = rows.length.max().item() * (min(int(tasks.r.sum()), _TASKS_IN_A_ROW) + 1)
    last, first = rows.begin.max().item(), min(rows.end.min().item(), rows.begin.max().item())
    if tasks.recharge is not None:
        elapsed = since(tasks.recharge.time, time_grid.times(np.array([last]))) * time_grid.per_unit
        first, last = min(first, last + int(elapsed.min()) - 1), max(last, last + int(elapsed.max()) + 1)
    end = np.minimum(rows.end, min(last + reach, time_grid.far))
    return rows._replace(begin=np.maximum(rows.begin, max(first - reach, -time_grid.far)), end=end)


def _limits(tasks: ProblemData) -> Array:
    """The numbers by which capacities and stores can call for a hand-over."""
    limits = amounts_of_time(tasks)
    return (
        limits if tasks.recharge is None else np.append(limits, since(tasks.recharge.time, tasks.begin[:1]))
    )


def _relay_of(
    tasks: ProblemData, rows: WindowRows, grid: Grid, amounts: tuple[Array, ...]
) -> tuple[Relay, Int64s]:
    """Rounded windows get a tick more, and pieces one less, so that what just fits still does."""
    (length, piece, warm_up), margin = map(grid.amounts, amounts), int(grid.is_rounded)
    opens, closes, before = grid.ticks(rows.begin) - margin, grid.ticks(rows.end) + margin, warm_up[rows.node]
    offers = offsets_of(np.bincount(rows.task, minlength=tasks.size))
    times = opens - before, closes, grid.amounts(rows.length) + before
    instance = Instance(*times, offers, rows.node, tasks.rows, len(warm_up), by_offer=True)
    piece = np.where(piece > 0, np.maximum(piece - margin, 1), 0)
    reach = longest_stretches(rows.task, opens, closes, tasks.size)
    return Relay(instance, length, piece, warm_up, _ROUNDING_SLACK * margin), reach


def _is_hopeless(relay: Relay, reach: Int64s) -> Mask:
    """A replica takes a stretch without a gap, and a node that holds all of it or two that hold a piece."""
    instance = relay.instance
    halves = node_counts(instance) + node_counts(instance, instance.end - instance.begin >= instance.length)
    is_hopeless: Mask = (halves < 2 * np.diff(instance.rows)) | ((relay.piece > 0) & (reach < relay.length))
    return is_hopeless


def _with_limits(
    instance: Instance, tasks: ProblemData, grid: Grid, aim: Aim, rows: PlanRows | None
) -> Instance:
    """Stores also follow the `rows` that have started, which have no offers."""
    time_grid, windows = grid.time_grid, instance.on_offers(slice(None))
    if rows is not None and len(rows.task):
        rows = rows.switched_on(tasks)
        on, end = (grid.ticks(time_grid.ticks(times)) for times in (rows.start, rows.end))
        windows = windows.followed_by(on - int(grid.is_rounded), end + int(grid.is_rounded), rows.node)
    limited = with_aim(windows.from_origin(-grid.origin), tasks, grid.scale, aim)
    return instance.with_nodes_of(limited.from_origin(grid.origin))
