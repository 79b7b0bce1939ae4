"""Recharging: each budget gets a store, and its size becomes all that the store can give."""

import math

import numpy as np

from cats_fast._compile.compiled import Compiled, instance_of
from cats_fast._compile.draws import Draws
from cats_fast._compile.retiming import (
    MOST_FINE_UNITS,
    MOST_UNITS_FOR_TIMES,
    in_finer_ticks,
    most_digits,
    since,
    widened,
)
from cats_fast._model.problem_data import ProblemData, frozen
from cats_fast._native import core
from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.budgets import UNLIMITED, Stores
from cats_fast._values.instance import Instance
from cats_fast._values.ticks import TimeScale, digits_needed

MOST_ADDED_DIGITS = 3
MOST_ROWS_TO_REFINE = 2000
"""A larger problem gains next to nothing from finer ticks, and keeps its round times."""
_ALLOWANCE = 1e-10
"""The share that a store grows by where amounts are rounded down, so that an exact fit stays one."""


def with_time_for_stores(compiled: Compiled) -> Compiled:
    """Ticks were chosen as if only windows counted. Now it can pay to wait, or to start between two."""
    tasks = compiled.tasks
    if tasks.recharge is None or not len(tasks.ticks[0]):
        return compiled
    (begin, _, length), scale = tasks.ticks, tasks.scale
    origin, longest = int(begin.min()), int(length.max())
    times = np.sort(_since(tasks.recharge.time, origin, scale)) * 10.0**scale.digits
    first = origin + math.floor(min(max(times[0] - longest, -MOST_UNITS_FOR_TIMES), 0))
    last = origin + math.ceil(min(max(times[-1], 0), MOST_UNITS_FOR_TIMES)) + longest
    tasks = widened(tasks, first, last)
    begin, end, _ = tasks.ticks
    cuts_a_window = (times.searchsorted(begin - origin, "right") < times.searchsorted(end - origin)).any()
    if cuts_a_window and len(begin) <= MOST_ROWS_TO_REFINE and scale.kind != "rounded":
        tasks = _refined(tasks)
    return compiled._replace(tasks=frozen(tasks), instance=instance_of(tasks))


def _refined(tasks: ProblemData) -> ProblemData:
    """With ticks that hold the stores' times and amounts, if a few more digits do."""
    assert tasks.recharge is not None
    scale = tasks.scale
    times = _since(tasks.recharge.time, int(tasks.ticks[0].min()), scale)
    numbers = np.concatenate([times, amounts_of_time(tasks)])
    digits = digits_needed(numbers[np.isfinite(numbers)], scale.digits, scale.digits + MOST_ADDED_DIGITS)
    return (
        in_finer_ticks(tasks, digits)
        if digits <= min(scale.digits + MOST_ADDED_DIGITS, most_digits(tasks))
        else tasks
    )


def amounts_of_time(tasks: ProblemData) -> Floats:
    """Its capacities and their recharges."""
    recharge = tasks.recharge_of("capacity")
    sizes = np.array(tasks.capacity.numbers if tasks.capacity else [], np.float64)
    return np.append(sizes, recharge.amount) if recharge else sizes


def with_stores(instance: Instance, draws: Draws, scale: TimeScale) -> Instance:
    """`scale` is that of the instance, which has the budgets already."""
    if draws.recharge is None or instance.budgets is None or not len(instance.begin):
        return instance
    origin = int(instance.begin.min())
    span, sizes = int(instance.end.max()) - origin + 1, np.array(draws.sizes, np.float64)
    times, fastest = (
        _since(draws.recharge.time, origin, scale),
        int(instance.budgets.total_rates.max(initial=1)),
    )
    is_within = (times > 0) & (times < span / 10.0**scale.digits)
    recharge, span = draws.recharge.only(is_within), span * fastest
    most = (
        min(span, UNLIMITED // 2 if fastest > 1 else span) / 10.0**scale.digits
    )  # such a store never runs dry
    amounts, is_limited = recharge.amount.astype(np.float64).clip(max=most), sizes < most

    numbers = np.concatenate([amounts, sizes[is_limited], times[is_within]])
    finest = scale.digits + max(math.floor(math.log10(MOST_FINE_UNITS / span)), 0)
    digits = digits_needed(numbers, scale.digits, finest)
    if recharge.time.dtype.kind == "M" and span * 10 ** (9 - scale.digits) <= MOST_UNITS_FOR_TIMES:
        finest = max(finest, _digits_of(recharge.time))
    digits, is_exact = min(digits, finest), digits <= finest and not (scale.resolution or draws.noise)
    fine = 10 ** (digits - scale.digits)

    def in_units(values: Floats) -> Int64s:
        nearest = np.rint(values * 10.0**digits)
        units: Int64s = (nearest - (nearest / 10.0**digits > values)).astype(np.int64)
        return units

    size = np.where(
        is_limited, in_units(sizes.clip(max=most) * (1 if is_exact else 1 + _ALLOWANCE)), UNLIMITED
    )
    offsets = recharge.node.searchsorted(np.arange(-1, len(sizes) + 1))
    given = Stores(
        size, offsets, _units_since(recharge.time, origin, scale, digits), in_units(amounts), fine, origin
    )
    lists, total, cuts_a_window = core.list_recharges(instance, given)
    lost_to_rounding = 0 if is_exact else len(amounts) + 1
    capacity = np.where(is_limited, np.minimum((total + lost_to_rounding) // fine, UNLIMITED), UNLIMITED)
    # A store that gives more than 1 for a tick can run dry within one.
    stores = Stores(size, *lists, fine, origin, is_exact and (fine == fastest == 1 or not cuts_a_window))
    return instance._replace(budgets=instance.budgets._replace(size=capacity, stores=stores))


def _since(times: Array, origin: int, scale: TimeScale) -> Floats:
    return since(times, scale.times(np.array([origin])))


def _units_since(times: Array, origin: int, scale: TimeScale, digits: int) -> Int64s:
    if times.dtype.kind == "M" and digits <= 9 and _digits_of(times) <= digits:
        elapsed = (times - scale.times(np.array([origin]))).astype(f"m8[{'ns' if digits else 's'}]")
        units: Int64s = elapsed.view(np.int64) // 10 ** (9 - digits if digits else 0)
        return units
    return np.rint(_since(times, origin, scale) * 10.0**digits).astype(np.int64)


def _digits_of(times: Array) -> int:
    """The decimals of a second that these timestamps have."""
    fractions = (times - times.astype("M8[s]")) / np.timedelta64(1, "s")
    return digits_needed(fractions, 0, 9)
