"""The table of what sampling each signal takes."""

from collections.abc import Callable

import numpy as np

from cats_fast._input.checks.rates import check_rates
from cats_fast._input.side.rows import refuse_or_skip
from cats_fast._input.sources import OpenedTable, open_table
from cats_fast._input.spec import Spec
from cats_fast._input.unread import Context, review
from cats_fast._input.values.columns import value_columns
from cats_fast._input.values.given import Values
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.signals import SignalTable, coded_signals
from cats_fast._tables.cells.ids import id_column
from cats_fast._tables.cells.quantities import quantity_column
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.schemas import SIGNALS
from cats_fast._tables.table import Reading, Table
from cats_fast._values.arrays import Floats
from cats_fast._values.axis import assumed_unit
from cats_fast._values.fields import NODE_RULES
from cats_fast._values.ids import repeated_positions
from cats_fast._values.messages import warn
from cats_fast._values.units import converted


def with_signals(
    tasks: ProblemData, spec: Spec, place_of: Callable[[int], str] | None = None
) -> tuple[ProblemData, Reading | None]:
    """For tasks that have their budgets. `place_of` tells where a task stands in its table."""
    if isinstance(held := spec.side.get("signals"), SignalTable | None):  # as an earlier problem has it
        check_rates(tasks := tasks._replace(signals=held))
        return tasks, None
    signals, places, reading = _signals_in(opened := open_table(held, SIGNALS, spec), tasks)
    tasks = tasks._replace(signals=signals)
    check_rates(tasks, opened.table.source, dict(zip(signals.signal, places, strict=True)), place_of)
    return tasks, reading


@fork_safe
def _signals_in(given: OpenedTable, tasks: ProblemData) -> tuple[SignalTable, list[str], Reading]:
    """With the place of each row, for messages."""
    table = given.table
    ids, gaps = (
        id_column(table, "signal", optional=True) if "signal" in table else ([None] * len(table), None)
    )
    code, names, _ = coded_signals(ids, gaps, "row")
    for row in repeated_positions(code):
        name = names[code[row]]
        table.faults.setdefault(row, f"signal {name!r} is repeated" if name else "a second row has no signal")
    rate, current, warm_up = _rates(table, "rate"), _rates(table, "current"), _warm_ups(table, tasks)
    refuse_or_skip(table, "signals", skip_invalid=given.skip_invalid)
    review(table, Context())
    rows = table.good_rows()
    signals = SignalTable(names[code[rows]], rate[rows], current[rows], warm_up[rows])
    return signals, [f"{table.source}, {table.place(row)}" for row in rows.tolist()], table.reading()


def _rates(table: Table, name: str) -> Floats:
    if name not in table:
        return np.full(len(table), np.nan)
    numbers = quantity_column(table, name).numbers
    table.flag(numbers == np.inf, name, "is not finite")
    return numbers


def _warm_ups(table: Table, tasks: ProblemData) -> Floats:
    values = value_columns(table, {"warm_up": NODE_RULES["warm_up"]}, {}).get("warm_up")
    if not isinstance(values, Values):
        return np.full(len(table), np.nan)
    numbers, gaps, is_timed = values
    numbers = numbers.copy()
    if is_timed is not None and is_timed.any():
        if tasks.axis.unit is None and table.file:
            warn(f"{table.source} has warm-ups with a unit, so the times, which have none, are seconds")
        numbers[is_timed] = converted(numbers[is_timed], "s", tasks.axis.unit or assumed_unit(tasks.begin))
    table.flag(numbers >= 2**53, "warm_up", "is too large")
    return numbers if gaps is None else np.where(gaps, np.nan, numbers)
