"""A peer gets a fair problem: the cheapest cover by the listed blocks is an optimal plan."""

import numpy as np
import pytest
from cases import paper_tasks
from generators import scattered_candidates
from scipy.optimize import LinearConstraint, milp
from set_cover import candidate_blocks, plan_of

from cats_fast import Problem, solve, verify


@pytest.mark.parametrize("seed", range(20))
def test_the_cheapest_cover_is_optimal(seed):
    rng, count = np.random.default_rng(seed), 14
    tasks, candidates = paper_tasks(count, rng, horizon=25), scattered_candidates(count, rng, 2, 3)
    blocks = list(candidate_blocks(tasks, candidates))
    covers = np.column_stack([np.isin(np.arange(count), own.tasks) for own in blocks])
    cheapest = milp([own.length for own in blocks], integrality=1, constraints=LinearConstraint(covers, 1))
    plan = plan_of([blocks[at] for at in cheapest.x.round().nonzero()[0]], tasks)
    verify(problem := Problem(tasks, candidates), plan)
    assert plan.volume == round(cheapest.fun) == solve(problem, "optimal", threads=1).volume
