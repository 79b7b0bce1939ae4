"""Tasks with ties as a CP-SAT model, in which each offer has a start of its own.

A row pays only for what no earlier row on its node covers. That alone bounds the volume poorly, so the model
of blocks, which knows no ties, is kept beside it.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cats_fast._engines.exact.block_model import BlockModel, count_recharges, on_offers, stretches
from cats_fast._engines.exact.cp_sat import CpSat
from cats_fast._engines.exact.store_model import Stretch, add_stores
from cats_fast._engines.request import Request
from cats_fast._engines.served import priority_served
from cats_fast._values.arrays import Int64s
from cats_fast._values.budgets import UNLIMITED
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.lists import gather_lists, owners
from cats_fast._values.offers import offers_taken
from cats_fast._values.ties import Ties

_TERMS_PER_PAIR = 3


def tied_solver(instance: Instance, ties: Ties, request: Request) -> CpSat[Schedule]:
    build = partial(TiedModel, instance, ties, request.workers.check_interrupt)
    return CpSat(instance, request, partial(_count_terms, instance), build)


def _count_terms(instance: Instance) -> int:
    begin, end, _ = instance.offer_times()
    return _TERMS_PER_PAIR * sum(
        len(run) * (len(run) + count_recharges(instance, node, begin[run].min(), end[run].max()))
        for node, run in stretches(instance)
    )


class TiedModel:
    def __init__(self, instance: Instance, ties: Ties, check_interrupt: Callable[[], None]) -> None:
        blocks = BlockModel(instance._replace(budgets=None), check_interrupt)
        self.model: Any = blocks.model
        self.priority: Any = blocks.priority
        self._instance, self._used = instance, blocks.used
        zero = ties.slot[owners(instance.offers)] - ties.lead[instance.candidates]
        # A limit can be met at any tick, as one offset moves the loads of several nodes.
        steps = [blocks.unit, *ties.jitter[ties.jitter < UNLIMITED], *zero]
        self.unit = 1 if instance.budgets or instance.levelled else int(np.gcd.reduce(steps))
        begin, end, self._length = ((times // self.unit).tolist() for times in instance.offer_times())
        self._begin, self._end, self._zero = begin, end, (zero // self.unit).tolist()
        self._starts = [
            self.model.new_int_var(opens, closes - length, "")
            for opens, closes, length in zip(begin, end, self._length, strict=True)
        ]
        paid: list[Stretch] = []
        for node, run in stretches(instance):
            check_interrupt()
            paid += [self._paid_by(node, offer, run.tolist()) for offer in run.tolist()]
        self.loads: list[Any] = [0] * instance.node_count
        for stretch in paid:
            self.loads[stretch.node] += stretch.length
        for load, least in zip(self.loads, blocks.loads, strict=True):
            self.model.add(load >= least * (blocks.unit // self.unit))
        if instance.budgets:
            add_stores(self.model, instance.budgets, self.unit, paid)
        for request in (ties.is_tied & (ties.sizes > 0)).nonzero()[0].tolist():
            tasks = ties.members[ties.first[request] : ties.first[request + 1]]
            self._tie(
                gather_lists(instance.offers, tasks)[1], int(ties.jitter[request]), int(ties.places[request])
            )

    def _paid_by(self, node: int, offer: int, run: list[int]) -> Stretch:
        """The end of its row: all of it, or what follows the end of a row that starts earlier."""
        model, start, length = self.model, self._starts[offer], self._length[offer]
        paid, ways = model.new_int_var(0, length, ""), [model.new_bool_var("")]
        model.add(paid == length).only_enforce_if(ways[0])
        for other in run:
            if (
                other != offer
                and self._begin[other] <= self._end[offer] - length
                and self._end[other] > self._begin[offer]
            ):
                ways.append(model.new_bool_var(""))
                model.add_implication(ways[-1], self._used[other])
                model.add(self._starts[other] + (other > offer) <= start).only_enforce_if(ways[-1])
                model.add(start + length - paid <= self._starts[other] + self._length[other]).only_enforce_if(
                    ways[-1]
                )
        model.add_exactly_one([~self._used[offer], *ways])
        model.add(paid == 0).only_enforce_if(~self._used[offer])
        return Stretch(
            node, start + length - paid, paid, self._begin[offer] * self.unit, self._end[offer] * self.unit
        )

    def _tie(self, offers: Int64s, jitter: int, places: int) -> None:
        model, listed = self.model, offers.tolist()
        if jitter < UNLIMITED:
            low = min(self._begin[offer] - self._zero[offer] for offer in listed)
            high = max(self._end[offer] - self._zero[offer] for offer in listed)
            band, width = model.new_int_var(low, high, ""), min(jitter // self.unit, high - low)
            for offer in listed:
                offset = self._starts[offer] - self._zero[offer]
                model.add_linear_constraint(offset - band, 0, width).only_enforce_if(self._used[offer])
        if places:
            nodes = self._instance.candidates[offers].tolist()
            homes = {node: model.new_bool_var("") for node in nodes}
            model.add(sum(homes.values()) <= places)
            for offer, node in zip(listed, nodes, strict=True):
                model.add_implication(self._used[offer], homes[node])

    def priority_of(self, schedule: Schedule) -> int:
        return priority_served(self._instance, schedule)

    def hint(self, schedule: Schedule) -> None:
        is_placed = schedule.node >= 0
        offers = offers_taken(self._instance, schedule)[is_placed]
        starts = dict(zip(offers.tolist(), schedule.start[is_placed].tolist(), strict=True))
        self.model.clear_hints()
        for offer, used in enumerate(self._used):
            self.model.add_hint(used, offer in starts)
        for offer, start in starts.items():
            self.model.add_hint(self._starts[offer], start // self.unit)

    def schedule(self, solver: Any) -> Schedule:
        offers = [offer for offer, used in enumerate(self._used) if solver.boolean_value(used)]
        return on_offers(
            self._instance, offers, [solver.value(self._starts[offer]) * self.unit for offer in offers]
        )
