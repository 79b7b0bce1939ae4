"""GeoJSON features, as records with a position."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from cats_fast._tables.headers import Header
from cats_fast._tables.parts import CellError

_DEGREES = "CRS84|4326|4979|4258|4269"


def feature_records(collection: Mapping[str, Any], header: Header) -> list[Any]:
    """Points are in degrees, longitude first, unless the file names a projection."""
    is_projected = collection.get("crs") and not re.search(_DEGREES, str(collection["crs"]))
    axes = ("x", "y") if is_projected else ("longitude", "latitude")
    has_id = cache(lambda names: "id" in header.fields_in(names))
    return [_record(feature, axes, has_id) for feature in collection["features"]]


def _record(feature: Any, axes: tuple[str, str], has_id: Callable[[tuple[str, ...]], bool]) -> Any:
    if not isinstance(feature, Mapping) or not isinstance(feature.get("properties") or {}, Mapping):
        return feature
    record, geometry = dict(feature.get("properties") or {}), feature.get("geometry")
    if "id" in feature and not has_id(tuple(record)):
        record["id"] = feature["id"]
    if not isinstance(geometry, Mapping):
        return record
    point = geometry.get("coordinates")
    if geometry.get("type") != "Point" or not isinstance(point, list | tuple):
        point = [CellError(f"a {geometry.get('type')}, not a Point")] * 2
    return record | dict(zip(axes, point, strict=False))
