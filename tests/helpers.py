"""What tests of many topics need: a plan from its rows, and a fresh Python."""

import subprocess
import sys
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
