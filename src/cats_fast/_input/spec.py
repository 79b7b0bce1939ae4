"""A problem as its user stated it, before anything is read."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from cats_fast._tables.conventions import Conventions
from cats_fast._values.columns import is_path
from cats_fast._values.fields import RULES, SIDE_TABLES

_SIDE_NAMES = frozenset(table.name for table in SIDE_TABLES)


class Spec(NamedTuple):
    """The arguments of `Problem` or `read_problem`, or the flags. Any table may be a path or be in memory.

    values, side: the fields with a `Rule` and the side tables that are given, by name.
    conventions: by table. `Problem` has none, so its timestamps in memory are in UTC unless they have a zone.
    index: the labels of the tasks, if they came from a pandas frame that is gone.
    wanted: by field of a task or a node, whether its column will be used, where that is known.
    only_times: it is for a picture, which needs the tasks' ids and windows, and their nodes only for the sun.
    has_numpy_times: the tasks' times are NumPy's, which cannot have a zone, so that UTC goes without saying.
    """

    tasks: Any = None
    candidates: Any = None
    r: Any = 1
    ids: Any = None
    nodes: Any = None
    k: Any = None
    within: Any = None
    length: Any = None
    span: Any = None
    every: Any = None
    count: Any = None
    signal: Any = None
    timezone: str | None = None
    skip_invalid: bool = False
    values: Mapping[str, Any] = {}
    side: Mapping[str, Any] = {}
    conventions: Mapping[str, Conventions] | None = None
    index: Any = None
    wanted: Mapping[str, bool] = {}
    only_times: bool = False
    has_numpy_times: bool = False

    @property
    def has_calendar(self) -> bool:
        return not (self.span is self.every is self.count is None)

    @property
    def zone_beside_utc(self) -> str | None:
        """The zone to write in, where timestamps in memory that have none are in UTC."""
        return self.timezone if self.conventions is None else None

    def conventions_for(self, noun: str, source: object = None) -> Conventions:
        if self.conventions is not None:
            return self.conventions[noun]
        return (
            Conventions(timezone=self.timezone).checked()
            if source is not None and is_path(source)
            else _NO_CONVENTIONS
        )


_NO_CONVENTIONS, _OPTIONS = Conventions(), frozenset(Spec._fields) - {"values", "side"}


def spec_of(arguments: Mapping[str, Any], **others: Any) -> Spec:
    """From arguments by keyword, of which it takes those that it knows. The `others` win."""
    options, values, side = {}, {}, {}
    for name, value in arguments.items():
        if name in _OPTIONS:
            options[name] = value
        elif value is not None and name in RULES:
            values[name] = value
        elif value is not None and name in _SIDE_NAMES:
            side[name] = value
    return Spec(**options | others, values=values, side=side)
