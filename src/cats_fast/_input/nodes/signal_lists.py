"""The signals that each node lists."""

import re
from typing import Any

import numpy as np

from cats_fast._model.signals import NO_SIGNAL, is_gap, name_of
from cats_fast._values.arrays import Array, Mask
from cats_fast._values.columns import is_collection
from cats_fast._values.errors import InputError
from cats_fast._values.ids import as_ids

_SEPARATORS = "[,;|]"


def listed_signals(given: Any, node: object) -> tuple[str, ...]:
    """Text is cut at commas, semicolons or bars, and without any of those at spaces."""
    if isinstance(given, str):
        is_written_list = given.lstrip().startswith("[")
        has_separators = is_written_list or re.search(_SEPARATORS, given)
        given = re.split(_SEPARATORS, given) if has_separators else given.split()
        given = [name.strip(" []'\"") for name in given] if is_written_list else given
    names = [name for name in (given if is_collection(given) else [given]) if not is_gap(name)]
    try:
        return tuple(dict.fromkeys(map(name_of, as_ids(names, "signals").tolist())))
    except InputError as error:
        raise InputError(f"node {node}: {error}") from None


def who_measures(lists: list[tuple[str, ...]], names: Array) -> Mask:
    """By signal and then by list. An empty list has every signal, and any node serves a task without one."""
    distinct = {own: at for at, own in enumerate(dict.fromkeys(lists))}
    # A name with spaces, such as air temperature, is cut up where it stands alone in its cell.
    has_it = [
        [not own or name == NO_SIGNAL or name in own or tuple(name.split()) == own for own in distinct]
        for name in names.tolist()
    ]
    by_list = np.array(has_it, np.bool_).reshape(len(names), len(distinct))
    return by_list[:, [distinct[own] for own in lists]]
