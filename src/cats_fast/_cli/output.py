"""What the command prints, and its exit statuses."""

import argparse
import io
import json
import os
import re
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, TextIO

from cats_fast._values.errors import CatsError, InputError

DONE, NO_VALID_PLAN, BAD_INPUT = 0, 1, 2

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_LOST: list[OSError] = []
_QUIET = threading.Event()  # warnings may come from any thread


def add_json_argument(group: "argparse._ActionsContainer") -> None:
    group.add_argument("--json", action="store_true", help="print one JSON object")


def exit_status_of(error: CatsError) -> int:
    return BAD_INPUT if isinstance(error, InputError) else NO_VALID_PLAN


def say(text: str, stream: TextIO | None = None) -> None:
    """An id must neither steer the terminal nor fail on its encoding."""
    if stream := stream or sys.stdout:
        encoding = stream.encoding or "utf-8"
        text = _CONTROL_CHARACTERS.sub(lambda found: repr(found[0])[1:-1], text)
        with _surviving_loss_of(stream):
            print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


@contextmanager
def _surviving_loss_of(stream: TextIO) -> Iterator[None]:
    """The work goes on if nobody reads, or nothing more fits. Only the latter is an error, at the end."""
    try:
        yield
    except OSError as error:
        # Python would meet the same fault again when it flushes at exit.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if not isinstance(error, BrokenPipeError) and stream is sys.stdout:
            _LOST.append(error)


def raise_lost_output() -> None:
    if _LOST:
        error = _LOST.pop()
        raise InputError(f"cannot write to standard output: {error.strerror or error}")


@contextmanager
def help_said() -> Iterator[None]:
    """argparse would pass over a failure to print its help or the version."""
    try:
        with redirect_stdout(printed := io.StringIO()):
            yield
    except SystemExit:
        if text := printed.getvalue():
            say(text.rstrip("\n"))
        try:
            raise_lost_output()
        except InputError as error:
            complain(error)
            raise SystemExit(BAD_INPUT) from None
        raise


def say_bytes(content: bytes) -> None:
    """For a command whose whole result is on standard output."""
    if sys.stdout is None:
        raise InputError("cannot write to standard output: it is closed")
    with _surviving_loss_of(sys.stdout):
        rest = memoryview(content)
        while rest:  # an unbuffered stream takes what fits, and says nothing of the rest
            rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.flush()


@contextmanager
def only_results_and_errors() -> Iterator[None]:
    """Within the block, summaries and warnings are dropped."""
    _QUIET.set()
    try:
        yield
    finally:
        _QUIET.clear()


def say_summary(summary: str | Mapping[str, str]) -> None:
    """An account of the work, as opposed to a result that is nowhere but on standard output."""
    if _QUIET.is_set():
        return
    if isinstance(summary, str):
        say(summary)
    else:
        say_fields(summary)


def say_aside(text: str) -> None:
    """On standard error. If that is closed, the text must not end up among the results."""
    if sys.stderr is not None:
        say(text, sys.stderr)


def complain(message: object, kind: str = "error") -> None:
    if kind == "error" or not _QUIET.is_set():
        say_aside(f"cats-fast: {kind}: {message}")


def say_json(values: Mapping[str, Any]) -> None:
    say(json.dumps(values, allow_nan=False))


def say_fields(fields: Mapping[str, str]) -> None:
    width = max(map(len, fields))
    say(
        "\n".join(
            f"{name:<{width}}  {value}".replace("\n", "\n" + " " * (width + 2))
            for name, value in fields.items()
        )
    )


def say_table(rows: Sequence[Sequence[str]]) -> None:
    """The first column is aligned left, and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]) for first, *others in rows
    )
    say("\n".join(map(str.rstrip, lines)))
