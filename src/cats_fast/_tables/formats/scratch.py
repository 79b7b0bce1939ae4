"""A hidden folder in which an output is made, and which the next writer clears if this one is killed."""

import errno
import hashlib
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cats_fast._values.errors import InputError

if sys.platform != "win32":
    import fcntl


@contextmanager
def scratch_for(output: Path, rescue: Callable[[Path], None] = lambda _: None) -> Iterator[Path]:
    """An empty folder beside `output`. Writers of one output take turns.

    `rescue` takes what is still needed out of such a folder before it is removed. If that fails, it stays.
    """
    path = output.with_name(f".{hashlib.sha256(os.fsencode(output.name)).hexdigest()[:12]}.partial")
    while True:
        try:
            path.mkdir()
            is_new = True
        except FileExistsError:
            is_new = False
        with _turn_at(path) as is_there:
            if is_there and is_new:
                try:
                    yield path
                finally:
                    rescue(path)
                    shutil.rmtree(path, ignore_errors=True)
                return
            if is_there:
                _clear_leftover(path, rescue)


def _clear_leftover(path: Path, rescue: Callable[[Path], None]) -> None:
    try:
        rescue(path)
        shutil.rmtree(path)
    except OSError as error:
        raise InputError(
            f"cannot clear {path}, which a stopped run left: {error.strerror or error}"
        ) from None


@contextmanager
def _turn_at(path: Path) -> Iterator[bool]:
    """Locks the folder, and tells whether it is still there. A lock ends with its process."""
    if sys.platform == "win32":
        yield True
        return
    try:
        handle = os.open(path, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    except FileNotFoundError:
        yield False
        return
    try:
        with suppress(OSError):  # some network disks have no locks
            fcntl.flock(handle, fcntl.LOCK_EX)
        is_there = False
        with suppress(FileNotFoundError):
            is_there = os.path.samestat(os.fstat(handle), path.lstat())
        yield is_there
    finally:
        with suppress(OSError):  # a forked child may hold the handle too
            fcntl.flock(handle, fcntl.LOCK_UN)
        os.close(handle)


def flush_to_disk(*paths: Path) -> None:
    """So that a power cut cannot undo them. Not every system can do that for a folder."""
    for path in paths:
        try:
            handle = os.open(path, os.O_RDWR if sys.platform == "win32" else os.O_RDONLY)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EACCES, errno.EBADF):
                raise
