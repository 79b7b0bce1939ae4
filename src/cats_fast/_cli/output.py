"""What the command prints, and its exit statuses."""

import json
import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any, TextIO

from cats_fast._values.errors import CatsError, InputError

DONE, NO_VALID_PLAN, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def exit_status_of(error: CatsError) -> int:
    return BAD_INPUT if isinstance(error, InputError) else NO_VALID_PLAN


def say(text: str, stream: TextIO | None = None) -> None:
    """An id must neither steer the terminal nor fail on its encoding."""
    if stream := stream or sys.stdout:
        encoding = stream.encoding or "utf-8"
        text = _CONTROL_CHARACTERS.sub(lambda found: repr(found[0])[1:-1], text)
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)


def complain(message: object, kind: str = "error") -> None:
    say(f"cats-fast: {kind}: {message}", sys.stderr)


def say_json(values: Mapping[str, Any]) -> None:
    say(json.dumps(values, allow_nan=False))


def say_fields(fields: Mapping[str, str]) -> None:
    width = max(map(len, fields))
    say("\n".join(f"{name:<{width}}  {value}" for name, value in fields.items()))


def say_table(rows: Sequence[Sequence[str]]) -> None:
    """The first column is aligned left, and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *others in rows:
        say("  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]).rstrip())


def amount(value: float) -> str:
    return str(value) if isinstance(value, int) else f"{value:.15g}"
