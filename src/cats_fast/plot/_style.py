"""What all pictures share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from cats_fast._values.arrays import Array, Floats

# From Okabe and Ito's palette, which stays distinct with colour blindness.
BLUE, ORANGE, RED, GREY = "#0072b2", "#e69f00", "#d55e00", "#8a8a8a"
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Keeps an id such as `$5 or $6` from being read as a formula."""

_LONGEST_LABEL = 24


def axes_or_new(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def label_of(name: object) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    half = _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[1 - half :]}"


def name_ticks(axis: Axis, places: Sequence[float], names: Sequence[object], most: int = 30) -> None:
    step = -(-len(names) // most) or 1
    axis.set_ticks(places[::step], [label_of(name) for name in names[::step]], **AS_TEXT)


def on_axis(times: Array) -> Floats:
    if times.dtype.kind == "M":
        times = dates.date2num(times)
    return times.astype(np.float64)
