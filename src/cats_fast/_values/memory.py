"""Refusing what cannot fit, before the system kills the process for it."""

import os
import re

from cats_fast._values.errors import InputError

_ALWAYS_FITS = 2**28  # bytes; not worth asking the system about
_SYSTEM_MEMORY = "/proc/meminfo"
_OWN_LIMITS, _OWN_STATUS = "/proc/self/limits", "/proc/self/status"
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_matrix_fits(task_count: int, entries: int, *, sparse: bool) -> None:
    if lack := lack_of_memory(entries * (16 if sparse else 8)):
        advice = "split the tasks by time" if sparse else "pass sparse=True"
        raise InputError(
            f"the sharing matrix of {task_count:,} tasks has {entries:,} entries and {lack}; {advice}"
        )


def lack_of_memory(needed: int) -> str | None:
    """The end of a complaint, if so many bytes do not fit."""
    if needed <= _ALWAYS_FITS or needed <= (available := _memory_bytes()):
        return None
    return f"needs {needed / 1e9:,.1f} GB, but {available / 1e9:,.1f} GB of memory is available"


def _memory_bytes() -> int:
    """The least of what the machine has, what is free and what the process may use, where known."""
    limits = [2**40]
    if "SC_PHYS_PAGES" in getattr(os, "sysconf_names", ()):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    if free := re.search(r"MemAvailable:\s*(\d+) kB", _text_of(_SYSTEM_MEMORY)):
        limits.append(int(free[1]) * 1024)
    # A container without a limit says "max".
    limits += [int(limit) for limit in map(_text_of, _CONTAINER_LIMITS) if limit.isdigit()]
    if address_space := re.search(r"Max address space\s+(\d+)", _text_of(_OWN_LIMITS)):  # as by ulimit -v
        taken = re.search(r"VmSize:\s*(\d+) kB", _text_of(_OWN_STATUS))
        limits.append(max(int(address_space[1]) - (int(taken[1]) * 1024 if taken else 0), 0))
    return min(limit for limit in limits if limit >= 0)


def _text_of(path: str) -> str:
    try:
        with open(path, encoding="ascii") as file:
            return file.read().strip()
    except OSError:
        return ""
