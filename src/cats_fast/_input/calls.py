"""The call that made a problem, as far as `replace` needs it beside the problem's data."""

from collections.abc import Iterator, Mapping
from copy import copy, deepcopy
from types import MappingProxyType
from typing import Any

from cats_fast._input.build import build
from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.spec import is_path, spec_of
from cats_fast._model.problem_data import ProblemData
from cats_fast._values.errors import InputError
from cats_fast._values.fields import FIELDS_OF, NODE_RULES

Arguments = dict[str, Any]
_APART_FROM_TASKS = frozenset((*NODE_RULES, *FIELDS_OF, "conventions")) - {"tasks"}
_HOW_THOSE_ARE_READ = frozenset(("timezone", "skip_invalid"))


def reusable(arguments: Mapping[str, Any]) -> Arguments:
    """Such that they can be read twice, and sent to a helper process."""
    return {name: _reusable(value) for name, value in arguments.items()}


def _reusable(value: Any) -> Any:
    if isinstance(value, Iterator):
        return list(value)
    return dict(value) if type(value) is MappingProxyType else value


def built_from(arguments: Arguments) -> tuple[ProblemData, Arguments | None]:
    """With a copy of the arguments that may say more than the data does, or None without one.

    Tasks that are just what their table said are left out, so that a large plain table is not held twice.
    """
    built = build(spec_of(arguments := reusable(arguments)))
    if built.has_requests or arguments.get("nodes") is not None:
        kept = set(arguments)
    elif kept := arguments.keys() & _APART_FROM_TASKS:
        kept |= arguments.keys() & _HOW_THOSE_ARE_READ
    else:
        return built.data, None
    try:
        return built.data, {name: _copied(arguments[name], is_table=name in FIELDS_OF) for name in kept}
    except (OSError, TypeError):  # a pipe, or a table that cannot be copied
        return built.data, None


def lost(what: str, name: str, needed: str) -> InputError:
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
    if isinstance(value, str | int | float | tuple):
        return value
    return deepcopy(value) if isinstance(value, Nodes) else copy(value)
