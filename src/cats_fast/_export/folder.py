"""Writing a file for each node or request into a folder, which may hold earlier exports and other files."""

import codecs
import os
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from cats_fast._export import node_tables, request_tables, witty_pi
from cats_fast._export.file_names import file_names
from cats_fast._export.switchover import switchover_in
from cats_fast._tables.formats.atomic import check_replaceable
from cats_fast._values.errors import InputError, listing
from cats_fast._values.inputs import FilePath, Id
from cats_fast._values.messages import warn

_FIRST_LINES = {
    ("node", ".csv"): node_tables.FIRST_LINES,
    ("node", ".wpi"): (witty_pi.FIRST_LINE,),
    ("request", ".csv"): request_tables.FIRST_LINES,
}
_STALE = {
    "node": "schedules of nodes that have no work in this plan: {}; remove them, so that none is loaded",
    "request": "tables of requests that have no rows in this plan: {}; remove them, so that none is sent",
}
_STAGED_BY_0_2_0 = re.compile(r"\.[0-9a-f]{12}\.partial\.(csv|wpi)")


def write_folder(
    folder: Path, texts: Mapping[Id, str], suffix: str, inputs: Collection[FilePath], by: str
) -> tuple[dict[Id, Path], list[Path]]:
    """The file of each node or request, and earlier exports for others. All files are replaced, or none."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with switchover_in(folder) as switchover:
            existing = _names_without_leftovers(folder)
            files = {node: folder / name for node, name in file_names(texts, suffix, existing).items()}
            for node, path in files.items():
                _check_replaceable(path, inputs, by)
                switchover.stage(path.name, texts[node].encode())
    except OSError as error:
        is_file = isinstance(error, FileExistsError) and not folder.is_dir()
        cause = "it is not a folder" if is_file else error.strerror or error
        raise InputError(f"cannot write into {folder}: {cause}") from None
    at_work = {path.stem for path in files.values()}
    others = (folder / name for name in sorted(existing))
    if stale := [path for path in others if path.stem not in at_work and _is_export(path, by)]:
        names = listing((path.name for path in stale), len(stale))
        warn(f"{folder} still holds earlier {_STALE[by].format(names)}")
    return files, stale


def _names_without_leftovers(folder: Path) -> set[str]:
    names = set(os.listdir(folder))
    for name in filter(_STAGED_BY_0_2_0.fullmatch, names):
        with suppress(OSError):
            (folder / name).unlink()
    return names


def _check_replaceable(path: Path, inputs: Collection[FilePath], by: str) -> None:
    """The user named only the folder, and a node may be called the same as any file there."""
    if not os.path.lexists(path):
        return
    if path.is_symlink():
        raise InputError(f"cannot write {path}: it is a link; move it, or choose another folder")
    check_replaceable(path, inputs)
    if not _is_export(path, by):
        by_what = " by request" * (by == "request")
        raise InputError(
            f"cannot write {path}: it is not an earlier export{by_what}; move it, or choose another folder"
        )


def _is_export(path: Path, by: str) -> bool:
    with suppress(OSError):
        if (first_lines := _FIRST_LINES.get((by, path.suffix))) and path.is_file():
            with path.open("rb") as file:
                return file.readline(100).removeprefix(codecs.BOM_UTF8).rstrip() in map(
                    str.encode, first_lines
                )
    return False
