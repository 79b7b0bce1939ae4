"""The sharing matrix, beside a NumPy broadcast."""

import numpy as np
import pytest
from cases import workload

from cats_fast import sharing_matrix


def broadcast(tasks):
    begin, end, length = np.ascontiguousarray(tasks.T)
    overlap = np.minimum(end[:, None] - begin, end - begin[:, None])
    return np.maximum(np.minimum(overlap, np.minimum(length[:, None], length)), 0)


@pytest.mark.parametrize("size", [1000, 5000])
@pytest.mark.parametrize("form", ["dense", "sparse"])
def test_sharing_matrix(measure, form, size):
    [tasks] = workload("busy", size, network=False)
    matrix = measure(
        lambda: sharing_matrix(tasks, sparse=form == "sparse"), lambda: broadcast(tasks), "x NumPy"
    )
    assert np.array_equal(matrix.toarray() if form == "sparse" else matrix, broadcast(tasks))
