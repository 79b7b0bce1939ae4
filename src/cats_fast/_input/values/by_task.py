"""A field for each task, from its column and its argument."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cats_fast._input.checks.tasks import raise_faults
from cats_fast._input.values.given import Values, number_in, numbers_in, single_amount
from cats_fast._model.problem_data import ProblemData, unless_unused
from cats_fast._tables.conventions import Conventions
from cats_fast._values.arrays import Array
from cats_fast._values.axis import assumed_unit
from cats_fast._values.columns import Faults, as_column, clean_column, is_ordered
from cats_fast._values.errors import InputError
from cats_fast._values.fields import AMOUNT_FIELDS, TASK_RULES, TRUTH_FIELDS
from cats_fast._values.labels import by_id, by_label
from cats_fast._values.marks import NOT_A_TRUTH, marks_among, truth_of
from cats_fast._values.messages import named, quoted, warn
from cats_fast._values.units import converted, simplest


def is_by_task(value: object) -> bool:
    return isinstance(value, Mapping) or is_ordered(value)


def ids_or_positions(ids: Array | None, size: int) -> Array:
    """What to match values by. Too many or too few ids are refused later."""
    return np.arange(size) if ids is None or len(ids) != size else ids


def for_each_task(values: Any, name: str, ids: Array, index: Any) -> Any:
    """In the order of the ids. A mapping may leave tasks out, and a single value is every task's."""
    if isinstance(values, Mapping):
        return by_id(values, name, "tasks", ids)
    if not is_ordered(values):
        return [values] * len(ids)
    values = by_label(values, name, index, ids) if hasattr(values, "__len__") else list(values)
    if len(values) != len(ids):
        raise InputError(f"there are {len(ids):,} tasks but {len(values):,} values of {name}")
    return values


def replaces_column(name: str, argument: object) -> bool:
    return is_by_task(argument) or (name in TASK_RULES and TASK_RULES[name].merge == "wins")


def with_argument(
    name: str, column: Values | str | None, argument: Any, ids: Array, index: Any, conventions: Conventions
) -> Values:
    """The argument takes the column's place, or else fills its gaps."""
    if isinstance(argument, Values):
        return argument
    if not replaces_column(name, argument):
        one = _for_all(name, argument, len(ids), conventions)
        if isinstance(column, Values) and column.gaps is None and len(ids) and argument is not False:
            warn(f"every task has its own {name}, so {named(name)} has no effect")
        return column.filled_from(one) if isinstance(column, Values) else one
    if name in TRUTH_FIELDS:
        return _truths(name, _flat(name, for_each_task(argument, name, ids, index)), ids)
    if name not in AMOUNT_FIELDS:
        by_task = for_each_task(number_in(argument, name, conventions), name, ids, index)
        return _numbers(name, numbers_in(by_task, name, conventions), ids)
    from cats_fast._input.values.columns import amounts_by_task

    return amounts_by_task(name, _flat(name, for_each_task(argument, name, ids, index)), ids, conventions)


def _for_all(name: str, argument: object, count: int, conventions: Conventions) -> Values:
    if name in TRUTH_FIELDS:
        if (truth := truth_of(argument)) is None:
            raise InputError(
                f"{named(name)} must be True or False, or one for each task, not {argument!r:.60}"
            )
        return Values(np.full(count, truth))
    amount = single_amount(name, argument, named(name), conventions)
    is_above_zero = TASK_RULES[name].above_zero is not None
    if not amount.number < 2**63 or (is_above_zero and not amount.number):
        raise InputError(f"{named(name)} must be {'above 0 and ' * is_above_zero}finite, not {argument}")
    number = converted(np.array([amount.number]), amount.unit or "s", "s") * 1.0
    return Values(number.repeat(count), None, np.full(count, bool(amount.unit)))


def _truths(name: str, given: Any, ids: Array) -> Values:
    if isinstance(given, np.ndarray) and given.dtype.kind == "b" and not np.ma.isMaskedArray(given):
        return Values(given.copy())
    truths = [False if marks_among([value]) else truth_of(value) for value in given]
    raise_faults(
        {
            task: f"{name} {quoted(value)} {NOT_A_TRUTH}"
            for task, value in enumerate(given)
            if truths[task] is None
        },
        ids,
    )
    return Values(np.array(truths, np.bool_))


def _numbers(name: str, column: Array, ids: Array) -> Values:
    given, faults, above_zero = _flat(name, column), Faults(), TASK_RULES[name].above_zero
    if given.dtype.kind == "O":
        given = as_column([TASK_RULES[name].default if value is None else value for value in given])
    numbers = clean_column(given, name, faults)
    checked = np.full(len(numbers), -1) if numbers.dtype.kind in "mM" else numbers
    faults.flag(
        checked <= 0 if above_zero else checked < 0, f"{name} {{}} {above_zero or 'is negative'}", given
    )
    raise_faults(faults, ids)
    return Values(numbers)


def _flat(name: str, values: Any) -> Any:
    if getattr(values, "ndim", 1) != 1:
        raise InputError(f"{name} must be a flat sequence, not an array of shape {values.shape}")
    return values


def on_axis(name: str, values: Values | str, tasks: ProblemData) -> Array | str | None:
    """As the tasks hold it: in their unit, and with the default in its gaps."""
    if isinstance(values, str):
        return values
    numbers, gaps, is_timed = values
    if is_timed is not None and is_timed.any():
        numbers = numbers.copy()
        numbers[is_timed] = converted(numbers[is_timed], "s", tasks.axis.unit or assumed_unit(tasks.begin))
    numbers = numbers if gaps is None else np.where(gaps, TASK_RULES[name].default, numbers)
    return unless_unused(name, numbers if is_timed is None else simplest(numbers))
