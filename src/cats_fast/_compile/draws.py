"""Which of the engines' nodes draw on each of the user's budgets, in units that make the rates whole."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cats_fast._model.limits import Budget, Channels
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.recharge import EACH_NODE, Recharge
from cats_fast._values.arrays import Array, Floats
from cats_fast._values.budgets import UNLIMITED, Budgets, one_for_each_node
from cats_fast._values.instance import Instance
from cats_fast._values.lists import offsets_of, runs_of
from cats_fast._values.units import denoised

_MOST_RATE = 2**32


class Draws(NamedTuple):
    """With channels, budget `kind * n + node` is that kind's on one of the user's `n` nodes.

    budgets: with sizes that are yet to be filled in.
    sizes, recharge: in units of time on a node that draws at the rate 1. A recharge's `node` is its budget.
    most_rate: what the rates of one budget may add up to, so that nothing overflows.
    noise: where rates had to be rounded up, the ticks on each node that make up for it.
    """

    budgets: Budgets
    sizes: list[int | float]
    recharge: Recharge | None
    most_rate: int = 1
    noise: int = 0


def draws_of(tasks: ProblemData, instance: Instance) -> Draws:
    if tasks.channels is None:
        assert tasks.capacity is not None
        budgets = one_for_each_node(np.zeros(instance.node_count, np.int64))
        return Draws(budgets, tasks.capacity.numbers, tasks.recharge)
    return draws_on(tasks.channels, tasks.channels.budgets, instance)


def draws_on(channels: Channels, kinds: Sequence[Budget], instance: Instance) -> Draws:
    count, longest = len(channels.node_ids), _longest_load(instance)
    most_rate = min(max(UNLIMITED // 4 // longest, 1), _MOST_RATE)
    rate, steps, noise = np.zeros((len(channels.node), len(kinds)), np.int64), [], 0
    signals, whole_rates = channels.signal.tolist(), cache(_whole_rates)
    for at, kind in enumerate(kinds):
        step, is_limited = np.ones((count, 2)), kind.limits.is_limited
        for first, past in pairwise(runs_of(channels.node).tolist()):
            if is_limited[node := channels.node[first]]:
                exact = tuple(kind.rates[signal] for signal in signals[first:past])
                rate[first:past, at], step[node], surplus = whole_rates(exact, most_rate)
                noise = max(noise, math.ceil(surplus * longest))
        steps.append(step)
    channel, kind_of = rate.nonzero()
    budget, step = kind_of * count + channels.node[channel], np.concatenate(steps)
    sizes = _in_steps(np.array([kind.limits.numbers for kind in kinds], np.float64).ravel(), step)
    sizes[np.bincount(budget, minlength=len(sizes)) == 0] = np.inf
    offsets = offsets_of(np.count_nonzero(rate, axis=1))
    budgets = Budgets(np.zeros(len(sizes), np.int64), offsets, budget, rate[channel, kind_of])
    recharge = _recharges(kinds, sizes < np.inf)
    recharge = recharge and recharge._replace(amount=_in_steps(recharge.amount, step[recharge.node]))
    numbers = [int(size) if size.is_integer() else size for size in sizes.tolist()]
    return Draws(budgets, numbers, recharge, most_rate, noise)


def _longest_load(instance: Instance) -> int:
    """That any node could have."""
    if not len(instance.candidates):
        return 1
    offered = np.bincount(instance.candidates, instance.offer_times()[2]).max()
    return max(min(int(instance.end.max()) - int(instance.begin.min()), math.ceil(offered)), 1)


def _whole_rates(rates: tuple[Fraction, ...], most: int) -> tuple[list[int], tuple[int, int], Fraction]:
    """With the unit that they count, as a ratio, and the share of their sum that is due to rounding up."""
    if not any(rates):
        return [0] * len(rates), (1, 1), Fraction(0)
    # Only the factors of 10 leave the rates, so that a size with few decimals keeps few.
    common = math.gcd(*(rate.numerator for rate in rates))
    step = Fraction(
        math.gcd(common, 10 ** common.bit_length()), math.lcm(*(rate.denominator for rate in rates))
    )
    if sum(rates) > most * step:
        step *= common // step.numerator
    if sum(rates) > most * step:
        step = max(rates) / max(most // len(rates), 1)
    whole = [math.ceil(rate / step) for rate in rates]
    return whole, (step.numerator, step.denominator), 1 - sum(rates) / step / sum(whole)


def _in_steps(amounts: Array, step: Floats) -> Floats:
    return denoised(amounts * step[:, 1] / step[:, 0])


def _recharges(kinds: Sequence[Budget], is_drawn: Array) -> Recharge | None:
    """By budget and then by time. Each budget has its own unit, so a row for each node is copied."""
    parts, count = [], len(is_drawn) // len(kinds)
    for at, kind in enumerate(kinds):
        if (given := kind.recharge) is not None:
            [nodes], is_shared = is_drawn[at * count : (at + 1) * count].nonzero(), given.node == EACH_NODE
            copies = np.where(is_shared, len(nodes), is_drawn[at * count + given.node])
            own = given.only(np.arange(len(copies)).repeat(copies))
            own.node[own.node == EACH_NODE] = np.tile(nodes, is_shared.sum())
            parts.append((own.node + at * count, own.time, own.amount * 1.0))
    if not parts:
        return None
    budget, time, amount = map(np.concatenate, zip(*parts, strict=True))
    return Recharge(budget, time, amount).only(np.lexsort((time, budget))) if len(budget) else None
