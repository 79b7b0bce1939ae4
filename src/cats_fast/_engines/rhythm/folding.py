"""A long season is searched on a few of its days, since a request's offset and nodes hold for all of them.

If the days are alike, one stands for all and its rows are copied. The plan then repeats each day.
"""

from typing import NamedTuple

import numpy as np

from cats_fast._engines.auto.repeats import Repeat, digests
from cats_fast._engines.schedules import measured
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.budgets import UNLIMITED
from cats_fast._values.instance import Instance, Rows
from cats_fast._values.offers import task_envelopes
from cats_fast._values.ties import Ties


class _Tuning:
    # One period stands for all if there are so many, and it has a twin for this share of the tasks.
    fewest_periods, share_of_twins = 3, 0.85
    # Otherwise some periods stand for the others, if they can have so many offers and be this share at most.
    sampled_offers, most_share = 120_000, 0.5
    # That suits requests with at least so many tasks. Without a period, the horizon is cut into so many.
    tasks_to_sample, periods_in_horizon = 30, 64


class Fold(NamedTuple):
    """`repeat` has the tasks that are searched, with their share of the budgets."""

    repeat: Repeat
    ties: Ties
    is_periodic: bool


def fold_of(instance: Instance, ties: Ties) -> Fold | None:
    tasks = task_envelopes(instance)
    # Rows that have started are among these.
    is_fixed = (
        (np.diff(instance.offers) == 1)
        & (tasks.end - tasks.begin == tasks.length)
        & ~ties.is_tied[ties.request]
    )
    if (ties.sizes[ties.request] > 1).sum() < _Tuning.share_of_twins * (
        count := int((~is_fixed).sum())
    ) or not count:
        return None
    slots, ends = ties.slot[~is_fixed], tasks.end[~is_fixed]
    horizon = int(slots.max() - slots.min())
    for period in (own for own in ties.periods if horizon >= (_Tuning.fewest_periods - 1) * own):
        if fold := _by_twins(instance, ties, is_fixed, period, _quietest(slots, ends, period)):
            return fold
    share = _Tuning.sampled_offers / np.diff(instance.offers)[~is_fixed].sum()
    if share > _Tuning.most_share or np.median(ties.sizes[ties.request[~is_fixed]]) < _Tuning.tasks_to_sample:
        return None
    period = next(iter(ties.periods), horizon // _Tuning.periods_in_horizon + 1)
    index = (ties.slot - _quietest(slots, ends, period)) // period
    used = np.unique(index[~is_fixed])
    wanted = max(round(share * len(used)), 1)
    if wanted > _Tuning.most_share * len(used):
        return None
    [kept] = (
        np.isin(index, used[(2 * np.arange(wanted) + 1) * len(used) // (2 * wanted)]) & ~is_fixed
    ).nonzero()
    part = _with_share(instance, kept, is_fixed, len(kept) / count)
    return Fold(
        Repeat(part, round(count / len(kept)), kept, kept, np.arange(len(kept)), 0 * kept),
        ties.only(kept),
        False,
    )


def _quietest(slots: Int64s, ends: Int64s, period: int) -> int:
    """A time before all slots at which, in any period, the fewest windows are open."""
    first, middle = slots.min(), slots[len(slots) // 2]
    is_near = (slots >= middle - period) & (slots < middle + period)
    opens, closes = np.sort((slots[is_near] - first) % period), np.sort((ends[is_near] - first - 1) % period)
    return int(first - period + opens[(opens.searchsorted(opens) - closes.searchsorted(opens)).argmin()])


def _by_twins(instance: Instance, ties: Ties, is_fixed: Mask, period: int, origin: int) -> Fold | None:
    index = (ties.slot - origin) // period
    asked = [
        ties.request,
        (ties.slot - origin) % period,
        *([] if instance.priority is None else [instance.priority]),
    ]
    digest = digests(instance, origin + index * period, *asked)
    [tasks] = (~is_fixed).nonzero()
    usual, periods = _usual_period(index[tasks], digest[tasks])
    originals = tasks[index[tasks] == usual]
    order = digest[originals].argsort()
    sources = order[digest[originals[order]].searchsorted(digest[tasks]).clip(max=len(order) - 1)]
    has_twin = digest[originals[sources]] == digest[tasks]
    if has_twin.mean() < _Tuning.share_of_twins:
        return None
    tasks, sources = tasks[has_twin], sources[has_twin]
    part = _with_share(instance, originals, is_fixed, 1 / max(np.bincount(sources).max(), 1))
    repeat = Repeat(part, periods, originals, tasks, sources, (index[tasks] - usual) * period)
    return Fold(repeat, ties.only(originals), True)


def _usual_period(index: Int64s, digest: Array) -> tuple[int, int]:
    """One of the kind that has the most tasks in all, and how many periods have any."""
    first = int(index.min())
    used, index = (
        (None, index - first) if index.max() - first < len(index) else np.unique(index, return_inverse=True)
    )
    sums = np.zeros(index.max() + 1, np.uint64)
    np.add.at(sums, index, digest)
    sizes, kind = np.bincount(index), np.unique(sums, return_inverse=True)[1]
    usual = int(np.bincount(kind, sizes)[kind].argmax())
    return usual + first if used is None else int(used[usual]), int(np.count_nonzero(sizes))


def _with_share(instance: Instance, tasks: Int64s, is_fixed: Mask, share: float) -> Instance:
    """These tasks, with a share of what the fixed ones leave of each budget, whenever that is to be had."""
    part = instance.subset(tasks)[0].with_nodes_of(instance)
    part = part._replace(priority=None if instance.priority is None else instance.priority[tasks])
    if not (instance.budgets or instance.levelled):
        return part.frozen()
    fixed = instance.subset(is_fixed.nonzero()[0])[0]._replace(by_offer=False)
    loads = measured(fixed, Rows(fixed.candidates, fixed.begin)).loads
    if budgets := instance.budgets:
        left = ((budgets.size - budgets.drawn(loads)).clip(min=0) * share).astype(np.int64)
        part = part._replace(
            budgets=budgets._replace(size=np.where(budgets.size < UNLIMITED, left, UNLIMITED), stores=None)
        )
    if levelled := instance.levelled:
        idle = levelled.shares(loads) * levelled.size
        if levelled.idle is not None or idle.any():
            part = part._replace(levelled=levelled._replace(idle=np.rint(idle * share)))
    return part.frozen()
