"""The checks that tasks with a jitter or a stay pass."""

import numpy as np

from cats_fast._input.checks.tasks import raise_faults
from cats_fast._model.problem_data import ProblemData
from cats_fast._values.columns import Faults
from cats_fast._values.errors import InputError
from cats_fast._values.messages import named


def check_rhythm_fields(tasks: ProblemData) -> None:
    """Raises `InputError`. The tasks of one request must agree on its rules."""
    if tasks.split is not None and tasks.rules:
        raise InputError(
            f"{named(tasks.rules[0])} cannot go with {named('split')}, as a task in pieces has no one "
            "start or node; leave one of them out"
        )
    if tasks.occurrences is None or not tasks.rules:
        return
    faults, (_, first, which) = Faults(), np.unique(tasks.requests, return_index=True, return_inverse=True)
    first = first[which]
    agreed = {name: getattr(tasks, name) for name in tasks.rules}
    if tasks.stay is not None:
        agreed |= {
            "r": tasks.r * tasks.stay,
            "signal": tasks.signal_codes(np.arange(tasks.size)) * tasks.stay,
        }
    for name, values in agreed.items():
        faults.flag(
            values != values[first],
            f"its {name} differs from that of task {{}}, of the same request",
            tasks.ids[first],
        )
    raise_faults(faults, tasks.ids)
