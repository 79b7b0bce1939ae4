"""What all pictures share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from cats_fast._plans.plan import Plan
from cats_fast._values.arrays import Array, Floats
from cats_fast._values.axis import Axis as TimeAxis
from cats_fast._values.axis import clock_time
from cats_fast._values.columns import is_ordered
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import Time
from cats_fast._values.moments import as_moment
from cats_fast._values.units import CLOCK

# From Okabe and Ito's palette, which stays distinct with colour blindness.
BLUE, ORANGE, RED, GREY = "#0072b2", "#e69f00", "#d55e00", "#8a8a8a"
LINE_COLOURS = (BLUE, ORANGE, "#009e73", RED, "#56b4e9", "#cc79a7", "black")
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


def label_times(ax: Axes, like: Array, unit: str | None, timezone: str | None) -> None:
    """Dates and clock times along the x axis read as such."""
    if like.dtype.kind == "M":
        locator = dates.AutoDateLocator(tz=timezone)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, timezone))
    elif unit == CLOCK:
        ax.xaxis.set_major_formatter(lambda seconds, _: clock_time(round(max(seconds, 0), 3)))


def span_on_axis(span: tuple[Time, Time], plan: Plan) -> Floats:
    if is_ordered(span) and len(span) == 2:
        # A time without a zone is in UTC here, whether or not the plan has one.
        axes = [TimeAxis(plan.unit, "UTC" if getattr(time, "tzinfo", None) else None) for time in span]
        like = plan.assignments["start"]
        ends = np.array(
            [as_moment(time, "the span", like, axis) for time, axis in zip(span, axes, strict=True)]
        )
        if ends[0] <= ends[1]:
            return on_axis(ends)
    raise InputError(f"the span must be two times like the plan's, the earlier first, not {span!r}")


def on_axis(times: Array) -> Floats:
    if times.dtype.kind == "M":
        times = dates.date2num(times)
    return times.astype(np.float64)
