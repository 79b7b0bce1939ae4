"""The package's exceptions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

MOST_LISTED = 10


class CatsError(Exception):
    """The base class of every error that cats_fast raises on purpose.

    Catch it to handle `InputError`, `InvalidPlanError` and `NoPlanError` alike.
    """

    __module__ = "cats_fast"


class InputError(CatsError, ValueError):
    """The input or an option cannot be used.

    The message gives the cause, and names the task, or the file and line, where there is one. This error is
    also a ``ValueError``.
    """

    __module__ = "cats_fast"


class BadTasksError(InputError):
    """Some tasks cannot be planned. `faults` gives the cause for each, by position."""

    def __init__(self, message: str, faults: Mapping[int, str] | None = None) -> None:
        super().__init__(message)
        self.faults = dict(faults or {})


class InvalidPlanError(CatsError, ValueError):
    """A plan breaks one of its problem's rules.

    `verify` raises it, with a message that names the first broken rule. This error is also a ``ValueError``.
    """

    __module__ = "cats_fast"


class BadRowsError(InvalidPlanError):
    """Some rows break a rule. `task` and `node` have the positions of each."""

    def __init__(self, message: str, task: Any = None, node: Any = None) -> None:
        super().__init__(message)
        self.task, self.node = task, node


class NoPlanError(CatsError):
    """No valid plan was found.

    The input is sound, but limits such as capacities, downtime or failed nodes are in the way.
    ``solve(problem, partial=True)`` plans the tasks that do fit, and lists the rest.

    Attributes
    ----------
    proved : bool
        True if it is proved that no valid plan exists. If False, a longer search may still find one.
    nodes, tasks : list
        The ids of the nodes and of the tasks that are in the way.
    """

    __module__ = "cats_fast"

    def __init__(
        self, message: str, proved: bool = False, nodes: Sequence[object] = (), tasks: Sequence[object] = ()
    ) -> None:
        super().__init__(message)
        self.proved = proved
        self.nodes = list(nodes)
        self.tasks = list(tasks)


def listing(items: Iterable[object], count: int, separator: str = ", ") -> str:
    """The first few of `count` items, and how many are left out."""
    shown = separator.join(str(item) for item in islice(items, MOST_LISTED))
    return shown if count <= MOST_LISTED else f"{shown}{separator}and {count - MOST_LISTED:,} more"


class naming:
    """Puts the file's name before the errors that do not know it, such as those about a whole column.

    It is a class, as `contextmanager` would slow a small call.
    """

    def __init__(self, file: str | None) -> None:
        self._file = file

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError) and self._file is not None and not str(error).startswith(self._file):
            raise InputError(f"{self._file}: {error}") from None
