"""Storage and a battery need the rate of each signal that could draw on them."""

from collections.abc import Callable, Mapping

import numpy as np

from cats_fast._model.problem_data import ProblemData
from cats_fast._values.axis import assumed_unit
from cats_fast._values.errors import InputError
from cats_fast._values.lists import owners
from cats_fast._values.measures import DRAWN_AT
from cats_fast._values.messages import option, warn


def check_rates(
    tasks: ProblemData,
    source: str = "signals",
    row_places: Mapping[str, str] | None = None,
    place_of: Callable[[int], str] | None = None,
) -> None:
    """`row_places` has where each signal stands in the `source`, and `place_of` where a task does."""
    for budget, field in DRAWN_AT.items():
        if isinstance(limits := getattr(tasks, budget), str):
            raise InputError(limits)
        if limits is None:
            continue
        if tasks.signals is None:
            raise InputError(
                f"{budget} needs each signal's {field}: give {option('signals')} with that column"
            )
        if tasks.axis.unit is None:
            assumed_unit(tasks.begin)
        if not (is_missing := np.isnan(tasks.signals.values_of(field, tasks.signal_names))).any():
            continue
        task, node = owners(tasks.candidates.offsets), tasks.candidates.codes
        for offer in (is_missing[tasks.signal_codes(task)] & limits.is_limited[node]).nonzero()[0][:1]:
            name = tasks.signal_names[tasks.signal_codes(task[[offer]])].item()
            whose = f"the signal {name!r}" if name else "the tasks without a signal"
            need = f"which the {budget} of node {tasks.node_ids[node[offer]]} needs"
            if row := (row_places or {}).get(name):
                raise InputError(f"{row}: there is no {field} for {whose}, {need}")
            place = place_of(int(task[offer])) if place_of else f"task {tasks.ids[task[offer]]}"
            remedy = "" if name else "; add a row with an empty signal"
            raise InputError(f"{place}: {source} has no {field} for {whose}, {need}{remedy}")
    if tasks.signals is not None and tasks.size:
        for name in [name for name in tasks.signal_names.tolist() if name not in tasks.signals.signal][:1]:
            warn(
                f"{source} has no row for "
                + (f"the signal {name!r}" if name else "the tasks without a signal")
            )
