"""Small networks and plans whose figures can be worked out by hand."""

from cats_fast import Problem, solve
from cats_fast.sim import Links


def sampling(seconds, nodes):
    return solve(Problem([(0, seconds, seconds)], [nodes], len(nodes)))


def chain(hops, up=1.0, down=1.0, gain=-80):
    """Node `i` hears only `i - 1` and `i + 1`."""
    near, far = list(range(hops)), list(range(1, hops + 1))
    return Links(range(hops + 1), far + near, near + far, gain, delivery=[up] * hops + [down] * hops)


def wired(count, both_ways, one_way):
    """A node that only hears has no route."""
    ends = [*both_ways, *(pair[::-1] for pair in both_ways), *one_way]
    return Links(range(count), *zip(*ends, strict=True), -80)


OVERHEARD = {
    "a source": (wired(5, [(0, 1), (1, 2), (1, 3), (0, 4)], [(2, 3)]), [2]),
    "a route": (wired(6, [(0, 1), (1, 2), (2, 3)], [(3, 4), (1, 5), (2, 5), (3, 5)]), [3]),
    "siblings": (wired(6, [(0, 1), (1, 2), (1, 3), (2, 3)], [(2, 4), (3, 4), (2, 5)]), [2, 3]),
}
"""Links with bystanders, and the nodes that sample."""


def by_ends(links, values):
    """By the ids of each link's source and target."""
    ends = zip(links.ids[links.source].tolist(), links.ids[links.target].tolist(), strict=True)
    return dict(zip(ends, values.tolist(), strict=True))
