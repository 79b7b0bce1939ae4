"""A sharing matrix that cannot fit is refused before anything is allocated."""

import numpy as np
import pytest

import cats_fast
from cats_fast import InputError, reference, sharing_matrix
from cats_fast._values import memory

TASKS = np.tile([0, 9, 5], (400_000, 1))


@pytest.mark.parametrize("side", [cats_fast, reference])
def test_a_dense_matrix_too_large(side):
    with pytest.raises(InputError, match=r"400,000 tasks has 160,000,000,000 entries .* pass sparse=True"):
        side.sharing_matrix(TASKS)


def test_the_sparse_form_is_refused_only_if_its_entries_cannot_fit():
    with pytest.raises(InputError, match=r"needs 2,560\.0 GB.*split the tasks by time"):
        sharing_matrix(TASKS, sparse=True)
    apart = TASKS + np.outer(np.arange(len(TASKS)), [9, 9, 0])
    assert sharing_matrix(apart, sparse=True).nnz == len(TASKS)


@pytest.mark.parametrize(
    ("free", "limit", "available"),
    [
        ("MemFree: 1 kB\nMemAvailable:   300000 kB\n", "max\n", r"0\.3 GB"),
        ("MemAvailable:   300000 kB\n", "200000000\n", r"0\.2 GB"),
        ("", "100000000\n", r"0\.1 GB"),
    ],
)
def test_the_tightest_limit_counts(tmp_path, monkeypatch, free, limit, available):
    (tmp_path / "free").write_text(free)
    (tmp_path / "limit").write_text(limit)
    monkeypatch.setattr(memory, "_SYSTEM_MEMORY", tmp_path / "free")
    monkeypatch.setattr(memory, "_CONTAINER_LIMITS", (tmp_path / "absent", tmp_path / "limit"))
    with pytest.raises(InputError, match=f"but {available} of memory is available"):
        sharing_matrix(TASKS[:7000])
