"""Why a task has too few nodes, from the user's own statement: its windows, and the nodes it lost."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cats_fast._compile.compiled import Statement
from cats_fast._model.window_rows import grid_of, on_each_node, stated_rows
from cats_fast._values.arrays import Int64s
from cats_fast._values.lists import overlapping
from cats_fast._values.time_grid import TimeGrid

MOST_NAMED = 3
_STARTED, _FAILED, _UNROUTED, _SHORT, _CLOSED, _USABLE = range(6)


class _Window(NamedTuple):
    """A task's window on a node, with its longest `free` piece between the `stretches` of downtime."""

    node: int
    state: int
    width: float
    length: float
    free: float
    first_stretch: int
    stretches: int


class Obstacles(NamedTuple):
    """`nodes` counts those that the task can use. `unavailable` names the closed and the failed."""

    nodes: int
    unavailable: list[str]
    windows: str


def obstacles_of(statement: Statement, chosen: Int64s) -> Iterator[Obstacles]:
    """For each of these tasks, which ascend."""
    tasks, present, _ = statement
    grid = grid_of(tasks, *([] if present is None or present.now is None else [np.array([present.now])]))
    words = _Words(statement, grid)
    for task, windows in zip(chosen.tolist(), _windows_of(statement, grid, chosen), strict=True):
        usable = {own.node for own in windows if own.state in (_STARTED, _USABLE)}
        others = [own for own in windows if own.node not in usable]
        unavailable = {
            own.node: own for own in sorted(others, key=lambda own: own.free) if own.state != _SHORT
        }
        short = [own for own in others if own.node not in unavailable]
        named = [words.unavailable(unavailable[node]) for node in sorted(unavailable)[:MOST_NAMED]]
        more = len(unavailable) - len(named)
        causes = "are closed or have failed" + ", or have no route" * (statement.unrouted is not None)
        named += [f"{more:,} more {causes}"] if more else []
        yield Obstacles(len(usable), named, words.windows(task, windows, short, bool(usable), bool(named)))


def needing(nodes: int) -> str:
    return f"needs r = {nodes} node{'s' * (nodes > 1)}"


def shortage(needs: int, obstacles: Obstacles) -> str:
    causes = "; ".join(filter(None, [*obstacles.unavailable, obstacles.windows]))
    return f"{needing(needs)} but has {obstacles.nodes}: {causes}"


def _windows_of(statement: Statement, grid: TimeGrid, chosen: Int64s) -> Iterator[list[_Window]]:
    tasks, present, unrouted = statement
    task, node, begin, end, length, _ = on_each_node(stated_rows(tasks, grid, chosen), tasks.candidates)
    warm_up = 0 if tasks.warm_up is None else grid.ticks(tasks.warm_up)[node]
    if present is not None and present.now is not None:
        begin = np.maximum(begin, grid.ticks(np.array([present.now])) + warm_up)
    state, first = np.where(grid.holds(begin, end, length), _USABLE, _SHORT), np.zeros(len(task), np.int64)
    free = width = np.where(end >= grid.far, np.inf, np.maximum(end, begin) - begin)
    past = first
    if tasks.downtime and len(task):
        closed, windows = tasks.downtime.in_ticks(grid), (node, begin - warm_up, end)
        (first, past), (offsets, opens, closes) = overlapping(closed, windows), closed.pieces(*windows)
        free = np.maximum.reduceat(
            np.where(opens < closes, closes, 0) - np.where(opens < closes, opens, 0), offsets[:-1]
        )
        state[(state == _USABLE) & ~closed.leaves_room(grid, *windows, length + warm_up)] = _CLOSED
    if unrouted is not None:
        state[unrouted[node]] = _UNROUTED
    if present is not None:
        state[present.failed[node]] = _FAILED
        state[np.isin(task * len(present.failed) + node, present.started_pairs())] = _STARTED
    columns = node, state, width, length, free, first, past - first
    listed = list(map(_Window, *(column.tolist() for column in columns)))
    for low, high in pairwise([*task.searchsorted(chosen).tolist(), len(task)]):
        yield listed[low:high]


class _Words:
    def __init__(self, statement: Statement, grid: TimeGrid) -> None:
        self._tasks, self._grid, self._node_ids = statement.tasks, grid, statement.tasks.node_names.tolist()
        self._amount: Callable[[float], str] = cache(self._in_words)
        closed, axis = statement.tasks.downtime, statement.tasks.axis
        self._since = "" if statement.present is None or statement.present.now is None else " from now"
        self._stretch = cache(lambda at: closed.shown(at, axis) if closed else "")

    def _in_words(self, ticks: float) -> str:
        if ticks == np.inf:
            return "endless"
        grid = self._grid
        number = grid.amounts(np.array([ticks], np.float64 if grid.dtype.kind == "f" else np.int64)).item()
        return self._tasks.axis.amount(number if grid.is_exact else float(f"{number:.13g}"))

    def unavailable(self, window: _Window) -> str:
        node, tasks = self._node_ids[window.node], self._tasks
        if window.state == _FAILED:
            return f"node {node} has failed"
        if window.state == _UNROUTED:
            return f"node {node} has no route to the sink"
        more = f" and {window.stretches - 1:,} more time(s)" * (window.stretches > 1)
        warm_up = 0 if tasks.warm_up is None else self._grid.ticks(tasks.warm_up[[window.node]]).item()
        needed = self._amount(window.length) + f" and a warm-up of {self._amount(warm_up)}" * bool(warm_up)
        closure = f"node {node} is closed {self._stretch(window.first_stretch)}{more}"
        return f"{closure}, which leaves {self._amount(window.free)} for a length of {needed}"

    def windows(
        self, task: int, all: list[_Window], short: list[_Window], has_usable: bool, has_unavailable: bool
    ) -> str:
        """`short` has those on the nodes where every one is too short."""
        if not all:
            return self._without_windows(task)
        overall = max(all, key=lambda own: own.width)
        elsewhere = max(short, key=lambda own: own.width, default=overall)
        longest = f"its longest window{self._since} is {self._amount(overall.width)}"
        length = self._amount(elsewhere.length)
        if not short:
            return (
                ""
                if has_unavailable
                else f"{longest}, and its length {length}, but it has none on another node"
            )
        if has_usable or (has_unavailable and elsewhere.width < overall.width):
            other = self._amount(elsewhere.width)
            return f"{longest}, but on another node only {other}, and its length {length}"
        return f"{longest}, and its length {length}"

    def _without_windows(self, task: int) -> str:
        tasks, (offsets, _, _) = self._tasks, self._tasks.candidates
        if tasks.windows is None or not np.ptp(tasks.windows.rows.task.searchsorted([task, task + 1])):
            lack = "it has no window"
        elif offsets[task] < offsets[task + 1]:
            lack = "none of its windows is on one of its candidates"
        else:
            lack = "it has no candidates"
        return f"{lack}; its length is {self._amount(self._grid.ticks(tasks.length[[task]]).item())}"
