"""`solve --report`: what the command knows beyond the problem and the plan."""

import argparse
import os

from cats_fast._cli.inputs import FLAGS, TaskFile
from cats_fast._tables.formats.text import display_name
from cats_fast._values.errors import listing
from cats_fast._values.fields import SIDE_TABLES
from cats_fast._values.messages import option

_FILES_BESIDE = (*(table.name for table in SIDE_TABLES), "nodes", "links", "running", "initial")
_SHAPING_OPTIONS = (
    *(name for name in FLAGS if name not in (*_FILES_BESIDE, "skip_invalid")),
    *("now", "failed", "steady", "time_limit", "sink", "mac"),
    *("encoding", "decimal", "date_order", "timezone", "unit"),
)


def title_of(args: argparse.Namespace) -> str:
    return _file_name(args.tasks[0] if args.tasks else args.windows)


def _file_name(path: str) -> str:
    """Without its folder, as reports are passed on."""
    return os.path.basename(display_name(path))


def file_fields(args: argparse.Namespace, file: TaskFile) -> dict[str, str]:
    """What a report's reader cannot see in the terminal."""
    paths = {"tasks": args.tasks and args.tasks[0]} | {kind: getattr(args, kind) for kind in _FILES_BESIDE}
    names = (f"{_file_name(path)} ({kind})" for kind, path in paths.items() if path)
    options = {name: getattr(args, name) for name in _SHAPING_OPTIONS}
    given = [
        option(name, " ".join(value) if isinstance(value, list) else None if value is True else str(value))
        for name, value in options.items()
        if value is not False and value not in (None, [])
    ]
    fields = {"files": ", ".join(names), "options": " ".join(given)}
    return fields | ({"skipped": listing(file.skipped, len(file.skipped), "\n")} if file.skipped else {})
