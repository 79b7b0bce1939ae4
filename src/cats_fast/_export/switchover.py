"""Replacing several files of a folder at one stroke, while the folder and its other files stay in place.

The new files are staged in `new`, within a scratch folder, and the old ones get a second name in `old`. Each
file then becomes a link through `current`, which leads to `old`. One rename turns `current` to `new`, and the
links give way to the files that they show. So a reader sees all old files or all new ones at any moment.

A disk without links has the old files moved to `old` first, and `new` renamed to `current`. Files may then be
missing for a moment, but old and new are never mixed.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from cats_fast._tables.formats.scratch import flush_to_disk, scratch_for
from cats_fast._values.errors import InputError
from cats_fast._values.messages import warn
from cats_fast._values.stopping import stops_held


@contextmanager
def switchover_in(folder: Path) -> Iterator["Switchover"]:
    """The files staged in the block replace the folder's at its end. A killed run's work is settled first."""
    with ExitStack() as afterwards, scratch_for(folder / "export", _settle) as scratch:
        _settle(scratch)  # someone may have removed a killed run's scratch folder, and not its links
        yield (switchover := Switchover(scratch))
        stops = afterwards.enter_context(stops_held())
        switchover.complete()
        afterwards.callback(_tell_of_late_stop, stops, folder)


def _tell_of_late_stop(stops: list[int], folder: Path) -> None:
    if stops:
        warn(f"the signal to stop came late, so all files of this export are in {folder}")


class Switchover:
    def __init__(self, scratch: Path) -> None:
        self._folder, self._scratch = scratch.parent, scratch
        self._old, self._new, self._current = (scratch / name for name in ("old", "new", "current"))
        self._old.mkdir()
        self._new.mkdir()

    def stage(self, name: str, content: bytes) -> None:
        try:
            (self._new / name).write_bytes(content)
            flush_to_disk(self._new / name)
            with suppress(FileNotFoundError):
                shutil.copymode(self._folder / name, self._new / name)
        except OSError as error:
            raise InputError(f"cannot write {self._folder / name}: {error.strerror or error}") from None

    def complete(self) -> None:
        names = os.listdir(self._new)
        earlier = [name for name in names if (self._folder / name).exists()]
        has_links = self._link_to_old(earlier)
        flush_to_disk(self._old, self._new, self._scratch, self._folder)
        if has_links:
            for name in names:
                self._put_link(self._folder / name, _way_to(name, self._scratch))
            flush_to_disk(self._folder)
            self._put_link(self._current, self._new.name)
        else:
            for name in earlier:
                (self._folder / name).replace(self._old / name)
            flush_to_disk(self._old, self._folder)
            self._new.replace(self._current)
        with suppress(OSError):  # it is tried again before the scratch folder goes
            _settle(self._scratch)

    def _link_to_old(self, names: list[str]) -> bool:
        if os.name != "posix":  # Windows cannot rename over a link to a folder
            return False
        try:
            for name in names:
                os.link(self._folder / name, self._old / name)
            self._current.symlink_to(self._old.name)
        except OSError:
            for path in self._old.iterdir():
                path.unlink()
            return False
        return True

    def _put_link(self, path: Path, target: str) -> None:
        (link := self._scratch / "link").symlink_to(target)
        link.replace(path)


def _way_to(name: str, scratch: Path) -> str:
    return os.path.join(scratch.name, "current", name)


def _settle(scratch: Path) -> None:
    """Leaves plain files in the folder: the new ones if the switch was made, and else the old."""
    folder = scratch.parent
    if kept := next((path for path in (scratch / "current", scratch / "old") if path.is_dir()), None):
        flush_to_disk(scratch)
        for name in os.listdir(kept):
            # Any other file there was put in after a run was killed.
            if _is_link(folder / name, scratch) or not os.path.lexists(folder / name):
                (kept / name).replace(folder / name)
        flush_to_disk(folder)
    with os.scandir(folder) as entries:
        links = [Path(entry) for entry in entries if entry.is_symlink()]
    for path in links:
        if _is_link(path, scratch):
            path.unlink()


def _is_link(path: Path, scratch: Path) -> bool:
    return path.is_symlink() and os.readlink(path) == _way_to(path.name, scratch)
