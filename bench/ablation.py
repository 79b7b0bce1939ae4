"""What each stage and each constant of the default is worth: the shapes without it, or with it changed.

Cells are the score and the seconds, each against the unchanged default in the same run. Constants in `csrc/`
need a second build, and `against_release.py`.
"""

import argparse
import importlib
import math
from collections.abc import Iterator
from contextlib import AbstractContextManager
from unittest.mock import patch

from arguments import one_of, whole_from
from cases import print_table
from shapes import SHAPES, measure_shape

from cats_fast._engines.run import Run

STAGES = (
    "prices",
    "set cover",
    "levelling",
    "annealing",
    "each node exactly",
    "choice by prices",
    "choice by annealing",
)
FACTORS = (0.5, 2)


def without(stage: str) -> AbstractContextManager[object]:
    perform = Run._perform  # noqa: SLF001
    return patch.object(Run, "_perform", lambda run, own: None if own.name == stage else perform(run, own))


def constant(text: str) -> tuple[type, str]:
    """Such as `auto.prices.planning_sweeps`: a module of the engines, and a number in its `_Tuning`."""
    module, _, name = text.rpartition(".")
    try:
        tuning = importlib.import_module(f"cats_fast._engines.{module}")._Tuning  # noqa: SLF001
        float(getattr(tuning, name))
    except (ImportError, AttributeError, TypeError):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a module of the engines and a number in it"
        ) from None
    return tuning, name


def changes(args: argparse.Namespace) -> Iterator[tuple[str, AbstractContextManager[object]]]:
    for stage in args.without or ([] if args.vary else STAGES):
        yield f"without {stage}", without(stage)
    for tuning, name in args.vary:
        value = getattr(tuning, name)
        for factor in FACTORS:
            yield f"{name} x {factor:g}", patch.object(tuning, name, type(value)(value * factor))


def rows(args: argparse.Namespace) -> Iterator[list[str]]:
    usual = [measure_shape(name, args.seed) for name in args.names]
    for label, change in changes(args):
        with change:
            changed = [measure_shape(name, args.seed) for name in args.names]
        yield [label] + [
            f"{new.score / old.score - 1:+.1%}, {new.seconds / old.seconds:.2f}"
            if new.score < math.inf
            else "no plan"
            for old, new in zip(usual, changed, strict=True)
        ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", type=one_of(SHAPES), metavar="SHAPE", default=list(SHAPES), help="by default all")
    add(
        "--without",
        nargs="+",
        choices=STAGES,
        metavar="STAGE",
        help=f"by default each of: {', '.join(STAGES)}",
    )
    add("--vary", nargs="+", type=constant, default=[], metavar="MODULE.NAME", help="halve it, and double it")
    add("--seed", type=whole_from(0), default=0, metavar="N", help="of the problems")
    arguments = parser.parse_args()
    print_table(["change", *arguments.names], rows(arguments))
