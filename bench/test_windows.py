"""Windows that differ by node, from a table to a plan, beside the plain problem with the same optimum."""

import numpy as np
import pytest
from cases import TWINS, twin, workload
from generators import random_passes

from cats_fast import Problem, solve, verify


@pytest.mark.parametrize("name", TWINS)
@pytest.mark.parametrize("method", ["cats", "auto"])
def test_twin(measure, method, name, count):
    tasks, candidates, _ = workload("busy", count)
    arguments = twin(name, count)
    plan = measure(
        lambda: solve(Problem(**arguments), method),
        lambda: solve(Problem(tasks, candidates, arguments["r"]), method),
        "x plain",
        1 if method == "auto" else None,
    )
    verify(Problem(**arguments), plan)


@pytest.mark.parametrize("hours", [24, 2])
def test_a_day_of_passes(measure, hours):
    windows = random_passes(120, np.random.default_rng(0), slot=hours * 3600)
    plan = measure(lambda: solve(Problem(windows=windows)), windows["begin"][:, None], rounds=1)
    verify(Problem(windows=windows), plan)
    assert plan.volume < solve(Problem(windows=windows), "cats").volume
