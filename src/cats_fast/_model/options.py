"""Checks of the arguments that the native and the reference solvers share."""

import os
import re
from numbers import Integral, Real
from typing import Any

import numpy as np

from cats_fast._model.errors import InputError
from cats_fast._model.problem import Problem

METHODS = ("auto", "cats", "prune", "random", "ga", "dp", "optimal")
OBJECTIVES = ("volume", "balance")

_ALWAYS_FITS = 2**28  # bytes; not worth asking the system about
_SYSTEM_MEMORY = "/proc/meminfo"
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {type(problem).__name__}; call Problem(tasks) first")


def check_options(method: str, seed: Any, time_limit: Any, objective: str = "volume") -> None:
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if not isinstance(seed, Integral):
        raise InputError(f"seed must be a whole number, not {seed!r}")
    if time_limit is not None and not _is_duration(time_limit):
        raise InputError(f"the time limit must be a number of seconds, 0 or more, not {time_limit!r}")
    if objective not in OBJECTIVES:
        raise InputError(f"unknown objective {objective!r}; choose from {', '.join(OBJECTIVES)}")
    if objective != "volume" and method not in ("auto", "optimal"):
        raise InputError(f"the objective {objective!r} needs the method auto or optimal, not {method}")


def _is_duration(seconds: Any) -> bool:
    return isinstance(seconds, Real) and not isinstance(seconds, np.timedelta64) and float(seconds) >= 0


def check_equal_lengths(problem: Problem) -> None:
    """DP's precondition. Point tasks are placed apart, so they do not count."""
    length = problem._instance.length
    spans = length.nonzero()[0]
    if (others := spans[length[spans] != length[spans[:1]]]).size:
        one, other = spans[0], others[0]
        raise InputError(
            f"dp needs equal lengths, but task {problem.ids[one]} has {problem.length[one]} "
            f"and task {problem.ids[other]} has {problem.length[other]}"
        )


def check_matrix_fits(task_count: int, entries: int, *, sparse: bool) -> None:
    needed = entries * (16 if sparse else 8)
    if needed > _ALWAYS_FITS and needed > (available := _memory_bytes()):
        advice = "split the tasks by time" if sparse else "pass sparse=True"
        raise InputError(
            f"the sharing matrix of {task_count:,} tasks has {entries:,} entries and needs "
            f"{needed / 1e9:,.1f} GB, but {available / 1e9:,.1f} GB of memory is available; {advice}"
        )


def _memory_bytes() -> int:
    """The least of what the machine has, what is free and what the container allows, where known."""
    limits = [2**40]
    if "SC_PHYS_PAGES" in getattr(os, "sysconf_names", ()):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    if free := re.search(r"MemAvailable:\s*(\d+) kB", _text_of(_SYSTEM_MEMORY)):
        limits.append(int(free[1]) * 1024)
    # A container without a limit says "max".
    limits += [int(limit) for limit in map(_text_of, _CONTAINER_LIMITS) if limit.isdigit()]
    return min(limit for limit in limits if limit >= 0)


def _text_of(path: str) -> str:
    try:
        with open(path, encoding="ascii") as file:
            return file.read().strip()
    except OSError:
        return ""
