"""A network as a CP-SAT model over the blocks that its nodes might sample.

Some optimal plan starts each block at a task's latest start. For every such start there is a chain of
Booleans, "the block reaches this far", so the model is the same in any unit of time. Among recharges a
block's time matters too, so there each offer has a chain, whose block may slide to an earlier start.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cats_fast._engines.exact.cp_sat import CpSat
from cats_fast._engines.exact.store_model import Stretch, add_stores, common_unit, epochs_between, stores_of
from cats_fast._engines.request import Request
from cats_fast._engines.schedules import measured
from cats_fast._engines.served import priority_served
from cats_fast._values.arrays import Int64s
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.lists import owners
from cats_fast._values.offers import offers_taken, opens_pair
from cats_fast._values.sub_instances import unplaced_rows


def block_solver(instance: Instance, request: Request) -> CpSat[Schedule]:
    build = partial(BlockModel, instance, request.workers.check_interrupt)
    return CpSat(instance, request, partial(count_terms, instance), build)


def stretches(instance: Instance) -> Iterator[tuple[int, Int64s]]:
    """Each node with each run of its offers whose windows chain together. No block leaves its run."""
    begins, ends, _ = instance.offer_times()
    order = np.lexsort((begins, instance.candidates))
    for offers in np.split(order, np.diff(instance.candidates[order]).nonzero()[0] + 1):
        begin, reach = begins[offers], np.maximum.accumulate(ends[offers])
        for run in np.split(offers, (begin[1:] >= reach[:-1]).nonzero()[0] + 1):
            yield int(instance.candidates[run[0]]), run


def count_terms(instance: Instance) -> int:
    """How many pairs of an offer and a start the model has, and of a block and a recharge."""
    (begin, end, length), terms = instance.offer_times(), 0
    for node, run in stretches(instance):
        if recharges := count_recharges(instance, node, begin[run].min(), end[run].max()):
            terms += len(run) * (len(run) + 2 * recharges)
        else:
            latest = end[run] - length[run]
            terms += int(np.unique(latest).searchsorted(latest, "right").sum())
    return terms


def count_recharges(instance: Instance, node: int, opens: int, closes: int) -> int:
    if (budgets := instance.budgets) is None or (stores := budgets.stores) is None:
        return 0
    return sum(len(epochs_between(stores, own, opens, closes)) - 1 for own, _ in stores_of(budgets, node))


class _Way(NamedTuple):
    """A block that serves an offer if the literal holds. It starts `slide` units before `start`."""

    start: int
    end: int
    literal: Any
    slide: Any = 0


class _Chain(NamedTuple):
    node: int
    start: int
    ends: list[int]
    reached: list[Any]
    stretch: Stretch


class BlockModel:
    def __init__(self, instance: Instance, check_interrupt: Callable[[], None]) -> None:
        from ortools.sat.python import cp_model

        self.model: Any = cp_model.CpModel()
        self._instance, (self._begin, self._end, self._length) = instance, instance.offer_times()
        self._total, self._weighted = cp_model.LinearExpr.sum, cp_model.LinearExpr.weighted_sum
        self.unit = int(np.gcd.reduce(np.concatenate([instance.begin, instance.end, instance.length]))) or 1
        self.unit = common_unit(instance.budgets, self.unit) if instance.budgets else self.unit
        self._chains: list[_Chain] = []
        self._slides = False
        self._ways: list[list[_Way]] = [[] for _ in instance.candidates]
        for node, run in stretches(instance):
            check_interrupt()
            self._add_chains(node, run)
        lengths: list[list[Any]] = [[] for _ in range(instance.node_count)]
        for chain in self._chains:
            lengths[chain.node].append(chain.stretch.length)
        self.loads: list[Any] = list(map(self._total, lengths))
        if instance.budgets:
            add_stores(self.model, instance.budgets, self.unit, (chain.stretch for chain in self._chains))
        self.used = [self.model.new_bool_var("") for _ in instance.candidates]
        for used, ways in zip(self.used, self._ways, strict=True):
            self.model.add_bool_or([~used, *(way.literal for way in ways)])
        priorities = [] if instance.priority is None else instance.priority.tolist()
        self._served = {task: self.model.new_bool_var("") for task, own in enumerate(priorities) if own}
        self.priority: Any = self._weighted(list(self._served.values()), list(filter(None, priorities)))
        for task, need in enumerate(np.diff(instance.rows).tolist()):
            taken = self._total(self.used[instance.offers[task] : instance.offers[task + 1]])
            self.model.add(taken == need * self._served.get(task, 1))
        for first, past in pairwise(opens_pair(instance).nonzero()[0].tolist()):
            if past - first > 1:
                self.model.add_at_most_one(self.used[first:past])

    def _add_chains(self, node: int, run: Int64s) -> None:
        begin, length = self._begin[run], self._length[run]
        latest = self._end[run] - length
        opens, closes = int(begin.min()), int(self._end[run].max())
        slides = count_recharges(self._instance, node, opens, closes) > 0
        self._slides |= slides
        firsts = latest.argsort(kind="stable") if slides else np.unique(latest, return_index=True)[1]
        for first, start in zip(firsts, latest[firsts].tolist(), strict=True):
            served = latest >= start
            needed = np.maximum(begin, start) + length
            # A block that serves no task with this latest start could start later.
            needed = np.maximum(needed, needed[first] if slides else needed[latest == start].min())[served]
            ends, steps = np.unique(needed, return_inverse=True)
            reached = [self.model.new_bool_var("") for _ in ends]
            for shorter, longer in pairwise(reached):
                self.model.add_implication(longer, shorter)
            span = self._weighted(reached, (np.diff(ends, prepend=start) // self.unit).tolist())
            slide = self.model.new_int_var(0, (start - opens) // self.unit, "") if slides else 0
            stretch = Stretch(node, start // self.unit - slide, span, opens, int(ends[-1]))
            self._chains.append(_Chain(node, start, ends.tolist(), reached, stretch))
            for offer, step, end in zip(run[served].tolist(), steps.tolist(), needed.tolist(), strict=True):
                literal = self._while_in(stretch, offer, reached[step]) if slides else reached[step]
                self._ways[offer].append(_Way(start, end, literal, slide))

    def _while_in(self, stretch: Stretch, offer: int, reached: Any) -> Any:
        """A literal for a block that is long enough for the offer, and has not slid too far."""
        serves, finish = (
            self.model.new_bool_var(""),
            int(self._begin[offer] + self._length[offer]) // self.unit,
        )
        self.model.add_implication(serves, reached)
        self.model.add(stretch.start + stretch.length >= finish).only_enforce_if(serves)
        return serves

    def priority_of(self, schedule: Schedule) -> int:
        return priority_served(self._instance, schedule)

    def hint(self, schedule: Schedule) -> None:
        """Start from the schedule's blocks, each moved to its tasks' first latest start."""
        instance, offers = self._instance, offers_taken(self._instance, schedule)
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
        for chain in () if self._slides else self._chains:
            for end, reached in zip(chain.ends, chain.reached, strict=True):
                self.model.add_hint(reached, end <= end_of.get((chain.node, chain.start), chain.start))
        is_used = np.isin(np.arange(len(instance.candidates)), offers[is_placed])
        for used, is_row in zip(self.used, is_used.tolist(), strict=True):
            self.model.add_hint(used, is_row)
        for task, served in self._served.items():
            self.model.add_hint(served, bool(is_placed[instance.rows[task]]))

    def schedule(self, solver: Any) -> Schedule:
        instance = self._instance
        offers = [offer for offer, used in enumerate(self.used) if solver.boolean_value(used)]
        ways = [
            next(way for way in self._ways[offer] if solver.boolean_value(way.literal)) for offer in offers
        ]
        blocks = [way.start - solver.value(way.slide) * self.unit for way in ways]
        return on_offers(instance, offers, np.maximum(blocks, self._begin[offers]))


def on_offers(instance: Instance, offers: list[int], starts: ArrayLike) -> Schedule:
    """The offers ascend, and each task has all that it needs or none."""
    rows, is_placed = unplaced_rows(instance), np.isin(instance.row_tasks(), owners(instance.offers)[offers])
    rows.node[is_placed], rows.start[is_placed] = instance.candidates[offers], starts
    if rows.offer is not None:
        rows.offer[is_placed] = offers
    return measured(instance, rows)
