"""What a JSON or Parquet plan states beside its rows."""

import math
from collections.abc import Mapping
from typing import Any, get_args

import numpy as np

from cats_fast._model.plan import Plan
from cats_fast._tables.conventions import is_known_zone
from cats_fast._tables.formats.versions import FORMAT, VERSION
from cats_fast._values.errors import InputError
from cats_fast._values.instance import Status


def _is_amount(value: object) -> bool:
    return (type(value) is int or (type(value) is float and math.isfinite(value))) and value >= 0


_CHECKS = {
    "volume": _is_amount,
    "lower_bound": _is_amount,
    "status": get_args(Status).__contains__,
    "method": lambda value: isinstance(value, str),
    "resolution": _is_amount,
    "timezone": is_known_zone,
}


def statement_of(plan: Plan) -> dict[str, Any]:
    values = {key: getattr(plan, key) for key in _CHECKS}
    values = {key: value.item() if isinstance(value, np.generic) else value for key, value in values.items()}
    if plan.timezone is not None and not is_known_zone(plan.timezone):
        values["timezone"] = "UTC"
    return {"format": FORMAT, "version": VERSION, **values}


def checked_statement(source: str, stated: Mapping[str, Any]) -> dict[str, Any]:
    """The plan's attributes that a file states."""
    values = {key: stated[key] for key in _CHECKS if stated.get(key) is not None}
    for key, value in values.items():
        if not _CHECKS[key](value):
            raise InputError(f"{source}: {value!r:.40} cannot be a plan's {key}")
    return values
