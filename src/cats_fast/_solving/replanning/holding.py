"""Which rows of a running plan still hold."""

import numpy as np

from cats_fast._plans.rows import PlanRows
from cats_fast._solving.replanning.ties import in_keeping
from cats_fast._values.arrays import Int64s, Mask
from cats_fast._values.lists import offsets_of
from cats_fast._verify.pieces import sound_replicas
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
    return in_keeping(tasks, rows, running.resolution)


def _well_placed(running: Running, rows: PlanRows) -> PlanRows:
    """A piece is judged together with those of its replica that have started."""
    begun, never = running.fixed.unnamed().only(running.is_under_way), np.zeros(running.tasks.size, np.bool_)
    both = rows.followed_by(begun) if len(begun.task) else rows
    is_sound = sound_replicas(running.tasks, both, never, running.resolution)[: len(rows.task)]
    return rows if is_sound.all() else rows.only(is_sound)


def _first_replicas(running: Running, rows: PlanRows, needs: Int64s) -> PlanRows:
    """As many as each task needs. One that is under way comes first, and takes its place in any case."""
    begun, tasks = running.fixed.unnamed().only(running.is_under_way), running.tasks
    both = begun.followed_by(rows)
    replica = both.replicas()
    firsts = np.sort(np.unique(replica, return_index=True)[1])
    firsts = firsts[np.argsort(both.task[firsts], kind="stable")]
    rank = np.arange(len(firsts)) - offsets_of(both.replica_counts(tasks.size))[both.task[firsts]]
    return rows.only(np.isin(replica, replica[firsts[rank < needs[both.task[firsts]]]])[len(begun.task) :])
