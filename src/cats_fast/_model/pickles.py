"""What pickles hold: a versioned state of arrays and plain values, under a public class name."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any, Self

from cats_fast._values.errors import InputError

State = dict[str, Any]


class _Fields(tuple[Any, ...]):
    """Stands in for a named tuple of release 0.1.0."""

    def __new__(cls, *fields: Any) -> Self:
        return super().__new__(cls, fields)


_ERRORS = ("CatsError", "InputError", "BadTasksError", "InvalidPlanError", "NoPlanError")
_MOVED = {
    "errors": dict.fromkeys(_ERRORS, "_values.errors:{}"),
    "instance": {"Instance": "_model.pickles:_Fields"},
    "ticks": {"TimeScale": "_model.pickles:_Fields"},
    "problem": {"Problem": "_input.problem:{}"},
    "plan": {"Plan": "_plans.plan:{}"},
    "nodes": {"Nodes": "_input.nodes.nodes:{}"},
    "plan_downtime": {"ReadDowntime": "_input.side.beside_plan:{}"},
    "side_tables": {"NodeTable": "_input.sources:OpenedTable"},
}
"""By module of this package, the private classes that releases' pickles name, and where they are now."""


def keep_old_paths() -> None:
    for name, classes in _MOVED.items():
        path = f"cats_fast._model.{name}"
        vars(sys.modules.setdefault(path, ModuleType(path)))["__getattr__"] = partial(_moved_class, classes)


def _moved_class(classes: dict[str, str], name: str) -> object:
    if name not in classes:
        raise AttributeError(name)
    module, _, present_name = classes[name].format(name).partition(":")
    return getattr(import_module(f"cats_fast.{module}"), present_name)


def versioned(state: State, version: int = 1) -> State:
    """A state gets the lowest version that holds it."""
    return {"version": version, **state}


def version_of(state: State, noun: str, latest: int = 1) -> int:
    """0 for release 0.1.0, which pickled an object's attributes."""
    version: int = state.get("version", 0)
    if version > latest:
        raise InputError(
            f"this pickled {noun} has version {version}, and this cats_fast reads up to version {latest}; "
            "upgrade cats_fast"
        )
    return version


def attributes_in(state: State, noun: str, latest: int = 1) -> State:
    """For a class whose state is its attributes."""
    return state["attributes"] if "attributes" in state and version_of(state, noun, latest) else state
