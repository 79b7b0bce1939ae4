"""What pickles hold: a versioned state of arrays and plain values, under a public class name."""

import sys
from types import ModuleType
from typing import Any, Self

from cats_fast._values.errors import BadTasksError, CatsError, InputError, InvalidPlanError, NoPlanError

State = dict[str, Any]


class _Fields(tuple[Any, ...]):
    """Stands in for a named tuple of release 0.1.0."""

    def __new__(cls, *fields: Any) -> Self:
        return super().__new__(cls, fields)


def keep_old_paths() -> None:
    """Release 0.1.0 pickled classes under private paths. Those that are gone lead to today's classes.

    It also names `Problem`, `Plan` and `Nodes` by their modules here; if one moves, it needs an entry.
    """
    errors = CatsError, InputError, BadTasksError, InvalidPlanError, NoPlanError
    paths: dict[str, dict[str, type]] = {
        "errors": {kind.__name__: kind for kind in errors},
        "instance": {"Instance": _Fields},
        "ticks": {"TimeScale": _Fields},
    }
    for name, classes in paths.items():
        path = f"cats_fast._model.{name}"
        vars(sys.modules.setdefault(path, ModuleType(path))).update(classes)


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
