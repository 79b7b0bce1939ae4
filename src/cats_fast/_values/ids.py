"""The user's names for tasks and nodes: whole numbers or text."""

import re
from collections.abc import Callable
from itertools import repeat
from typing import Any

import numpy as np

from cats_fast._values.arrays import Array, Int32s, Int64s
from cats_fast._values.columns import as_column, is_ordered
from cats_fast._values.errors import InputError
from cats_fast._values.scalars import INT64_MAX

_WHOLE_NUMBER = re.compile(r"[+-]?[0-9]{1,400}")


def as_ids(values: Any, what: str, where: Callable[[int], str] = lambda _: "") -> Array:
    """A new flat array of int64, or of Python objects that are each an int or a str.

    `where` opens the message about a bad id, given its position.
    """
    if not is_ordered(values):
        raise InputError(f"{what} must be a sequence, not {type(values).__name__}")
    array = as_column(values)
    if array.ndim != 1:
        raise InputError(f"{what} must be a flat sequence, not an array of shape {array.shape}")
    if array.dtype.kind == "i" or array.size == 0 or (array.dtype.kind == "u" and array.max() <= INT64_MAX):
        return array.astype(np.int64)
    items = list(array) if array.dtype.kind in "mM" else array.tolist()
    if (kinds := set(map(type, items))) == {str}:
        return array.astype(object)
    if not kinds <= {int, str}:
        given, items = items, list(map(_as_id, items))
        if None in items:
            bad = items.index(None)
            raise InputError(f"{where(bad)}{what} must be whole numbers or text, but one is {given[bad]!r}")
        kinds = set(map(type, items))
    if kinds == {int} and max(map(abs, items)) <= INT64_MAX:
        return np.array(items, dtype=np.int64)
    return np.array(items, dtype=object)


def _as_id(value: object) -> int | str | None:
    if isinstance(value, str):
        return str.__str__(value)  # the text itself, where str() would give an enum member's name
    if isinstance(value, int | np.integer) and not isinstance(value, bool | np.timedelta64):
        return int(value)
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return int(value)
    return None


def encode_nodes(ids: Array) -> tuple[Array, Int32s]:
    """The distinct ids in node order, and each input's position among them.

    Node order is numeric when every id is a whole number, and otherwise by code point.
    """
    if ids.dtype.kind == "i":
        return _encode_numbers(ids)
    items = ids.tolist()
    by_text = {str(item): item for item in dict.fromkeys(items)}
    texts = sorted(by_text)
    if all(map(_WHOLE_NUMBER.fullmatch, texts)):
        texts.sort(key=int)
    position = {text: index for index, text in enumerate(texts)}
    code_of = {item: position[str(item)] for item in set(items)}
    codes = np.fromiter(map(code_of.__getitem__, items), np.int32, len(items))
    return np.array([by_text[text] for text in texts], dtype=object), codes


def _encode_numbers(ids: Array) -> tuple[Array, Int32s]:
    if ids.size and ids.min() >= 0 and (highest := int(ids.max())) <= 4 * ids.size + 4096:
        present = np.zeros(highest + 1, dtype=np.bool_)
        present[ids] = True
        distinct = present.nonzero()[0]
        if distinct.size == present.size:
            return distinct, ids.astype(np.int32)
        return distinct, (present.cumsum(dtype=np.int32) - 1)[ids]
    distinct, codes = np.unique(ids, return_inverse=True)
    return distinct, codes.astype(np.int32)


def positions_of(wanted: Array, known: Array) -> Int64s:
    """Where each wanted id stands first among the `known` ones, or -1.

    7 and "7" are the same id. So is "7.0", as pandas writes it, unless that is known in its own right.
    """
    if known.size == 0:
        return np.full(wanted.size, -1)
    if wanted.dtype.kind == "i" and known.dtype.kind == "i":
        order = np.argsort(known, kind="stable")
        found = order[np.searchsorted(known[order], wanted).clip(max=known.size - 1)]
        return np.where(known[found] == wanted, found, -1)
    position = dict(zip(map(str, known[::-1].tolist()), range(known.size - 1, -1, -1), strict=True))
    items = wanted.tolist() if wanted.dtype.kind in "OU" else map(str, wanted.tolist())
    found = np.fromiter(map(position.get, items, repeat(-1)), np.int64, wanted.size)
    if (lost := found < 0).any():
        whole = {as_whole(name): index for name, index in position.items() if name.endswith(".0")}
        names = ((name, as_whole(name)) for name in map(str, wanted[lost].tolist()))
        found[lost] = [position.get(name, position.get(bare, whole.get(bare, -1))) for name, bare in names]
    return found


def as_whole(name: str) -> str:
    """Without the ".0" that a whole number gains in a column of floats."""
    return name[:-2] if name.endswith(".0") and _WHOLE_NUMBER.fullmatch(name[:-2]) else name


def repeated_positions(ids: Array) -> list[int]:
    """The positions of ids that stand earlier too."""
    if ids.dtype.kind == "i" and np.diff(np.sort(ids)).all():
        return []
    texts = list(map(str, ids.tolist()))
    if len(set(texts)) == len(texts):
        return []
    first: dict[str, int] = {}
    return [index for index, text in enumerate(texts) if first.setdefault(text, index) != index]
