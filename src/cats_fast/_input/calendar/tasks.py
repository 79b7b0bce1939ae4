"""Occurrences as a problem's tasks, each with its request's candidates, windows and name."""

from collections.abc import Callable

import numpy as np

from cats_fast._input.calendar.checks import sites_of
from cats_fast._input.calendar.occurrences import Expansion, Slots, occurrence_offsets
from cats_fast._input.calendar.rules import Calendar
from cats_fast._input.calendar.size import SizeCheck
from cats_fast._input.checks.tasks import check_tasks
from cats_fast._input.checks.windows import GivenWindows, check_windows
from cats_fast._input.nodes.nodes import Nodes
from cats_fast._model.occurrences import Occurrences
from cats_fast._model.problem_data import Dropped, ProblemData
from cats_fast._model.splits import least_to_hold, pieces_may_serve
from cats_fast._model.window_offers import offers_of
from cats_fast._model.window_rows import grid_of, in_ticks, times_of
from cats_fast._model.windows import ANY_NODE, WindowRows
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.errors import BadTasksError, InputError
from cats_fast._values.ids import encode_nodes, repeated_positions
from cats_fast._values.lists import gather_lists, gather_ranges, overlapping, owners
from cats_fast._values.messages import like_others, warn
from cats_fast._values.offers import node_counts
from cats_fast._values.time_grid import TimeGrid


def expanded(
    requests: ProblemData,
    calendar: Calendar,
    has_rows: Mask,
    nodes: Nodes | None,
    place_of: Callable[[int], str],
) -> tuple[ProblemData, Int64s]:
    """The tasks, and each one's request. `has_rows` marks the requests that a table of windows names."""
    repeats, daily, size = calendar.repeats, calendar.daily, requests.size
    if not size:
        return requests._replace(dropped=Dropped()), np.zeros(0, np.int64)
    calendar = calendar._replace(zones=[requests.axis.timezone, *calendar.zones[1:]])
    others = [repeats.end, repeats.every, *([] if calendar.span is None else [calendar.span])]
    grid = grid_of(
        requests, *others, *([] if daily is None else [daily.seconds.ravel(), np.nan_to_num(daily.width)])
    )
    is_single = (repeats.every == 0) & ~calendar.is_daily
    # Rows may have lengths of their own, so it is they that decide whether a single task still fits.
    length = np.where(has_rows & is_single, 0, grid.ticks(requests.length))
    if daily is not None:  # the sun's window at each node is a row too
        length = np.where(daily.by_node, least_to_hold(requests, grid, np.arange(size), length), length)
    expansion = Expansion(requests, calendar, grid, length, sites_of(requests, nodes), place_of)
    slots, dropped, span_begin = expansion.slots()
    keeps_rows = has_rows | (repeats.no_begin & (calendar.span is None))
    builder = _Builder(requests, grid, has_rows, keeps_rows, expansion.check_size)
    tasks = builder.tasks(slots)
    if calendar.span is not None and tasks.windows is not None:
        is_lost = builder.cut_off(tasks, slots, grid.ticks(calendar.span))
        if is_lost.any():
            slots = slots.only(~is_lost.repeat(np.diff(occurrence_offsets(slots))))
            tasks, dropped = builder.tasks(slots), dropped._replace(tasks=dropped.tasks + int(is_lost.sum()))
    request, number = (column[occurrence_offsets(slots)[:-1]] for column in (slots.request, slots.number))
    _warn_of_lost_requests(np.bincount(request, minlength=size) == 0, place_of)
    names = _names(requests.ids, request, number, place_of)
    occurrences = requests.occurrences or (
        Occurrences(np.arange(size), requests.ids) if number.any() else None
    )
    occurrences = occurrences and occurrences._replace(request=occurrences.request[request])
    tasks = tasks._replace(given_ids=names, dropped=dropped, occurrences=occurrences, span_begin=span_begin)
    return tasks, request


def _warn_of_lost_requests(is_lost: Mask, place_of: Callable[[int], str]) -> None:
    if count := np.count_nonzero(is_lost):
        subject = like_others(place_of(int(is_lost.argmax())), count)
        warn(f"{subject} is never sampled, as none of its windows has room for it within the span")


