"""Types for the scripts' arguments, so that a bad one is refused before anything is measured."""

import math
import shutil
import subprocess
from argparse import ArgumentTypeError
from collections.abc import Callable, Collection


def whole_from(least: int) -> Callable[[str], int]:
    def whole(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise ArgumentTypeError(f"{text!r} is not a whole number of at least {least}")
        return int(text)

    return whole


def seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ArgumentTypeError(f"{text!r} is not a positive number of seconds")
    return float(text)


def one_of(names: Collection[str]) -> Callable[[str], str]:
    """Before Python 3.12, `choices` would refuse an empty list of positional arguments."""

    def name(text: str) -> str:
        if text not in names:
            raise ArgumentTypeError(f"{text!r} is not one of {', '.join(names)}")
        return text

    return name


def python_with_a_build(text: str) -> str:
    if shutil.which(text) is None:
        raise ArgumentTypeError(f"{text!r} is not a program")
    if subprocess.run([text, "-I", "-c", "from cats_fast import solve"], capture_output=True).returncode:
        raise ArgumentTypeError(f"{text!r} is not a Python that has cats_fast installed")
    return text
