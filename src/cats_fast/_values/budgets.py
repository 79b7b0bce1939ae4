"""The one kind of limit that the engines know. Capacities, storage and batteries are all budgets."""

from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Floats, Int64s, Mask
from cats_fast._values.lists import gather_lists, offsets_of, owners

UNLIMITED = 2**62
"""The size of a budget without a limit. No span or total of ticks is larger, and no budget gives more."""
NEVER_DRY = 2**63 - 1
HEAVIEST_WEIGHT = 2.0**40


class Stores(NamedTuple):
    """Budget `b` starts with `size[b]`, and gains `amount[i]` at `time[i]` for each `i` from its offset.

    All three count `fine` units to one. Times count from the tick `origin`; no window opens earlier.
    is_exact: whether a plan that is best in whole ticks is the best of all, as the user stated the stores.
    """

    size: Int64s
    offsets: Int64s
    time: Int64s
    amount: Int64s
    fine: int
    origin: int
    is_exact: bool = True

    def only(self, budgets: Array) -> "Stores":
        offsets, kept = gather_lists(self.offsets, budgets)
        time, amount = self.time[kept], self.amount[kept]
        return self._replace(size=self.size[budgets], offsets=offsets, time=time, amount=amount)


class Budgets(NamedTuple):
    """A tick on node `n` takes `rate[i]` from `budget[i]`, for `offsets[n] <= i < offsets[n + 1]`.

    Rates are 1 or more. A node may draw on several budgets, once each, and a budget may have several nodes.

    size: the most that each can give. With recharges, that is its store and all of them together.
    stores: if any is recharged.
    idle: what each gives anyway, as whole numbers. Only those that are levelled can have it.
    is_rounded: whether the rates were rounded up, so that a bound must count each 1 less.
    """

    size: Int64s
    offsets: Int64s
    budget: Int64s
    rate: Int64s
    stores: Stores | None = None
    idle: Floats | None = None
    is_rounded: bool = False

    @property
    def node(self) -> Int64s:
        """Of each draw."""
        return owners(self.offsets)

    def drawn(self, loads: Int64s) -> Int64s:
        """By budget, what nodes with these loads take."""
        drawn = np.zeros(len(self.size), np.int64)
        np.add.at(drawn, self.budget, self.rate * loads[self.node])
        return drawn

    @property
    def total_rates(self) -> Int64s:
        """By budget, what a tick takes if all its nodes sample."""
        return self.drawn(np.ones(len(self.offsets) - 1, np.int64))

    def shares(self, loads: Int64s) -> Floats:
        """Of each budget's size, what it gives in all."""
        drawn = np.bincount(self.budget, self.rate * loads[self.node].astype(np.float64), len(self.size))
        shares: Floats = (drawn if self.idle is None else drawn + self.idle) / self.size
        return shares

    def tick_prices(self, prices: Floats) -> Floats:
        """By node, what a tick costs at these prices for a unit of each budget."""
        costs = np.bincount(self.node, self.rate * prices[self.budget], len(self.offsets) - 1)
        return costs.astype(np.float64, copy=False)

    def room(self, drawn: Int64s | int = 0) -> Int64s:
        """By node, the most ticks that it could sample on top, if no other did."""
        room = np.full(len(self.offsets) - 1, UNLIMITED)
        limited = (self.size < UNLIMITED)[self.budget]
        np.minimum.at(room, self.node[limited], ((self.size - drawn)[self.budget] // self.rate)[limited])
        return room

    def nodes_on(self, budgets: Mask) -> Int64s:
        return np.unique(self.node[budgets[self.budget]])

    @property
    def shares_a_store(self) -> bool:
        """Such a store ties all the time of all its nodes together, so no region can be searched apart."""
        drawers = np.bincount(self.budget, minlength=len(self.size))
        return self.stores is not None and bool((drawers[np.diff(self.stores.offsets) > 0] > 1).any())

    def with_room(self, ticks: int) -> "Budgets":
        """Each larger by so many ticks on each of its nodes."""
        more = self.drawn(np.full(len(self.offsets) - 1, ticks))
        return self._replace(size=np.minimum(self.size + more, UNLIMITED))

    def of_nodes(self, nodes: Array) -> "tuple[Budgets, Int64s]":
        """Those that these nodes draw on, with both numbered anew; and which they are."""
        offsets, draws = gather_lists(self.offsets, nodes)
        kept, budget = np.unique(self.budget[draws], return_inverse=True)
        stores, idle = self.stores and self.stores.only(kept), None if self.idle is None else self.idle[kept]
        return Budgets(self.size[kept], offsets, budget, self.rate[draws], stores, idle), kept

    def drawing_on(self, is_kept: Mask) -> "Budgets":
        """Without the draws on the others, which keep their numbers."""
        kept = is_kept[self.budget]
        return self._replace(
            offsets=offsets_of(kept)[self.offsets], budget=self.budget[kept], rate=self.rate[kept]
        )

    def together_with(self, more: "Budgets") -> "Budgets":
        """`more` has no stores. These keep their numbers."""
        if all(map(np.array_equal, self[1:4], more[1:4])) and len(self.size) == len(more.size):
            return self._replace(size=np.minimum(self.size, more.size))
        node = np.append(self.node, more.node)
        order, count = np.argsort(node, kind="stable"), len(more.size)
        stores = self.stores and self.stores._replace(
            size=np.append(self.stores.size, np.full(count, UNLIMITED)),
            offsets=np.pad(self.stores.offsets, (0, count), "edge"),
        )
        return Budgets(
            np.append(self.size, more.size),
            self.offsets + more.offsets,
            np.append(self.budget, more.budget + len(self.size))[order],
            np.append(self.rate, more.rate)[order],
            stores,
        )


def one_for_each_node(size: Int64s) -> Budgets:
    """Budgets of time."""
    ones = np.ones(len(size), np.int64)
    offsets = offsets_of(ones)
    return Budgets(size, offsets, offsets[:-1], ones)
