"""Hypothesis strategies for small inputs. Times come from a short range, so ties are the usual case."""

from datetime import UTC, datetime, timedelta
from random import Random
from typing import NamedTuple

from hypothesis import strategies as st

from cats_fast import Problem


class Network(NamedTuple):
    """The arguments of a Problem, as plain lists."""

    tasks: list
    candidates: list
    r: list


@st.composite
def task_lists(draw, max_tasks=8, *, min_tasks=0, points=False, equal_lengths=False):
    """Lists of `(begin, end, length)`. With `points`, a length may be 0."""
    horizon = draw(st.sampled_from([3, 8, 20]))
    longest = draw(st.sampled_from([2, 4, 8]))
    most_slack = draw(st.sampled_from([1, 4, 12]))
    lengths = st.just(draw(st.integers(1, longest))) if equal_lengths else st.integers(1, longest)
    if points:
        lengths = lengths | st.just(0)
    # Left to choose a list's size, Hypothesis seldom goes past five.
    count = draw(st.integers(min_tasks, max_tasks))
    parts = st.tuples(st.integers(0, horizon), lengths, st.integers(0, most_slack))
    rows = draw(st.lists(parts, min_size=count, max_size=count))
    return [(begin, begin + length + slack, length) for begin, length, slack in rows]


@st.composite
def networks(draw, max_tasks=8, max_nodes=4, **task_options):
    """Tasks with candidate lists of any length, in any order, and an `r` each."""
    tasks = draw(task_lists(max_tasks, **task_options))
    nodes = range(draw(st.integers(1, max_nodes)))
    most_copies = draw(st.integers(1, len(nodes)))
    rng = draw(st.randoms(use_true_random=True))
    candidates = [rng.sample(nodes, draw(st.integers(1, len(nodes)))) for _ in tasks]
    r = [draw(st.integers(1, min(len(own), most_copies))) for own in candidates]
    return Network(tasks, candidates, r)


def problems(max_tasks=8, max_nodes=4, points=False, **task_options):
    """The same as `networks`, as Problems."""
    return networks(max_tasks, max_nodes, points=points, **task_options).map(lambda parts: Problem(*parts))


def drawn(draw, *arguments, **options):
    """What `draw` makes of a seeded `Random`."""
    return st.integers(0, 2**32).map(lambda seed: draw(Random(seed), *arguments, **options))


def _whole(origin, step):
    return lambda b, e, length: (origin + b * step, origin + e * step, length * step)


def _timestamps(b, e, length):
    noon, step = datetime(2024, 2, 29, 12, tzinfo=UTC), timedelta(milliseconds=250)
    return noon + b * step, noon + e * step, length * step


UNITS = {
    "whole": _whole(0, 1),
    "negative": _whole(-30, 1),
    "near the lowest int64": _whole(-(2**63), 1),
    "near the highest int64": _whole(2**63 - 41, 1),
    "huge steps": _whole(-(2**62), 2**51),
    "tenths": lambda *task: tuple(time / 10 for time in task),
    "thirds": lambda *task: tuple(time / 3 for time in task),
    "epoch sevenths": lambda b, e, length: (1.7e9 + b / 7, 1.7e9 + e / 7, length / 7),
    "timestamps": _timestamps,
}
"""Ways to restate a task of `task_lists`."""


@st.composite
def restated(draw, tasks):
    """The tasks in any one of the `UNITS`."""
    convert = UNITS[draw(st.sampled_from(list(UNITS)))]
    return [convert(*task) for task in tasks]
