"""Proofs that no plan fits the capacities. Each raises `NoPlanError` if it succeeds."""

import numpy as np

from cats_fast._model.arrays import Int64s, Mask
from cats_fast._model.capacity import no_plan
from cats_fast._model.instance import UNLIMITED, Instance, Schedule, offsets_of, owners
from cats_fast._model.problem import Problem
from cats_fast._solving.bound import Bound
from cats_fast._solving.budget import default_work, fixed_rounds
from cats_fast._solving.exact import reschedule
from cats_fast._solving.workers import Workers


def check_forced_work(problem: Problem, instance: Instance, capacity: Int64s, workers: Workers) -> None:
    """A task may have too few candidates that can hold it, or just enough, which it then must use."""
    tasks = owners(instance.offers)
    usable = capacity[instance.candidates] >= instance.length[tasks]
    spare = np.bincount(tasks[usable], minlength=instance.size) - np.diff(instance.rows)
    if (spare < 0).any():
        nodes = np.unique(instance.candidates[~usable & (spare[tasks] < 0)]).tolist()
        stuck = problem._instance.length.nonzero()[0][spare < 0]
        reason = "some tasks are longer than the capacity of too many of their candidates"
        raise no_plan(problem, nodes, proved=True, reason=reason, tasks=stuck)
    forced = _restricted(instance, usable, np.where(spare == 0, np.diff(instance.rows), 0))
    if forced.size:
        start = forced.begin[forced.row_tasks()]
        floors = reschedule(forced, Schedule(forced.candidates, start, np.zeros_like(capacity)), workers)[1]
        if nodes := (floors > capacity).nonzero()[0].tolist():
            least = problem._scale.amount(int(floors[nodes[0]]))
            reason = f"node {problem.node_ids[nodes[0]]} needs {least} for tasks that have no other place"
            raise no_plan(problem, nodes, proved=True, reason=reason)


def check_total_room(
    problem: Problem, instance: Instance, capacity: Int64s, loads: Int64s, workers: Workers
) -> None:
    """The work that a set of nodes cannot pass on may exceed their capacities together."""
    tasks = owners(instance.offers)
    for crowded in (loads > 0.8 * capacity, capacity < UNLIMITED):
        inside = crowded[instance.candidates]
        elsewhere = np.bincount(tasks[~inside], minlength=instance.size)
        left = _restricted(instance, inside, np.maximum(np.diff(instance.rows) - elsewhere, 0))
        if not left.size:
            continue
        bound, offers = Bound(left, workers), len(left.candidates)
        bound.start_packing()
        for step in fixed_rounds(default_work(offers) // 4, offers):
            bound.spend(step)
        bound.collect(wait=True)
        nodes = np.unique(left.candidates)
        if bound.value > (room := sum(capacity[nodes].tolist())):
            amount = problem._scale.amount
            reason = f"these nodes must sample at least {amount(bound.value)} in all, and can {amount(room)}"
            raise no_plan(problem, nodes.tolist(), proved=True, reason=reason)


def _restricted(instance: Instance, kept_offers: Mask, needs: Int64s) -> Instance:
    """The tasks that need a node, with only the kept candidates."""
    tasks, offer_tasks = needs > 0, owners(instance.offers)
    kept = kept_offers & tasks[offer_tasks]
    offers = offsets_of(np.bincount(offer_tasks[kept], minlength=instance.size)[tasks])
    times = instance.begin[tasks], instance.end[tasks], instance.length[tasks]
    return Instance(*times, offers, instance.candidates[kept], offsets_of(needs[tasks]), instance.node_count)
