"""Telling the user of flags that were given, and that change nothing."""

import argparse
from collections.abc import Iterable

from cats_fast._values.messages import named, warn

READING_FLAGS = ("column", "encoding", "decimal", "date_order", "timezone", "unit")
_DEFAULTS = {"r": 1, "seed": 0, "objective": "volume", "column": [], "steady": False}


def warn_of_unused(args: argparse.Namespace, names: Iterable[str], cause: str) -> None:
    """A project file's keys are there for any command that can use them."""
    typed = (name for name in names if name not in args.from_file)
    if given := [named(name) for name in typed if getattr(args, name) != _DEFAULTS.get(name)]:
        warn(f"{', '.join(given)} {'have' if given[1:] else 'has'} no effect, as {cause}")
