"""`--quiet` and `--verbose`: how much a command says beside its results."""

import argparse
import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from cats_fast._cli.output import only_results_and_errors, say_aside

# Not a context variable, which the threads that solve would not inherit.
_SUBJECTS: list[str] = []


def add_arguments(parser: argparse.ArgumentParser, *, searches: bool) -> None:
    either = parser.add_argument_group("messages").add_mutually_exclusive_group()
    either.add_argument("-q", "--quiet", action="store_true", help="no summary, warnings or progress bar")
    if not searches:
        parser.set_defaults(verbose=False)
    else:
        either.add_argument(
            "-v", "--verbose", action="store_true", help="log each stage of the search on standard error"
        )


def as_asked(args: argparse.Namespace) -> AbstractContextManager[None]:
    """Applies the flags within the block, and leaves logging as it was."""
    if args.quiet:
        return _quiet()
    return _verbose() if args.verbose else nullcontext()


@contextmanager
def log_about(subject: str | None) -> Iterator[None]:
    """Within the block, each line of the log begins with this file or method, whichever thread logs it."""
    depth = len(_SUBJECTS)
    _SUBJECTS.extend([subject] if subject else [])
    try:
        yield
    finally:
        del _SUBJECTS[depth:]


@contextmanager
def _quiet() -> Iterator[None]:
    # Libraries such as matplotlib give their warnings through logging.
    earlier = logging.root.manager.disable
    logging.disable(max(earlier, logging.WARNING))
    try:
        with only_results_and_errors():
            yield
    finally:
        logging.disable(earlier)


@contextmanager
def _verbose() -> Iterator[None]:
    logger, handler = logging.getLogger("cats_fast"), _LineHandler(logging.INFO)
    level, propagates = logger.level, logger.propagate
    try:
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
        logger.propagate = False  # a caller's own handlers would repeat each line
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagates


class _LineHandler(logging.Handler):
    """Unlike `StreamHandler`, it escapes control characters and survives the loss of its stream."""

    def emit(self, record: logging.LogRecord) -> None:
        say_aside(": ".join([*_SUBJECTS, record.getMessage()]).replace("\n", r"\n"))
