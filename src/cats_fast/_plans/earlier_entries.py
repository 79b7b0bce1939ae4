"""A plan's `earlier` as a file has it: a JSON object for each volume."""

import json
import math
from contextlib import suppress
from typing import Any

import numpy as np

from cats_fast._model.intervals import Columns
from cats_fast._values.errors import InputError
from cats_fast._values.ids import as_ids


def earlier_entries(earlier: Columns) -> list[dict[str, Any]]:
    """Timestamps are as the plan holds them, which with a zone is in UTC."""
    columns = {
        name: (own.astype(str) if own.dtype.kind == "M" else own).tolist() for name, own in earlier.items()
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def earlier_texts(earlier: Columns) -> list[str]:
    """For the cells of a table."""
    return list(map(json.dumps, earlier_entries(earlier)))


def earlier_from(source: str, entries: object) -> Columns | None:
    """From a list of objects, or of their texts."""
    if not isinstance(entries, list):
        raise InputError(f"{source}: {entries!r:.40} cannot be what a plan sampled earlier")
    if not (read := [_checked(source, entry) for entry in entries]):
        return None
    if len({(isinstance(own["until"], np.datetime64), "signal" in own) for own in read}) > 1:
        raise InputError(f"{source}: the entries under earlier are not all of one kind")
    columns = {name: np.array([own[name] for own in read]) for name in ("until", "volume")}
    signal = {"signal": np.array([own["signal"] for own in read], object)} if "signal" in read[0] else {}
    return {"node": as_ids([own["node"] for own in read], "nodes"), **columns, **signal}


def _checked(source: str, entry: Any) -> dict[str, Any]:
    with suppress(ValueError, TypeError, LookupError, OverflowError, RecursionError):
        own = dict(json.loads(entry) if isinstance(entry, str) else entry)
        if is_dated := isinstance(own["until"], str):
            own["until"] = np.datetime64(own["until"]) + np.timedelta64(0, "s")
        is_named = type(own["node"]) in (int, str) and isinstance(own.get("signal", ""), str)
        is_timed = not np.isnat(own["until"]) if is_dated else _is_number(own["until"])
        if is_named and is_timed and _is_number(own["volume"]) and own["volume"] >= 0:
            return own
    raise InputError(
        f"{source}: an entry under earlier needs a node, an until and a volume, but one is {entry!r:.80}"
    )


def _is_number(value: Any) -> bool:
    return abs(value) < 2**63 if type(value) is int else type(value) is float and math.isfinite(value)
