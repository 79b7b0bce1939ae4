"""The name and version of the plan format, which are checked before any column is looked for."""

from collections.abc import Mapping
from typing import Any

from cats_fast._values.errors import InputError

FORMAT = "cats_fast.plan"
WITH_SIGNALS = 4
VERSION = WITH_EARLIER = 5
"""The latest. A plan gets the first whose readers do not misread it.

Readers ignore keys that they do not know.
"""


def statement_in(source: str, stated: object) -> Mapping[str, Any]:
    """What a file says about itself; nothing if it is not in this format."""
    if not isinstance(stated, Mapping) or stated.get("format") != FORMAT:
        return {}
    version = stated.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"{source}: the plan's format version is {version!r:.40}, not a whole number from 1")
    if version > VERSION:
        raise InputError(
            f"{source} is a plan of format version {version}, and this cats_fast reads up to version "
            f"{VERSION}; upgrade cats_fast"
        )
    return stated
