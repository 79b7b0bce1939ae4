"""The default method on each shape. The gate judges the shape's own score, and the gap on a volume."""

import pytest
from scores import aim_of, load_the_search, score_of
from shapes import SHAPES, draw_shape

from cats_fast import Problem, solve, verify


@pytest.mark.parametrize("name", SHAPES)
def test_shape(measure, name):
    load_the_search()
    keywords, options = draw_shape(name)
    problem, aim = Problem(**keywords), aim_of(options)

    def scores(plan):
        # Under another aim, a better plan may well have more volume and a wider gap.
        return {aim: score_of(plan, keywords, options)} | ({"gap": plan.gap} if aim == "volume" else {})

    plan = measure(lambda: solve(problem, **options), problem.begin[:, None], rounds=1, scores=scores)
    verify(problem, plan)
