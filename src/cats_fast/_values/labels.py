"""Data that carries labels, such as a pandas Series or a mapping, is matched by them."""

from collections.abc import Collection, Mapping
from typing import Any

from cats_fast._values.arrays import Array
from cats_fast._values.errors import InputError, listing
from cats_fast._values.ids import as_ids, positions_of
from cats_fast._values.messages import warn


def index_of(values: object) -> Any:
    """A pandas object's labels, or None."""
    return getattr(values, "index", None) if hasattr(values, "iloc") else None


def by_label(values: Any, name: str, index: Any, ids: Array | None = None, size: int = 0) -> Any:
    """The values in the order of a pandas `index` or of `ids`, whichever their own labels match.

    Without a match they stay as they are, with a warning. A mapping's keys may also be the `size` positions.
    """
    if isinstance(values, Mapping):
        return _from_mapping(values, name, [own for own in (ids, index) if own is not None] or [range(size)])
    if (own := index_of(values)) is None:
        return values
    if _only_counts(own):
        ids = None
    orders = [labels for labels in ((ids, index) if own.name else (index, ids)) if labels is not None]
    for labels in orders:
        if labels is index and own.equals(index):
            return values
        if (places := _places(labels, own)) is not None:
            if _only_counts(own) and places != sorted(places):
                warn(f"{name} is matched by its index, in another order; to keep its own, give it as a list")
            return values.iloc[places]
    if orders and len(own) == len(orders[0]):
        warn(f"the index of {name} does not match the other labels, so {name} is taken by position")
    return values


def by_id(values: Mapping[Any, Any], name: str, noun: str, ids: Array) -> list[Any]:
    """A mapping's values in the order of the ids of the `noun`, with None for those that it leaves out."""
    keys = as_ids(values.keys(), f"the {noun} of {name}")
    if unknown := keys[positions_of(keys, ids) < 0].tolist():
        raise InputError(f"{name} names {noun} that are not among the ids: {listing(unknown, len(unknown))}")
    listed = [*values.values(), None]
    return [listed[place] for place in positions_of(ids, keys).tolist()]


def _from_mapping(values: Mapping[Any, Any], name: str, orders: list[Any]) -> Any:
    listed = list(values.values())
    for labels in orders:
        if (places := _places(labels, values)) is not None:
            return [listed[place] for place in places]
    known = set(map(str, values))
    lacking = [label for label in orders[0] if str(label) not in known]
    raise InputError(f"{name} has no entry for task {listing(lacking, len(lacking)) or 'names that repeat'}")


def _only_counts(index: Any) -> bool:
    return type(index).__name__ == "RangeIndex" and index.name is None and (index.start, index.step) == (0, 1)


def _places(wanted: Collection[object], known: Collection[object]) -> list[int] | None:
    """Where each wanted label stands, if each stands once on both sides."""
    place = {str(label): position for position, label in enumerate(known)}
    places = [place.get(str(label), -1) for label in wanted]
    return places if len(place) == len(known) and len(set(places) - {-1}) == len(places) else None
