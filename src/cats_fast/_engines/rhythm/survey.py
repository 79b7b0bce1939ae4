"""What the rules allow each request on its own, on nodes without limits."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from cats_fast._engines.workers import BRIEF_OFFERS, Workers
from cats_fast._native import rhythm as native
from cats_fast._values.arrays import Int64s, Mask
from cats_fast._values.instance import Instance
from cats_fast._values.sub_instances import SubInstance
from cats_fast._values.ties import Ties, narrowed, within_offsets


class Survey(NamedTuple):
    """By request: a worth that any plan leaves out, and the lowest offset of a band that loses the least.

    low, high, is_usable: if a request can be served in full, only these offsets and offers allow that.
    """

    lost: Int64s
    band: Int64s
    low: Int64s
    high: Int64s
    is_usable: Mask

    def allowed(self, instance: Instance, ties: Ties) -> SubInstance | None:
        """For plans that serve every task. None if the rules rule nothing out."""
        cut, _ = within_offsets(instance, ties, self.low, self.high)
        if self.is_usable.all() and all(map(np.array_equal, cut[:2], instance[:2])):
            return None
        return narrowed(instance, ties, self.low, self.high, self.is_usable)


def worth_of(instance: Instance) -> Int64s:
    """By task. Where all must be served, a long one is the harder to find room for."""
    if instance.priority is not None:
        return instance.priority
    return instance.shortest_lengths() * np.diff(instance.rows) + 1


def surveyed(instance: Instance, ties: Ties, workers: Workers) -> Survey:
    brief = len(instance.candidates) <= BRIEF_OFFERS
    return workers.here([lambda _: _survey_of(instance, ties)], brief=brief)[0]


def strictest(instance: Instance, ties: Ties, survey: Survey, workers: Workers) -> tuple[Ties, Survey] | None:
    """A jitter of 0 and a stay for each request that repeats and loses nothing by them, if there is one."""
    places = ties.places.copy()
    np.maximum.at(places, ties.request, np.diff(instance.rows))

    def with_strict(chosen: Mask) -> tuple[Ties, Survey]:
        strict = ties._replace(jitter=ties.jitter * ~chosen, places=np.where(chosen, places, ties.places))
        return strict, surveyed(instance, strict, workers)

    if not (is_loose := ties.is_loose).any():
        return None
    found = with_strict(is_loose)
    if not (is_worse := found[1].lost > survey.lost).any():
        return found
    return with_strict(is_loose & ~is_worse) if (is_loose & ~is_worse).any() else None


def _survey_of(instance: Instance, ties: Ties) -> Survey:
    lost, band, low, high = np.zeros((4, len(ties.jitter)), np.int64)
    survey = Survey(lost, band, low, high, np.empty(len(instance.candidates), np.bool_))
    native.survey_requests(instance, ties, worth_of(instance), survey)
    return survey


def clash_in(instance: Instance, ties: Ties, request: int) -> Int64s:
    """Tasks of a request that cannot all be served, though they could without any one of them."""
    rest, clash = ties.members[ties.first[request] : ties.first[request + 1]], np.zeros(0, np.int64)
    alone = ties._replace(
        request=0 * ties.request, jitter=ties.jitter[[request]], places=ties.places[[request]]
    )

    def clashes_with_first(count: int) -> bool:
        tasks = np.append(rest[:count], clash)
        return bool(_survey_of(instance.subset(tasks)[0], alone.only(tasks)).lost.any())

    while count := bisect_left(range(len(rest)), True, key=clashes_with_first):
        rest, clash = rest[: count - 1], np.append(rest[count - 1], clash)
    return clash
