"""The period that is planned."""

from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.times import TaskTimes, kind_of
from cats_fast._tables.cells.single_values import written_moment
from cats_fast._tables.conventions import Conventions
from cats_fast._values.arrays import Array
from cats_fast._values.axis import Axis, assumed_unit
from cats_fast._values.columns import is_ordered
from cats_fast._values.errors import InputError
from cats_fast._values.messages import named, option, quoted
from cats_fast._values.units import CLOCK, DAY, converted
from cats_fast._values.zones import to_utc, zone_or_utc


class WrittenSpan(NamedTuple):
    """Its begin and end as columns of one time, each with its own axis, and as the user gave them."""

    times: list[Array]
    axes: list[Axis]
    given: list[Any]

    @property
    def is_dated(self) -> bool:
        return self.times[0].dtype.kind == "M"

    @property
    def timezone(self) -> str | None:
        return self.axes[0].timezone or self.axes[1].timezone

    def as_times(self, timezone: str | None) -> TaskTimes:
        """For the tasks of a table that has no times of its own."""
        return TaskTimes(
            [self.times[0]], Axis(self.axes[0].unit or self.axes[1].unit, timezone if self.is_dated else None)
        )


def written_span(span: Any, conventions: Conventions, *, may_be_compact: bool) -> WrittenSpan:
    given = list(span) if is_ordered(span) else []
    if len(given) != 2:
        raise InputError(f"{named('span')} must be two times, a begin and an end, not {span!r:.60}")
    read = [written_moment(time, named("span"), conventions, may_be_compact=may_be_compact) for time in given]
    written = WrittenSpan([times for times, _ in read], [axis for _, axis in read], given)
    if written.is_dated != (written.times[1].dtype.kind == "M"):
        raise InputError(
            f"{named('span')} must be two dates or two numbers, not {' and '.join(map(quoted, given))}"
        )
    return written


def span_beside(span: WrittenSpan, like: TaskTimes) -> tuple[Array, Axis]:
    """Its begin and end on the axis of the times `like`, and that axis, which may gain a unit."""
    axis, is_dated = like.axis, like.columns[0].dtype.kind == "M"
    if is_dated != span.is_dated or (axis.unit == CLOCK) < (CLOCK in (written.unit for written in span.axes)):
        kind = kind_of(TaskTimes([span.times[0]], span.axes[0]))
        raise InputError(
            f"{named('span')} {quoted(span.given[0])} is {kind}, but each other time is {kind_of(like)}"
        )
    if is_dated and span.timezone and not axis.timezone:
        raise InputError(
            f"{named('span')} has a time zone, but other times have none; give it with {option('timezone')}"
        )
    if axis.unit is None and any(written.unit for written in span.axes):
        axis = axis._replace(unit=assumed_unit(like.columns[0]))
    ends = [_on(axis, *written) for written in zip(*span, strict=True)]
    if axis.unit == CLOCK and ends[1] < ends[0]:
        ends[1] = ends[1] + DAY
    if ends[1] <= ends[0]:
        begin, end = map(quoted, span.given)
        remark = "; a date means its first moment" * is_dated
        raise InputError(f"{named('span')} ends at {end}, which is not after its begin, {begin}{remark}")
    return np.concatenate(ends), axis


def _on(axis: Axis, time: Array, written: Axis, given: Any) -> Array:
    if time.dtype.kind != "M":
        return converted(time, written.unit, axis.unit) if written.unit and axis.unit else time
    # NumPy's timestamps cannot have a zone, and a problem's own are in UTC.
    is_numpy = isinstance(given, np.datetime64) and given.dtype.str[-3:-1] not in ("[D", "[W", "[M", "[Y")
    if written.timezone or is_numpy or not axis.timezone:
        return time
    return to_utc(time, zone_or_utc(axis.timezone))[0]