class _Builder:
    """`keeps_rows` marks the requests that must not fall back on their own window."""

    def __init__(
        self, requests: ProblemData, grid: TimeGrid, has_rows: Mask, keeps_rows: Mask, check_size: SizeCheck
    ) -> None:
        self._requests, self._grid, self._keeps_rows = requests, grid, keeps_rows
        self._check_size, self._place_of = check_size, check_size.place_of
        rows = requests.windows and requests.windows.rows
        self._rows = rows and in_ticks(rows.only(has_rows[rows.task]), grid)

    def tasks(self, slots: Slots) -> ProblemData:
        requests, grid, offsets = self._requests, self._grid, occurrence_offsets(slots)
        request, begin, end = slots.request, slots.begin, slots.end
        if by_node := (slots.node != ANY_NODE).any():
            request = request[offsets[:-1]]
            begin = np.minimum.reduceat(begin, offsets[:-1])
            end = np.maximum.reduceat(end, offsets[:-1])
        times = times_of(grid, begin, end, grid.ticks(requests.length)[request])._replace(axis=requests.axis)
        lists, listed = gather_lists(requests.candidates.offsets, request)
        candidates = requests.candidates._replace(offsets=lists, codes=requests.candidates.codes[listed])
        try:
            if requests.windows is None and not by_node:
                tasks = check_tasks(times, candidates, requests.r[request])
            else:
                tasks = check_windows(
                    times, candidates, requests.r[request], None, self._windows(slots, offsets)
                )
        except BadTasksError as error:
            task, cause = next(iter(error.faults.items()))
            raise InputError(f"{self._place_of(int(request[task]))}: {cause}") from None
        if tasks.windows is not None:
            tasks = tasks._replace(
                windows=tasks.windows._replace(counts=requests.windows and requests.windows.counts)
            )
        return tasks._replace(
            scale=tasks.scale._replace(was_rounded=tasks.scale.was_rounded or requests.scale.was_rounded),
            **requests.values_for(request),
        )

    def _windows(self, slots: Slots, offsets: Int64s) -> GivenWindows:
        """What the slots leave of their requests' rows. Without any, a slot on one node is a row itself."""
        task, keeps_rows = owners(offsets), self._keeps_rows[slots.request]
        length, never = self._grid.ticks(self._requests.length)[slots.request], np.zeros(len(task), np.bool_)
        slot_rows = WindowRows(task, slots.node, slots.begin, slots.end, length, never)
        rows = slot_rows.only((slots.node != ANY_NODE) & ~keeps_rows)
        if self._rows is not None:
            order = np.lexsort((slots.begin, slots.request))
            sorted_slots, listed = (slots.request[order], slots.begin[order], slots.end[order]), self._rows
            first, past = overlapping(sorted_slots, (listed.task, listed.begin, listed.end), touching=True)
            self._check_size(listed.task, past - first, noun="windows")
            pairs, slot = gather_ranges(first, past)
            rows = rows.followed_by(_met(slot_rows.only(order[slot]), listed.only(owners(pairs))))
        has_rows = (keeps_rows | (slots.node != ANY_NODE))[offsets[:-1]]
        return GivenWindows(rows.task, rows.node, times_of(self._grid, *rows[2:5]), has_rows)

    def cut_off(self, tasks: ProblemData, slots: Slots, span: Array) -> Mask:
        """The tasks that have too few nodes, where the span took some of their windows."""
        request, number, node, *_, is_clipped = slots.only(occurrence_offsets(slots)[:-1])
        is_outside = np.zeros(self._requests.size, np.bool_)
        if self._rows is not None:
            is_outside[self._rows.task[(self._rows.begin < span[0]) | (self._rows.end > span[1])]] = True
        is_clipped = np.where(number == 0, is_outside[request], is_clipped)
        if tasks.split is not None:  # a day's slots were kept if they hold a piece, and must yet join up
            is_clipped |= (tasks.split > 0) & (node != ANY_NODE)
        if not is_clipped.any():
            return is_clipped
        is_lost: Mask = is_clipped & (node_counts(offers_of(tasks)[0]) < tasks.r)
        return is_lost if tasks.split is None else is_lost & ~((tasks.split > 0) & pieces_may_serve(tasks))


def _met(slots: WindowRows, rows: WindowRows) -> WindowRows:
    """What each pair has in common, where that is anything."""
    begin, end = np.maximum(slots.begin, rows.begin), np.minimum(slots.end, rows.end)
    node = np.where(slots.node == ANY_NODE, rows.node, slots.node)
    is_met = ((begin < end) | ((begin == end) & (rows.length == 0))) & (
        (rows.node == ANY_NODE) | (rows.node == node)
    )
    return rows._replace(task=slots.task, node=node, begin=begin, end=end).only(is_met)


def _names(ids: Array, request: Int64s, number: Int64s, place_of: Callable[[int], str]) -> Array:
    if not number.any():
        return ids[request]
    stems, (numbers, which) = np.array(list(map(str, ids.tolist())), object), encode_nodes(number)
    names: Array = (
        stems[request] + np.array([f"#{nth}" if nth else "" for nth in numbers.tolist()], object)[which]
    )
    for task in repeated_positions(names)[:1] if "#" in "".join(stems) else ():
        raise InputError(
            f"{place_of(int(request[task]))}: the id {names[task]} is also that of another task's occurrence"
        )
    return names
