"""Hypothesis strategies for small inputs. Times come from a short range, so ties are the usual case."""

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
