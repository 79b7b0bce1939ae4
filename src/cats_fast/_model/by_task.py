"""Arguments that have a value for each task."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cats_fast._model.checked import raise_faults
from cats_fast._values.arrays import Array
from cats_fast._values.columns import Faults, as_column, clean_column, is_ordered
from cats_fast._values.errors import InputError
from cats_fast._values.labels import by_id, by_label


def is_by_task(value: object) -> bool:
    return isinstance(value, Mapping) or is_ordered(value)


def ids_or_positions(ids: Array | None, size: int) -> Array:
    """What to match values by. Too many or too few ids are refused later."""
    return np.arange(size) if ids is None or len(ids) != size else ids


def for_each_task(values: Any, name: str, ids: Array, index: Any, gap: object = None) -> Any:
    """In the order of the ids. A mapping may leave tasks out, and a single value is every task's."""
    if isinstance(values, Mapping):
        return by_id(values, name, "tasks", ids, gap)
    if not is_ordered(values):
        return [values] * len(ids)
    values = by_label(values, name, index, ids) if hasattr(values, "__len__") else list(values)
    if len(values) != len(ids):
        raise InputError(f"there are {len(ids):,} tasks but {len(values):,} values of {name}")
    return values


def given_priorities(priority: Any, ids: Array, index: Any = None) -> Array:
    given, faults = as_column(for_each_task(priority, "priority", ids, index, gap=1)), Faults()
    if given.ndim != 1:
        raise InputError(f"priority must be a flat sequence, not an array of shape {given.shape}")
    numbers = clean_column(given, "priority", faults)
    is_good = np.zeros(len(numbers), np.bool_) if numbers.dtype.kind in "mM" else numbers > 0
    faults.flag(~is_good, "priority {} is not a number above 0", given)
    raise_faults(faults, ids)
    return numbers
