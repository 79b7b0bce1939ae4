"""The call that made a problem, as far as `replace` needs it beside the problem's data."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy, deepcopy
from functools import cache
from io import IOBase
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.spec import Spec, spec_of
from cats_fast._model.problem_data import ProblemData
from cats_fast._values.axis import Axis
from cats_fast._values.columns import is_path
from cats_fast._values.errors import InputError
from cats_fast._values.fields import FIELDS_OF, NODE_RULES

if TYPE_CHECKING:
    from cats_fast._input.requests import Requests
    from cats_fast._input.tasks.built import Built

Arguments = dict[str, Any]
_APART_FROM_TASKS = frozenset((*NODE_RULES, *FIELDS_OF, "conventions")) - {"tasks"}
_PLAIN = frozenset((int, float, str, list, tuple, dict, np.ndarray))
_HOW_THOSE_ARE_READ = frozenset(("timezone", "skip_invalid"))


class Call(NamedTuple):
    """The `arguments` that may say more than the problem's data does.

    held: tasks from an earlier problem's data, which the other arguments were applied to.
    index: the labels of a pandas frame of tasks.
    built_on: the axis that the arguments give, if the problem has been given another zone since.
    """

    arguments: Mapping[str, Any] = {}
    held: "Requests | None" = None
    index: Any = None
    built_on: Axis | None = None


def reusable(arguments: Mapping[str, Any]) -> Arguments:
    """Such that they can be read twice, and sent to a helper process."""
    return {
        name: value if type(value) in _PLAIN else _reusable(name, value) for name, value in arguments.items()
    }


def _reusable(name: str, value: Any) -> Any:
    if name in FIELDS_OF and isinstance(value, IOBase):
        raise InputError(f"expected the path of a file, not {type(value).__name__}")
    if isinstance(value, Iterator):
        return list(value)
    return dict(value) if type(value) is MappingProxyType else value


def built_from(arguments: Arguments) -> tuple[ProblemData, Call | None]:
    """With what to keep of the call, or None if it has a table that cannot be kept, such as a pipe.

    Tasks that are just what their table said are left out, so that a large plain table is not held twice.
    """
    built = _builder()(spec_of(arguments := reusable(arguments)))
    if built.has_requests or arguments.get("nodes") is not None:
        names = set(arguments)
    elif names := arguments.keys() & _APART_FROM_TASKS:
        names |= arguments.keys() & _HOW_THOSE_ARE_READ
    try:
        kept = {name: _copied(arguments[name], is_table=name in FIELDS_OF) for name in names}
    except (OSError, TypeError):
        return built.data, None
    return built.data, Call(kept, None, built.index)


@cache
def _builder() -> "Callable[[Spec], Built]":
    """The short way needs none of its modules, and an import in each call would slow small ones."""
    from cats_fast._input.build import build

    return build


def lost(what: str, name: str, needed: str = "tasks") -> InputError:
    """For a change that needs what was not kept."""
    return InputError(
        f"this problem no longer has {what}, so {name} cannot change unless you give {needed} too"
    )


def _copied(value: Any, *, is_table: bool = False) -> Any:
    """Safe from later changes to it, its rows or its columns. `deepcopy` would take longer than reading."""
    if is_table and is_path(value):
        from cats_fast._tables.formats.text import copy_of_file

        return copy_of_file(value)
    if type(value) is list:
        return [row.copy() if type(row) in (list, dict) else row for row in value]
    if type(value) is dict:
        return {name: _copied(column) for name, column in value.items()}
    if isinstance(value, (str, int, float, tuple)):
        return value
    return deepcopy(value) if isinstance(value, Nodes) else copy(value)
