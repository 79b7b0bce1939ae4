"""Jitter and stay as the engines see them: the ties between the rows of each request."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.budgets import UNLIMITED
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.lists import offsets_of, owners
from cats_fast._values.offers import node_counts
from cats_fast._values.sub_instances import SubInstance, sub_instance


class Ties(NamedTuple):
    """Request `g` has the tasks `members[first[g]:first[g + 1]]`. A task without a rule is a request alone.

    A row's offset is its start, plus its node's `lead`, less its task's `slot`. The lead is the warm-up.

    request: by task.
    jitter: by request, the most by which its offsets may differ, or `UNLIMITED`.
    places: by request, the most nodes that its rows may use together, or 0 for any.
    periods: the ticks after which the tasks are likely to repeat, shortest first.
    """

    request: Int64s
    slot: Int64s
    first: Int64s
    members: Int64s
    jitter: Int64s
    places: Int64s
    lead: Int64s
    periods: tuple[int, ...] = ()

    @property
    def sizes(self) -> Int64s:
        return np.diff(self.first)

    @property
    def is_tied(self) -> Mask:
        """By request."""
        return (self.jitter < UNLIMITED) | (self.places > 0)

    @property
    def is_loose(self) -> Mask:
        """The requests that repeat, and may stray from one offset or from their nodes."""
        is_loose: Mask = (self.sizes > 1) & ((self.jitter > 0) | (self.places == 0))
        return is_loose

    def only(self, tasks: Array) -> "Ties":
        """The requests keep their numbers."""
        request = self.request[tasks]
        first, members = members_of(request, len(self.jitter))
        return self._replace(request=request, slot=self.slot[tasks], first=first, members=members)

    def zeros(self, instance: Instance) -> Int64s:
        """For each of the instance's windows, the start that has the offset 0."""
        if not instance.by_offer:  # then all nodes have the same warm-up
            return self.slot - int(self.lead.max(initial=0))
        return self.slot[owners(instance.offers)] - self.lead[instance.candidates]


class Spread(NamedTuple):
    """What a schedule's rows use. By request, their `least` and `most` offset, which are 0 if it has none.

    homes: `request * node_count + node` for each request that stays and each node of its rows. They ascend.
    """

    has_rows: Mask
    least: Int64s
    most: Int64s
    homes: Int64s


class ClashError(Exception):
    """An engine found no rows for these tasks of one request that keep its rules.

    others: a task of each other request that has none either.
    """

    def __init__(self, tasks: Int64s, *, proved: bool, others: Sequence[int] = ()) -> None:
        super().__init__()
        self.tasks, self.proved, self.others = tasks, proved, others


def members_of(request: Int64s, count: int) -> tuple[Int64s, Int64s]:
    return offsets_of(np.bincount(request, minlength=count)), np.argsort(request, kind="stable")


def spread_of(instance: Instance, ties: Ties, schedule: Schedule) -> Spread:
    is_placed, count = schedule.node >= 0, len(ties.jitter)
    task, node = instance.row_tasks()[is_placed], schedule.node[is_placed]
    request, offset = ties.request[task], schedule.start[is_placed] + ties.lead[node] - ties.slot[task]
    least, most = np.zeros((2, count), np.int64)
    least[request] = most[request] = offset
    np.minimum.at(least, request, offset)
    np.maximum.at(most, request, offset)
    homes = np.unique((request * instance.node_count + node)[ties.places[request] > 0])
    return Spread(np.bincount(request, minlength=count) > 0, least, most, homes)


def is_at_home(instance: Instance, ties: Ties, spread: Spread) -> Mask:
    """By offer: whether it is on a home of its request, or that does not stay."""
    request = ties.request.repeat(np.diff(instance.offers))
    is_home: Mask = np.isin(request * instance.node_count + instance.candidates, spread.homes)
    is_home |= ties.places[request] == 0
    return is_home


def within_offsets(instance: Instance, ties: Ties, low: Int64s, high: Int64s) -> tuple[Instance, Mask]:
    """With each request's windows cut to these offsets, if it has a jitter; and which offers still fit."""
    request = ties.request[owners(instance.offers)] if instance.by_offer else ties.request
    zero, is_free = ties.zeros(instance), (ties.jitter == UNLIMITED)[request]
    begin = np.where(is_free, instance.begin, np.maximum(instance.begin, zero + low[request]))
    end = np.where(is_free, instance.end, np.minimum(instance.end, zero + high[request] + instance.length))
    fits = begin <= end - instance.length
    cut = instance._replace(begin=begin, end=end)
    return cut, fits if instance.by_offer else fits.repeat(np.diff(instance.offers))


def narrowed(instance: Instance, ties: Ties, low: Int64s, high: Int64s, is_usable: Mask) -> SubInstance:
    """The tasks that have enough nodes among the usable offers, at these offsets by request."""
    cut, fits = within_offsets(instance, ties, low, high)
    is_usable = is_usable & fits
    return sub_instance(cut, node_counts(cut, is_usable) >= np.diff(cut.rows), is_usable)
