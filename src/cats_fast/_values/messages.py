"""Speaking to the user: options by the name that they know, and warnings from their own line."""

import inspect
import os
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, SupportsInt

IN_SHELL = ContextVar("in_shell", default=False)
HELD_WARNINGS: ContextVar[list[str] | None] = ContextVar("held_warnings", default=None)
"""Where a job on another thread or machine collects them, for its caller to give."""
_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


def option(keyword: str, value: str | None = None) -> str:
    """A flag in the shell, and a keyword in Python."""
    if not IN_SHELL.get():
        return f"{keyword}=" if value is None else f'{keyword}="{value}"'
    flag = f"-{keyword}" if len(keyword) == 1 else f"--{keyword.replace('_', '-')}"
    return flag if value is None else f"{flag} {value}"


def named(keyword: str) -> str:
    """An option as the subject of a sentence."""
    return option(keyword).rstrip("=")


def switch(keyword: str) -> str:
    """An option that is on or off."""
    return option(keyword) + "True" * (not IN_SHELL.get())


def warn(message: str) -> None:
    if (held := HELD_WARNINGS.get()) is not None:
        return held.append(message)
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def warn_of_utc(zone: str) -> None:
    warn(f"times without a zone are taken as UTC, and only written in {zone}; localize them first")


def like_others(first: str, count: SupportsInt) -> str:
    """The first of so many, as the subject of a sentence."""
    return f"{first}, like {int(count) - 1:,} more," if int(count) > 1 else first


def quoted(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


class Shown:
    """A column for a message. Only the values that it quotes are put into words."""

    def __init__(self, show: Callable[[Any], str], column: Any) -> None:
        self._show, self._column = show, column

    def __getitem__(self, row: int) -> str:
        return self._show(self._column[row])
