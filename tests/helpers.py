"""What tests of many topics need: a plan from its rows, what a problem holds, and a fresh Python."""

import subprocess
import sys
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cats_fast import Plan
from cats_fast._plans.plan import remeasured
from cats_fast._values.ids import as_ids


def plan_with(*rows, volume=None, **stated):
    """From rows of task, node, start, end and any replica, which need not be sound."""
    columns = zip(("task", "node", "start", "end", "replica"), zip(*rows, strict=True), strict=False)
    arrays = {
        name: as_ids(cells, name) if name in ("task", "node") else np.array(cells) for name, cells in columns
    }
    plan = Plan(arrays, 0, **stated)
    return remeasured(plan) if volume is None else replace(plan, volume=volume)


def run_python(code, *arguments, status=0, **options):
    """Returns what it printed. It must end with this status, and write no error."""
    command = [sys.executable, "-W", "ignore::DeprecationWarning", "-c", code, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert (done.returncode, done.stderr) == (status, "")
    return done.stdout.strip()


SHOWN = (
    "ids begin end length r candidates priority split jitter stay capacity warm_up cost windows closed "
    "recharge signal signals storage battery unit timezone dropped"
)


def shown_by(problem, names=SHOWN):
    """What it shows back, as plain values that compare. A gap is None, and rows have no order."""

    def plain(values):
        if isinstance(values, np.ndarray):
            values = values.astype(f"{kind}8[us]") if (kind := values.dtype.kind) in "mM" else values
            return [value if value == value else None for value in values.tolist()]
        if isinstance(values, Mapping) and all(isinstance(column, np.ndarray) for column in values.values()):
            return Counter(zip(*map(plain, values.values()), strict=True))
        return dict(values) if isinstance(values, Mapping) else values

    return {name: plain(getattr(problem, name)) for name in names.split()}
