"""What a plan's file states beside its rows."""

import math
from collections.abc import Mapping
from typing import Any, get_args

import numpy as np

from cats_fast._model.intervals import Columns
from cats_fast._plans.earlier_entries import earlier_entries, earlier_from
from cats_fast._plans.plan import OPTIONAL, Plan, has_measured_volume, version_needed
from cats_fast._tables.cells.written import polars_zone
from cats_fast._tables.formats.versions import FORMAT, WITH_EARLIER
from cats_fast._values.errors import InputError
from cats_fast._values.ids import as_ids
from cats_fast._values.instance import Status
from cats_fast._values.units import SECONDS_IN
from cats_fast._values.zones import zone_name


def _is_amount(value: object) -> bool:
    return (type(value) is int or (type(value) is float and math.isfinite(value))) and value >= 0


def _is_zone(value: object) -> bool:
    return isinstance(value, str) and zone_name(value) is not None


_CHECKS = {
    "volume": _is_amount,
    "lower_bound": _is_amount,
    "status": get_args(Status).__contains__,
    "method": lambda value: isinstance(value, str),
    "resolution": _is_amount,
    "timezone": _is_zone,
    "utc_offset": _is_zone,
    "unit": list(SECONDS_IN).__contains__,
    **dict.fromkeys(OPTIONAL, _is_amount),
}
_LEFT_OUT_IF_NONE = ("unit", *OPTIONAL)
IS_MEASURED = "volume_is_measured"
"""The key which says that the rows alone gave the volume, so that a problem's warm-ups may be added."""


def statement_of(plan: Plan) -> dict[str, Any]:
    values = {key: getattr(plan, key) for key in _CHECKS if key != "utc_offset"}
    values = {key: value.item() if isinstance(value, np.generic) else value for key, value in values.items()}
    optional = {key: value for key in _LEFT_OUT_IF_NONE if (value := values.pop(key)) is not None}
    if plan.timezone is not None:
        zone = zone_name(plan.timezone) or "UTC"
        # A reader of version 1 may know only Polars' zones, so an offset such as +05:30 gets its own key.
        values["timezone"] = polars_zone(zone)
        values |= {} if values["timezone"] == zone else {"utc_offset": zone}
    values |= optional | ({IS_MEASURED: True} if has_measured_volume(plan) else {})
    values |= {"unserved": listed} if (listed := unserved_objects(plan)) else {}
    values |= {} if plan.earlier is None else {"earlier": earlier_entries(plan.earlier)}
    return {"format": FORMAT, "version": version_needed(plan), **values}


def unserved_objects(plan: Plan) -> list[dict[str, Any]]:
    tasks, reasons = as_ids(plan.unserved["task"], "unserved tasks").tolist(), plan.unserved["reason"]
    return [{"task": task, "reason": str(reason)} for task, reason in zip(tasks, reasons, strict=True)]


def _unserved_columns(source: str, listed: object) -> Columns:
    if not isinstance(listed, list):
        raise InputError(f"{source}: {listed!r:.40} cannot be a plan's unserved tasks")
    for entry in listed:
        if not (
            isinstance(entry, dict)
            and type(entry.get("task")) in (int, str)
            and type(entry.get("reason")) is str
        ):
            raise InputError(
                f"{source}: an unserved task needs a task and a reason, but one is {entry!r:.60}"
            )
    tasks, reasons = ([entry[key] for entry in listed] for key in ("task", "reason"))
    return {"task": as_ids(tasks, "unserved tasks"), "reason": np.array(reasons, object)}


def checked_statement(source: str, stated: Mapping[str, Any]) -> dict[str, Any]:
    """The plan's attributes that a file states."""
    values = {key: stated[key] for key in _CHECKS if stated.get(key) is not None}
    for key, value in values.items():
        if not _CHECKS[key](value):
            raise InputError(f"{source}: {value!r:.40} cannot be a plan's {key}")
    if "utc_offset" in values:
        values["timezone"] = values.pop("utc_offset")
    if stated.get("unserved") is not None and stated["version"] > 1:
        values["unserved"] = _unserved_columns(source, stated["unserved"])
    if stated.get("earlier") is not None and stated["version"] >= WITH_EARLIER:
        values["earlier"] = earlier_from(source, stated["earlier"])
    return values
