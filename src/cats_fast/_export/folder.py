"""Writing a file for each node into a folder, which may hold earlier exports and other files."""

import codecs
import os
from collections.abc import Collection, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from cats_fast._export import node_tables, witty_pi
from cats_fast._export.file_names import file_names
from cats_fast._tables.formats.atomic import atomic_output, check_output
from cats_fast._values.errors import InputError, listing
from cats_fast._values.inputs import FilePath, Id
from cats_fast._values.messages import warn

_FIRST_LINES = {".csv": node_tables.FIRST_LINE, ".wpi": witty_pi.FIRST_LINE}


def write_folder(
    folder: Path, texts: Mapping[Id, str], suffix: str, inputs: Collection[FilePath]
) -> tuple[dict[Id, Path], list[Path]]:
    """Each node's file, and earlier exports for other nodes. No file is replaced until all are staged."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        existing = set(os.listdir(folder))
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror or error
        raise InputError(f"cannot write into {folder}: {cause}") from None
    files = {node: folder / name for node, name in file_names(texts, suffix, existing).items()}
    for path in files.values():
        if os.path.lexists(path):
            _check_replaceable(path, inputs)
    with ExitStack() as staged:
        for node, path in files.items():
            staged.enter_context(atomic_output(path)).write_bytes(texts[node].encode())
    at_work = {path.stem for path in files.values()}
    others = (folder / name for name in sorted(existing))
    if stale := [path for path in others if path.stem not in at_work and _is_export(path)]:
        warn(
            f"{folder} still holds earlier schedules of nodes that have no work in this plan: "
            f"{listing((path.name for path in stale), len(stale))}; remove them, so that none is loaded"
        )
    return files, stale


def _check_replaceable(path: Path, inputs: Collection[FilePath]) -> None:
    """The user named only the folder, and a node may be called the same as any file there."""
    if path.is_symlink():
        raise InputError(f"cannot write {path}: it is a link; move it, or choose another folder")
    check_output(path, inputs)
    if not _is_export(path):
        raise InputError(
            f"cannot write {path}: it is not an earlier export; move it, or choose another folder"
        )


def _is_export(path: Path) -> bool:
    with suppress(OSError):
        if (first_line := _FIRST_LINES.get(path.suffix)) and path.is_file():
            with path.open("rb") as file:
                return file.readline(100).removeprefix(codecs.BOM_UTF8).rstrip() == first_line.encode()
    return False
