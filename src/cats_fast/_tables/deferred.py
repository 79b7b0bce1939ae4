"""Polars, loaded on first use, and never used where it would hang.

A forked process inherits Polars without its threads, and waits for them forever. There, using `pl` raises
`InheritedPolarsError`, which `forks.fork_safe` answers by running the call in a fresh process.
"""

import os
import sys
from typing import TYPE_CHECKING, Self

from cats_fast._values.errors import CatsError

LAZY_FRAME_NEEDS_IT = "a LazyFrame needs it; collect that before the fork"
_FORKED_WITHOUT_EXEC = 0x40  # among a Linux process's flags


class InheritedPolarsError(CatsError):
    @classmethod
    def because(cls, cause: str) -> Self:
        return cls(
            f"Polars would hang in this process, which was forked after it was loaded, and {cause}. "
            'Start workers with multiprocessing.get_context("spawn")'
        )


def _was_forked() -> bool:
    try:
        with open("/proc/self/stat", "rb") as file:
            return bool(int(file.read().rpartition(b")")[2].split()[6]) & _FORKED_WITHOUT_EXEC)
    except OSError:
        pools = sys.modules.get("multiprocessing")
        return bool(pools and pools.parent_process() and pools.get_start_method(True) == "fork")


class _Polars:
    # This module may itself be loaded only after the fork.
    is_inherited = "polars" in sys.modules and _was_forked()

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        check_polars()
        import polars

        return getattr(polars, name)


def polars_hangs() -> bool:
    return _Polars.is_inherited


def check_polars() -> None:
    """For use before work that could not be done twice, such as reading a pipe."""
    if polars_hangs():
        raise InheritedPolarsError.because("this call needs it")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: setattr(_Polars, "is_inherited", "polars" in sys.modules))

if TYPE_CHECKING:
    import polars as pl
else:
    pl = _Polars()

__all__ = ["LAZY_FRAME_NEEDS_IT", "InheritedPolarsError", "check_polars", "pl", "polars_hangs"]
