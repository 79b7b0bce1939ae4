"""A network as a CP-SAT model over the blocks that its nodes might sample.

Some optimal plan starts each block at a task's latest start. For every such start there is a chain of
Booleans, "the block reaches this far", so the model is the same in any unit of time.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cats_fast._engines.schedules import measured
from cats_fast._values.arrays import Int64s
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.lists import owners
from cats_fast._values.offers import opens_pair, pair_keys
from cats_fast._values.portions import unplaced_rows


def stretches(instance: Instance) -> Iterator[tuple[int, Int64s]]:
    """Each node with each run of its offers whose windows chain together. No block leaves its run."""
    begins, ends, _ = instance.offer_times()
    order = np.lexsort((begins, instance.candidates))
    for offers in np.split(order, np.diff(instance.candidates[order]).nonzero()[0] + 1):
        begin, reach = begins[offers], np.maximum.accumulate(ends[offers])
        for run in np.split(offers, (begin[1:] >= reach[:-1]).nonzero()[0] + 1):
            yield int(instance.candidates[run[0]]), run


def count_terms(instance: Instance) -> int:
    """How many pairs of an offer and a start the model has."""
    _, end, length = instance.offer_times()
    latest = end - length
    return sum(
        int(np.unique(latest[run]).searchsorted(latest[run], "right").sum()) for _, run in stretches(instance)
    )


class _Chain(NamedTuple):
    node: int
    start: int
    ends: list[int]
    reached: list[Any]


class BlockModel:
    """`loads` has each node's volume as an expression, in `unit` ticks, and `priority` that of the served."""

    def __init__(self, instance: Instance, check_interrupt: Callable[[], None] = lambda: None) -> None:
        from ortools.sat.python import cp_model

        self.model: Any = cp_model.CpModel()
        self._instance, (self._begin, self._end, self._length) = instance, instance.offer_times()
        self._total = cp_model.LinearExpr.sum
        self.unit = int(np.gcd.reduce(np.concatenate([instance.begin, instance.end, instance.length])))
        self._chains: list[_Chain] = []
        self._ways: list[list[tuple[int, int, Any]]] = [[] for _ in instance.candidates]
        for node, run in stretches(instance):
            check_interrupt()
            self._add_chains(node, run)
        terms: list[tuple[list[Any], list[int]]] = [([], []) for _ in range(instance.node_count)]
        for chain in self._chains:
            terms[chain.node][0].extend(chain.reached)
            terms[chain.node][1].extend((np.diff([chain.start, *chain.ends]) // self.unit).tolist())
        self.loads = [cp_model.LinearExpr.weighted_sum(*own) for own in terms]
        self.volume = self._total(self.loads)
        self._used = [self.model.new_bool_var("") for _ in instance.candidates]
        for used, ways in zip(self._used, self._ways, strict=True):
            self.model.add_bool_or([~used, *(reached for _, _, reached in ways)])
        priorities = [] if instance.priority is None else instance.priority.tolist()
        self._served = {task: self.model.new_bool_var("") for task, own in enumerate(priorities) if own}
        self.priority = cp_model.LinearExpr.weighted_sum(
            list(self._served.values()), list(filter(None, priorities))
        )
        for task, need in enumerate(np.diff(instance.rows).tolist()):
            taken = self._total(self._used[instance.offers[task] : instance.offers[task + 1]])
            self.model.add(taken == need * self._served.get(task, 1))
        for first, past in pairwise(opens_pair(instance).nonzero()[0].tolist()):
            if past - first > 1:
                self.model.add_at_most_one(self._used[first:past])

    def _add_chains(self, node: int, run: Int64s) -> None:
        begin, length = self._begin[run], self._length[run]
        latest = self._end[run] - length
        for start in np.unique(latest).tolist():
            served = latest >= start
            needed = np.maximum(begin, start) + length
            # A block that serves no task with this latest start could start later.
            needed = np.maximum(needed, needed[latest == start].min())[served]
            ends, steps = np.unique(needed, return_inverse=True)
            reached = [self.model.new_bool_var("") for _ in ends]
            for shorter, longer in zip(reached, reached[1:], strict=False):  # noqa: RUF007
                self.model.add_implication(longer, shorter)
            self._chains.append(_Chain(node, start, ends.tolist(), reached))
            for offer, step, end in zip(run[served].tolist(), steps.tolist(), needed.tolist(), strict=True):
                self._ways[offer].append((start, end, reached[step]))

    def hint(self, schedule: Schedule) -> None:
        """Start from the schedule's blocks, each moved to its tasks' first latest start."""
        instance, keys = self._instance, pair_keys(self._instance)
        on_nodes = keys.searchsorted(instance.row_tasks() * instance.node_count + schedule.node)
        offers = on_nodes if schedule.offer is None else schedule.offer
        blocks: list[list[int]] = []
        last_node, reach, is_placed = -1, 0, schedule.node >= 0
        for row in np.lexsort((schedule.start, schedule.node))[np.count_nonzero(~is_placed) :].tolist():
            node, start = schedule.node[row], schedule.start[row]
            if node != last_node or start >= reach:
                blocks.append([])
                last_node, reach = node, start
            reach = max(reach, start + self._length[offers[row]])
            blocks[-1].append(int(offers[row]))
        end_of: dict[tuple[int, int], int] = {}
        for block in blocks:
            start = min(self._ways[offer][-1][0] for offer in block)
            ends = (self._ways[offer][bisect_left(self._ways[offer], (start,))][1] for offer in block)
            key = int(instance.candidates[block[0]]), start
            end_of[key] = max(end_of.get(key, start), *ends)
        self.model.clear_hints()
        for chain in self._chains:
            for end, reached in zip(chain.ends, chain.reached, strict=True):
                self.model.add_hint(reached, end <= end_of.get((chain.node, chain.start), chain.start))
        is_used = np.isin(np.arange(len(keys)), offers[is_placed])
        for used, is_row in zip(self._used, is_used.tolist(), strict=True):
            self.model.add_hint(used, is_row)
        for task, served in self._served.items():
            self.model.add_hint(served, bool(is_placed[instance.rows[task]]))

    def schedule(self, solver: Any) -> Schedule:
        instance = self._instance
        offers = [offer for offer, used in enumerate(self._used) if solver.boolean_value(used)]
        blocks = [
            next(way[0] for way in self._ways[offer] if solver.boolean_value(way[2])) for offer in offers
        ]
        rows = unplaced_rows(instance)
        is_placed = np.isin(instance.row_tasks(), owners(instance.offers)[offers])
        rows.node[is_placed] = instance.candidates[offers]
        rows.start[is_placed] = np.maximum(blocks, self._begin[offers])
        if rows.offer is not None:
            rows.offer[is_placed] = offers
        return measured(instance, rows)
