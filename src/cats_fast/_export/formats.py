"""The formats of an export, and which of them a path asks for."""

import os
from typing import Literal, get_args

from cats_fast._tables.formats.text import as_path
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import FilePath
from cats_fast._values.messages import named, option

Format = Literal["csv", "ics", "wpi"]
FORMATS = get_args(Format)
ExportBy = Literal["node", "request"]


def format_for(path: FilePath, wanted: Format | None, by: ExportBy) -> Format:
    if not isinstance(by, str) or by not in get_args(ExportBy):
        raise InputError(f"{named('by')} must be node or request, not {by!r}")
    if (kind := _format_for(path, wanted)) != "csv" and by == "request":
        raise InputError(f"cannot write {path} as {kind}: {option('by', by)} gives a folder of CSV tables")
    return kind


def _format_for(path: FilePath, wanted: Format | None) -> Format:
    """A folder is a path that ends in a slash, has no extension, or is one already."""
    if wanted not in (None, *FORMATS):
        raise InputError(f"{named('format')} must be one of {', '.join(map(repr, FORMATS))}, not {wanted!r}")
    target = as_path(path)
    if path == "-":
        raise InputError("an export cannot go to standard output; name a folder or an .ics file")
    has_slash = os.fspath(path).endswith(("/", os.sep))
    if target.name.lower().endswith(".ics") and not has_slash:
        if wanted in (None, "ics"):
            return "ics"
        raise InputError(
            f"cannot write {path}: {option('format', wanted)} gives a file for each node; name a folder"
        )
    if wanted == "ics":
        raise InputError(f"cannot write {path}: a calendar is one file, whose name must end in .ics")
    if has_slash or not target.suffix or os.path.isdir(target):
        return wanted or "csv"
    raise InputError(
        f"cannot write {path}: name an .ics file for a calendar, or a folder such as "
        f"{target.with_suffix('')}/ for a .csv or .wpi file for each node"
    )
