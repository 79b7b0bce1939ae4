"""Small networks and plans whose figures can be worked out by hand."""

from cats_fast import Problem, solve
from cats_fast.sim import Links


def sampling(seconds, nodes):
    return solve(Problem([(0, seconds, seconds)], [nodes], len(nodes)))


def chain(hops, up=1.0, down=1.0, gain=-80):
    """Node `i` hears only `i - 1` and `i + 1`."""
    near, far = list(range(hops)), list(range(1, hops + 1))
    return Links(range(hops + 1), far + near, near + far, gain, delivery=[up] * hops + [down] * hops)


def by_ends(links, values):
    """By the ids of each link's source and target."""
    ends = zip(links.ids[links.source].tolist(), links.ids[links.target].tolist(), strict=True)
    return dict(zip(ends, values.tolist(), strict=True))
