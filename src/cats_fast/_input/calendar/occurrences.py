"""From requests to their occurrences: each day's window, its slots, and what the span leaves of those."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cats_fast._input.calendar.columns import planned_once
from cats_fast._input.calendar.daily import day_windows, days_of, runs_overnight, usual_seconds
from cats_fast._input.calendar.repeats import COUNTLESS, Clocks, Series, series_of
from cats_fast._input.calendar.rules import Calendar, Daily
from cats_fast._input.calendar.size import SizeCheck
from cats_fast._model.occurrences import SpanBegin
from cats_fast._model.problem_data import Dropped, ProblemData
from cats_fast._model.windows import ANY_NODE
from cats_fast._native import core
from cats_fast._tables.cells.days import LONGEST_NIGHT
from cats_fast._values.arrays import Array, Floats, Int64s, Mask
from cats_fast._values.errors import InputError
from cats_fast._values.lists import gather_lists, offsets_of, owners, runs_of
from cats_fast._values.messages import like_others, warn
from cats_fast._values.time_grid import TimeGrid
from cats_fast._values.units import DAY
from cats_fast._values.zones import zone_named

_WEEKS_WITHOUT_SUN = 53


class Slots(NamedTuple):
    """Windows in ticks, by request and then by number. An occurrence has one on any node, or one on each.

    number: from 1, or 0 for a request that does not repeat.
    is_clipped: whether the span took some of it.
    """

    request: Int64s
    number: Int64s
    node: Array
    begin: Array
    end: Array
    is_clipped: Mask

    def only(self, rows: Array) -> "Slots":
        return Slots._make(column[rows] for column in self)


class _Windows(NamedTuple):
    """By request and then by day. Those of one day differ in their nodes."""

    request: Int64s
    day: Int64s
    node: Array
    begin: Array
    end: Array
    has_sun: Mask
    is_counted: Mask

    def only(self, rows: Array) -> "_Windows":
        return _Windows._make(column[rows] for column in self)


class Expansion:
    """`length` is what a slot of each of the checked `requests` must hold. `sites` has degrees by node."""

    def __init__(
        self,
        requests: ProblemData,
        calendar: Calendar,
        grid: TimeGrid,
        length: Array,
        sites: Floats,
        place_of: Callable[[int], str],
    ) -> None:
        self._requests, self._calendar, self._grid = requests, calendar, grid
        self._length, self._sites = length, sites
        self._place_of, self.check_size = place_of, SizeCheck(requests, place_of)
        self._span = None if calendar.span is None else grid.ticks(calendar.span)
        self._every, self._is_daily = grid.ticks(calendar.repeats.every), calendar.is_daily
        is_dated = grid.dtype.kind == "M"
        self._clocks = Clocks(grid, zone_named(calendar.zones[0]) if is_dated and calendar.zones[0] else None)
        whole_days, rest = np.divmod(self._every, DAY * grid.per_unit)
        self._days = np.where(rest == 0, whole_days, 0) * is_dated

    def slots(self) -> tuple[Slots, Dropped, SpanBegin | None]:
        (windows, nights, nights_under_way), calendar = self._windows(), self._calendar
        series, is_once = self._series(windows)
        request, count = windows.request, calendar.repeats.most[windows.request]
        first, past, begun = series.within(self._clocks, self._span)
        runs_on = (series.total == COUNTLESS) | calendar.repeats.has_days[request, 1]
        is_open = self._is_daily[request] | (runs_on & (count == 0))
        total = np.where(is_open, begun, series.total) * windows.has_sun
        days = runs_of(request, windows.day)
        total, before = self._numbered(windows, days, total)
        past = np.minimum(past, total)
        first = np.minimum(first, past)
        self.check_size(request[days[:-1]], np.maximum.reduceat(past - first, days[:-1]))
        self._check_last_times(series, request, past)

        window, number, begin, end = series.slots(self._clocks, first, past)
        is_named = (self._is_daily[request] | (self._every[request] > 0)) & ~is_once
        slots = Slots(
            request[window],
            (before[window] + number + 1) * is_named[window],
            windows.node[window],
            begin,
            end,
            np.zeros(len(window), np.bool_),
        )
        passed = np.minimum.reduceat(self._passed(windows, first, window, slots), days[:-1])
        slots, span_begin = self._within_span(slots), self._span_begin(slots, nights)
        kept = len(occurrence_offsets(slots)) - 1
        is_day_counted = windows.is_counted[days[:-1]] & ((count == 0) | (before < count))[days[:-1]]
        is_dark = (
            np.add.reduceat(windows.has_sun * 1, days[:-1])
            < self._needs(windows.request, windows.node)[days[:-1]]
        )
        day_totals = np.maximum.reduceat(total, days[:-1])
        is_short = ~is_dark & (np.maximum.reduceat(series.total * windows.has_sun, days[:-1]) == 0)
        asked = sum((day_totals - passed).clip(min=0).tolist())
        dropped = asked - kept + int((is_short & is_day_counted).sum())
        return slots, Dropped(dropped, int((is_dark & is_day_counted).sum()), nights_under_way), span_begin

    def _span_begin(self, *uncut: "Slots | _Windows") -> SpanBegin | None:
        if self._span is None:
            return None
        opens, parts = self._span[:1], []
        for own in uncut:
            is_cut = (own.begin < opens) & (own.end > opens)
            parts.append((own.request[is_cut], own.begin[is_cut], own.end[is_cut]))
        request, begin, end = map(np.concatenate, zip(*parts, strict=True))
        times = self._grid.times
        return SpanBegin(times(opens), self._requests.ids[request], times(begin), times(end))

    def _passed(self, windows: _Windows, first: Int64s, window: Int64s, slots: Slots) -> Int64s:
        """By window, the slots that its season had before the span. They were not asked of this plan."""
        has_first_day = self._calendar.repeats.has_days[windows.request, 0]
        if self._span is None or not has_first_day.any():
            return np.zeros_like(first)
        is_over = (slots.end <= self._span[0]) & (slots.begin < slots.end)
        passed = first + np.bincount(window[is_over], minlength=len(first))
        return np.where(has_first_day, np.where(windows.has_sun, passed, COUNTLESS), 0)

    def _windows(self) -> tuple[_Windows, _Windows, int]:
        """With the nights that are under way when the span begins, and how many requests lose by that."""
        requests, repeats, grid = self._requests, self._calendar.repeats, self._grid
        plain = (~self._is_daily).nonzero()[0]
        begin, end = grid.ticks(requests.begin)[plain], grid.ends(repeats.end, repeats.endless)[plain]
        if repeats.has_days[plain].any():
            begin, end = self._within_season(plain, begin, end)
        everywhere, yes = np.full(len(plain), ANY_NODE, np.int32), np.ones(len(plain), np.bool_)
        windows = _Windows(plain, np.zeros_like(plain), everywhere, begin, end, yes, yes)
        if len(plain) == requests.size:
            return windows, windows.only(~yes), 0
        daily, nights, nights_under_way = self._daily_windows()
        joined = [np.concatenate(both) for both in zip(windows, daily, strict=True)]
        order = core.stable_order(joined[0], joined[1])
        return _Windows(*(column[order] for column in joined)), nights, nights_under_way

    def _within_season(self, request: Int64s, begin: Array, end: Array) -> tuple[Array, Array]:
        """A window that does not repeat is cut to its season, and one without a begin opens with that."""
        repeats, is_single = self._calendar.repeats, self._every[request] == 0
        (opens, closes), has_first_day = self._season_ticks(request), repeats.has_days[request, 0]
        opens = self._clocks.to_utc(np.where(has_first_day, opens, begin))
        opens_then = has_first_day & (repeats.no_begin[request] | (is_single & (opens > begin)))
        end = np.where(is_single, np.minimum(end, self._clocks.to_utc(closes)), end)
        return np.where(opens_then, opens, begin), end

    def _season_ticks(self, request: Int64s) -> tuple[Array, Array]:
        """When each one's season opens and closes on the wall, or far times."""
        repeats, far = self._calendar.repeats, self._grid.far
        has_days = repeats.has_days[request]
        days = np.where(has_days, repeats.season[request] + [0, 1], 0).astype("M8[D]")
        opens, closes = np.where(has_days, self._grid.ticks(days.ravel()).reshape(-1, 2), [-far, far]).T
        return opens, closes

    def _daily_windows(self) -> tuple[_Windows, _Windows, int]:
        calendar, (offsets, codes, _) = self._calendar, self._requests.candidates
        assert calendar.daily is not None
        assert calendar.span is not None
        assert self._span is not None
        shared = (self._is_daily & ~calendar.daily.by_node).nonzero()[0]
        by_node = calendar.daily.by_node.nonzero()[0]
        spread, listed = gather_lists(offsets, by_node)
        request = np.concatenate([shared, by_node[owners(spread)]])
        node = np.concatenate([np.full(len(shared), ANY_NODE, np.int32), codes[listed]])
        daily = calendar.daily.only(request)
        daily.degrees[len(shared) :] = self._sites[codes[listed]]
        has_first_day = calendar.repeats.has_days[request, 0]
        days = days_of(
            daily, calendar.zones, calendar.span, np.maximum(self._days[request], 1), has_first_day
        )
        # A count needs only so many weeks of a long span.
        count = calendar.repeats.most[request]
        weeks = np.minimum(count + 1 + _WEEKS_WITHOUT_SUN * daily.by_sun, days.counts) * days.weeks
        days = days._replace(
            last=np.where(count > 0, np.minimum(days.first + 7 * days.step * weeks, days.last), days.last)
        )
        earlier = days._replace(last=np.minimum(days.opening - 1, days.last)).counts
        self._check_usual_size(request, node, daily, (days.counts - earlier) / days.weeks)
        self.check_size(request, earlier, noun="days before the span")
        is_overnight = self._once_for_each(request, daily, runs_overnight(daily, days, calendar.zones))
        line, day, begin, end, has_sun = day_windows(daily, days, calendar.zones, self._grid, is_overnight)
        is_counted = (day >= days.opening[line]) & (day <= days.last[line])
        windows = _Windows(request[line], day, node[line], begin, end, has_sun, is_counted)
        is_before, room = (day < days.opening[line]) & ~has_first_day[line], end - self._span[0]
        is_under_way = is_before & has_sun & (room > 0) & (room >= self._length[windows.request])
        nights_under_way = len(np.unique(windows.request[is_under_way]))
        return windows.only(~is_before), windows.only(is_before & has_sun), nights_under_way

    def _once_for_each(self, request: Int64s, daily: Daily, is_overnight: Mask) -> Mask:
        """A request runs overnight on all its nodes or on none."""
        is_overnight = ~np.isin(request, request[~is_overnight])
        is_long = (np.diff(usual_seconds(daily))[:, 0] > LONGEST_NIGHT) & (np.diff(daily.event)[:, 0] != 0)
        for first in request[is_overnight & is_long][:1].tolist():
            warn(f"{self._place_of(first)}: its end is before its begin all year, so it is the next day's")
        return is_overnight

    def _check_usual_size(self, request: Int64s, node: Array, daily: Daily, days: Floats) -> None:
        """Before the sun is asked, by days of twelve hours."""
        width, every = np.diff(usual_seconds(daily))[:, 0], self._grid.amounts(self._every[request])
        slots = np.where(every > 0, np.ceil(width / np.where(every > 0, every, 1)), 1).clip(min=1)
        counts, most = (
            days * slots * np.bitwise_count(daily.days).clip(max=7) / 7,
            self._calendar.repeats.most[request],
        )
        copies = np.where(node == ANY_NODE, 1, np.diff(self._requests.candidates.offsets)[request])
        self.check_size(
            request,
            np.maximum(np.where(most > 0, np.minimum(counts, most), counts), days) / copies,
            about="about ",
        )

    def _series(self, windows: _Windows) -> tuple[Series, Mask]:
        """With the windows that are planned once after all, as nothing would end their repeats."""
        repeats, request = self._calendar.repeats, windows.request
        recurs, length = ~self._is_daily[request], self._length[request]
        on_wall = recurs & (self._days[request] > 0)

        def with_periods(every: Array) -> Series:
            return series_of(
                self._clocks, windows.begin, windows.end, length, every, on_wall & (every > 0), recurs
            )

        series = with_periods(every := self._every[request])
        is_once = (
            (every > 0) & (repeats.most[request] == 0) & (self._span is None) & ~repeats.has_days[request, 1]
        )
        is_once &= (series.total == COUNTLESS) | ~repeats.is_asked[request]
        if is_once.any():
            first = self._place_of(int(request[is_once.argmax()]))
            warn(planned_once(like_others(first, np.count_nonzero(is_once))))
            series = with_periods(np.where(is_once, 0, every))
        if (has_season := recurs & (every > 0) & ~is_once & repeats.has_days[request].any(axis=1)).any():
            opens, closes = self._season_ticks(request)
            far = self._grid.far
            series = series.in_season(
                self._clocks, np.where(has_season, opens, -far), np.where(has_season, closes, far)
            )
        return series, is_once

    def _needs(self, request: Int64s, node: Array) -> Int64s:
        """How many windows an occurrence must have."""
        return np.where(node == ANY_NODE, 1, self._requests.r[request])

    def _numbered(self, windows: _Windows, days: Int64s, total: Int64s) -> tuple[Int64s, Int64s]:
        """How many of each window's slots are on enough nodes, and how many occurrences precede its day."""
        day, request = owners(days), windows.request[days[:-1]]
        needs, sizes = self._needs(request, windows.node[days[:-1]]), np.diff(days)
        ranked = total[core.stable_order(day, -total)]
        on_day = np.where(needs <= sizes, ranked[days[:-1] + np.minimum(needs, sizes) - 1], 0)
        earlier = offsets_of(on_day * self._is_daily[request])[:-1]
        before = earlier - earlier[request.searchsorted(request)]
        count = self._calendar.repeats.most[request]
        on_day = np.where(count > 0, np.minimum(on_day, (count - before).clip(min=0)), on_day)
        return np.minimum(total, on_day[day]), before[day]

    def _check_last_times(self, series: Series, request: Int64s, past: Int64s) -> None:
        width = np.where(series.width < self._grid.far, series.width, 0)
        is_late = (past > 1) & (series.begin * 1.0 + (past - 1.0) * series.step + width >= 2.0**63)
        if self._grid.dtype.kind != "f" and is_late.any():
            place = self._place_of(int(request[is_late.argmax()]))
            raise InputError(f"{place} repeats until a time that does not fit in 64 bits")

    def _within_span(self, slots: Slots) -> Slots:
        if self._span is not None:
            opens, closes = self._span
            is_clipped = (slots.begin < opens) | (slots.end > closes)
            slots = slots._replace(
                begin=np.maximum(slots.begin, opens), end=np.minimum(slots.end, closes), is_clipped=is_clipped
            )
        holds = self._grid.holds(slots.begin, slots.end, self._length[slots.request])
        if self._span is None:
            holds |= (slots.number == 0) & ~self._calendar.repeats.has_days[slots.request].any(axis=1)
        if by_node := (slots.node != ANY_NODE).any():
            order = core.stable_order(slots.request, slots.number)
            slots, holds = slots.only(order), holds[order]
        # A part of a slot would hold all the others to its few offsets.
        if (jitter := self._requests.jitter) is not None:
            is_cut = slots.is_clipped & (slots.number > 0) & (jitter < np.inf)[slots.request]
            lists = occurrence_offsets(slots)
            holds &= ~np.logical_or.reduceat(is_cut, lists[:-1]).repeat(np.diff(lists))
        slots = slots if holds.all() else slots.only(holds)
        if not by_node:
            return slots
        sizes = np.diff(occurrence_offsets(slots))
        return slots.only(sizes.repeat(sizes) >= self._needs(slots.request, slots.node))


def occurrence_offsets(slots: Slots) -> Int64s:
    """Where each occurrence's slots begin."""
    return runs_of(slots.request, slots.number)
