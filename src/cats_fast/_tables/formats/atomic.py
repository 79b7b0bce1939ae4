"""Writing a file so that it is either whole or as it was."""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cats_fast._tables.formats.scratch import flush_to_disk, scratch_for
from cats_fast._tables.formats.text import STANDARD_INPUT, as_path
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import FilePath


@contextmanager
def atomic_output(path: FilePath, inputs: Iterable[FilePath | None] = ()) -> Iterator[Path]:
    """Yield a temporary file, in a folder of its own, that replaces `path` if the block succeeds."""
    with _temporary_beside(path, inputs) as (temporary, target):
        yield temporary
        if target.exists():  # a power cut must not cost the earlier file
            flush_to_disk(temporary)
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        temporary.replace(target)


def check_output(path: FilePath, inputs: Iterable[FilePath | None] = ()) -> None:
    """Raise now what `atomic_output` would raise after the work is done."""
    with _temporary_beside(path, inputs):
        pass


@contextmanager
def _temporary_beside(path: FilePath, inputs: Iterable[FilePath | None]) -> Iterator[tuple[Path, Path]]:
    given = as_path(path)
    target = Path(os.path.realpath(given))
    try:
        check_replaceable(given, inputs)
        with scratch_for(target) as scratch:
            yield scratch / os.urandom(6).hex(), target  # on a disk without locks, writers may meet there
    except OSError as error:
        cause = error.strerror or error
        if not os.path.isdir(target.parent):
            cause = f"there is no folder {given.parent}"
        raise InputError(f"cannot write {given}: {cause}") from None


def check_replaceable(path: Path, inputs: Iterable[FilePath | None]) -> None:
    try:
        existing = path.stat()
    except FileNotFoundError:
        return
    if not stat.S_ISREG(existing.st_mode):
        kind = "a folder" if stat.S_ISDIR(existing.st_mode) else "not a regular file"
        raise InputError(f"cannot write {path}: it is {kind}")
    for source in filter(None, inputs):
        with suppress(OSError):
            if os.path.samestat(existing, os.fstat(0) if source == STANDARD_INPUT else os.stat(source)):
                raise InputError(f"cannot write {path}: it is one of the inputs; choose another name")
    if not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")
