"""The checks of `Nodes`."""

import re

import numpy as np
import pytest

from cats_fast import InputError, Nodes


def test_missing_values_become_nan():
    nodes = Nodes(["a", "b"], [(0, 0), (1, 2)], range=[None, 3], capacity=np.ma.masked_equal([5, 0], 0))
    np.testing.assert_array_equal([nodes.range, nodes.capacity], [[np.nan, 3], [5, np.nan]])
    assert repr(nodes) == "<Nodes: 2, with positions>"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ids": [7, "7"]}, "node 7 is listed twice"),
        ({"positions": [(0, 0)]}, "node positions must have shape (2, 2) or (2, 3), not (1, 2)"),
        ({"positions": [(0, 0), (1, "far")]}, "node positions must be numbers"),
        ({"positions": [(0, 0), (1, np.inf)]}, "node b: position [1.0, inf] is not finite"),
        ({"positions": [(0, 0), (-117, 35)], "geographic": True}, "node b: latitude -117.0 is not between"),
        ({"range": [1, -2]}, "node b: range -2.0 is negative"),
        ({"capacity": [-1, 2]}, "node a: capacity -1.0 is negative"),
    ],
)
def test_bad_nodes(arguments, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Nodes(**{"ids": ["a", "b"], **arguments})
