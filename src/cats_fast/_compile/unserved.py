"""The tasks that a partial plan leaves out, each with what stood in its way."""

from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

from cats_fast._compile.compiled import Compiled, Solved, Statement
from cats_fast._compile.full_nodes import full_nodes
from cats_fast._compile.obstacles import Obstacles, needing, obstacles_of, shortage
from cats_fast._compile.wording import reasons_in_time
from cats_fast._model.intervals import Columns
from cats_fast._values.arrays import Int64s
from cats_fast._values.instance import Schedule
from cats_fast._values.lists import offsets_of, owners, sorted_set

_FOUND_NO_ROOM = "found no room before time ran out"


def served_only(solved: Solved) -> Solved:
    """Without the rows of the tasks that lack one."""
    tasks, schedule = solved
    is_served = np.bincount(owners(tasks.rows)[schedule.node < 0], minlength=tasks.size) == 0
    rows, needs = is_served.repeat(tasks.r), tasks.r * is_served
    offer = None if schedule.offer is None else schedule.offer[rows]
    kept = Schedule(schedule.node[rows], schedule.start[rows], schedule.loads, offer)
    return Solved(tasks._replace(r=needs, rows=offsets_of(needs)), kept)


def unserved_in(
    statement: Statement, compiled: Compiled, schedule: Schedule, solved: Solved, has_time: Callable[[], bool]
) -> Columns:
    """`schedule` is the engines' own."""
    stated = statement.tasks
    copies = np.bincount(compiled.among_stated(owners(solved.tasks.rows)), minlength=stated.size)
    crowded_out = sorted_set(compiled.instance.row_tasks()[schedule.node < 0])
    in_instance = np.full(stated.size, -1)
    in_instance[compiled.among_stated(compiled.among_tasks(crowded_out))] = crowded_out

    @cache
    def lacks() -> Callable[[Int64s], Iterator[tuple[int, list[str]]]]:
        if compiled.ties is None:
            return partial(full_nodes, compiled, schedule)
        from cats_fast._compile.clashes import TiedObstacles

        return TiedObstacles(compiled, schedule)

    def in_short(chosen: Int64s) -> Iterator[str]:
        lack = cache(
            lambda needs, by_room: f"{needing(needs)} but {_FOUND_NO_ROOM if by_room else 'has too few'}"
        )
        return map(lack, stated.r[chosen].tolist(), (in_instance[chosen] >= 0).tolist())

    def wording(chosen: Int64s, *, in_full: bool) -> Iterator[str]:
        if not in_full:
            return in_short(chosen)
        by_room = chosen[in_instance[chosen] >= 0]
        full = dict(zip(by_room.tolist(), lacks()(in_instance[by_room]), strict=False))
        chosen = chosen if len(full) == len(by_room) else chosen[chosen < by_room[len(full)]]
        others = chosen if statement.may_lose_nodes else chosen[in_instance[chosen] < 0]
        obstacles = (
            dict(zip(others.tolist(), obstacles_of(statement, others), strict=True)) if len(others) else {}
        )
        tasks = chosen.tolist()
        return map(_reason, stated.r[chosen].tolist(), map(full.get, tasks), map(obstacles.get, tasks))

    left_out = (copies < stated.r).nonzero()[0]
    return {"task": stated.ids[left_out], "reason": reasons_in_time(left_out, wording, has_time)}


def _reason(needs: int, full: tuple[int, list[str]] | None, obstacles: Obstacles | None) -> str:
    if full is None:
        assert obstacles is not None
        return shortage(needs, obstacles)
    (lacking, causes), unavailable = full, obstacles.unavailable if obstacles else []
    if lacking <= 0:
        return f"{needing(needs)} and has room, but time ran out before it was tried"
    return f"{needing(needs)} but has room on {needs - lacking}: {'; '.join(causes + unavailable)}"
