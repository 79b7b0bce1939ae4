"""The tasks of a spec that needs tables: its requests, with their arguments and windows, as occurrences."""

from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from cats_fast._input.requests import Requests
from cats_fast._input.side.windows import WindowTable, window_table, with_windows
from cats_fast._input.sources import OpenedTable, open_side_table, open_table
from cats_fast._input.spec import Spec
from cats_fast._input.tasks.arguments import labels_of, with_arguments
from cats_fast._input.tasks.bad_rows import refuse_unread_rows, sound_requests
from cats_fast._input.tasks.built import Built
from cats_fast._input.tasks.columns import ids_in_column, requests_in
from cats_fast._input.tasks.signals import nearest_with_signals
from cats_fast._input.unread import Context, review
from cats_fast._input.values.by_task import for_each_task, ids_or_positions, is_by_task, replaces_column
from cats_fast._input.values.given import number_in
from cats_fast._tables.cells.candidates import candidate_fields
from cats_fast._tables.cells.single_values import parse_amount
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.formats.objects import cells_of
from cats_fast._tables.parts import Kind
from cats_fast._tables.schemas import TASKS, WINDOWS
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.errors import InputError
from cats_fast._values.messages import named, option, warn
from cats_fast._values.units import CLOCK, Amount


def tasks_in_table(spec: Spec) -> Built:
    """The spec's nodes must be `Nodes` by now."""
    for name in "r", "k", "count":
        if isinstance(text := getattr(spec, name), str):
            spec = spec._replace(**{name: number_in(text, name, spec.conventions_for("tasks"))})
    reading = _for_reading(spec)
    windows = (given := open_side_table(WINDOWS, spec)) and window_table(given, reading)
    opened, index, ids = _opened(spec, windows)
    for name in "every", "count":
        if not reading.wanted.get(name, True):
            opened.table.cells.pop(name, None)
            opened.table.columns.pop(name, None)
        if is_by_task(getattr(spec, name)):
            labels = ids_or_positions(ids_in_column(opened.table) if ids is None else ids, len(opened.table))
            opened.table.cells[name] = cells_of(for_each_task(getattr(spec, name), name, labels, index))
    first = opened.begins[:1] if isinstance(opened.begins, np.ndarray | list) else ()
    reading = reading._replace(has_numpy_times=any(isinstance(time, np.datetime64) for time in first))
    requests, nearest, table = requests_in(opened.table, reading, windows)
    if given and windows and windows.times.axis.unit == CLOCK and _has_all_its_dates(requests):
        windows = window_table(given, reading, opened.in_zone(requests.times))
    requests = requests if ids is None else requests._replace(ids=ids)
    refuse_unread_rows(table, requests, spec)
    if requests.calendar or not spec.only_times:  # pieces decide which tasks a span keeps
        requests = with_arguments(requests._replace(times=opened.in_zone(requests.times)), spec, index)
    if nearest and nearest.k and requests.signal and spec.nodes.signals is not None:
        requests, nearest = nearest_with_signals(requests, nearest, spec.nodes)
    if windows is not None:
        requests = with_windows(requests, windows, spec, are_placed=nearest is not None)
    if not spec.only_times:
        _review(table, windows, reading, requests, is_placed=nearest is not None)
    (tasks, skipped), rows = sound_requests(table, requests, spec), table.good_rows()
    if requests.calendar is not None:
        from cats_fast._input.calendar.tasks import expanded

        has_rows = (
            np.zeros(len(rows), np.bool_) if requests.windows is None else requests.windows.has_rows[rows]
        )
        place_of = partial(_place, table, rows, tasks.ids)
        tasks, request = expanded(tasks, requests.calendar.only(rows), has_rows, spec.nodes, place_of)
        rows = rows[request]
    readings = {"tasks": table.reading()} if spec.tasks is not None else {}
    readings |= {"windows": windows.table.reading()} if windows else {}
    nearest = nearest and nearest.only(rows)
    unused = (
        "every",
        "count",
        "days",
        "occurrence_of",
        "signal",
        "group",
        *("x", "latitude") * (requests.candidates is None),
    )
    has_requests = bool(requests.calendar or windows) or any(name in table for name in unused)
    timed, place_of = requests.timed_fields(), partial(_place, table, rows, tasks.ids)
    return Built(tasks, skipped, readings, table.file, nearest, timed, has_requests, index, place_of)


def _review(
    table: Table, windows: WindowTable | None, spec: Spec, requests: Requests, *, is_placed: bool
) -> None:
    unwanted = [name for name, is_wanted in spec.wanted.items() if not is_wanted]
    has_candidates = (
        is_placed or "candidates" in unwanted or bool(set(candidate_fields(table)) & table.read_as.keys())
    )
    known, has_days = (
        None if spec.nodes is None else spec.nodes.ids,
        requests.times.columns[0].dtype.kind == "M",
    )
    names_nodes, has_windows = windows is not None and "node" in windows.table, windows is not None
    has_ends = has_windows or spec.within is not None
    lacks_nodes, has_span = not (has_candidates or names_nodes), has_days and spec.span is not None
    review(table, Context(lacks_nodes, known, has_windows, has_ends, has_span, unwanted))
    if windows is not None:
        known = requests.candidates.node_ids if known is None and has_candidates else known
        review(windows.table, Context(not names_nodes, known, has_days=has_days))
    if (
        table.conventions.timezone not in (None, "UTC")
        and Kind.NUMBER in table.time_kinds
        and not has_days
        and requests.times.axis.unit != CLOCK
    ):
        warn(f"{table.source}: its times are numbers, so {named('timezone')} has no effect on them")


def _has_all_its_dates(requests: Requests) -> bool:
    """Whether the tasks' own timestamps show on which days they lie."""
    times = requests.times
    return times.columns[0].dtype.kind == "M" and times.no_begin is None and requests.calendar is None


def _for_reading(spec: Spec) -> Spec:
    """With its options checked, and its data emptied, as that may be unable to reach a helper process."""
    if spec.k is not None and (not isinstance(spec.k, Integral) or isinstance(spec.k, bool) or spec.k < 1):
        raise InputError(f"{named('k')} must be a whole number, 1 or more, not {spec.k!r}")
    changes: dict[str, Any] = {name: _default(spec, name) for name in ("within", "length")}
    changes |= {name: () for name in ("r", "ids", "every") if is_by_task(getattr(spec, name))}
    changes["count"] = None if is_by_task(spec.count) else spec.count
    if spec.has_calendar:
        changes["timezone"] = Conventions(timezone=spec.timezone).checked().timezone
    by_task = {**spec.values, "r": spec.r, "every": spec.every, "count": spec.count}
    replaced = [name for name, given in by_task.items() if replaces_column(name, given)]
    wanted = {
        **spec.wanted,
        **dict.fromkeys(replaced + ["candidates"] * (spec.candidates is not None), False),
    }
    if spec.signal is not None or "signals" in spec.side or getattr(spec.nodes, "signals", None) is not None:
        wanted.setdefault("signal", True)
        wanted["signal"] &= spec.signal is None
    elif spec.only_times:
        wanted["signal"] = False
    return spec._replace(
        tasks=None, index=None, candidates=None, signal=None, values={}, side={}, wanted=wanted, **changes
    )


def _default(spec: Spec, name: str) -> Amount | None:
    if (value := getattr(spec, name)) is None:
        return None
    if not (amount := parse_amount(value, named(name), spec.conventions_for("tasks"))).number < 2**53:
        raise InputError(f"{named(name)} is too large: {value}")
    return amount


def _opened(spec: Spec, windows: WindowTable | None) -> tuple[OpenedTable, Any, Array | None]:
    """The table, with the labels that arguments are matched with. Without tasks, the windows name them."""
    if spec.tasks is None and windows is not None:
        if spec.ids is not None:
            raise InputError("without tasks, the windows name them, so ids cannot be given")
        blank, ids = windows.tasks_table()
        return OpenedTable(blank), None, ids
    if spec.tasks is None and spec.conventions is not None:
        raise InputError(f"give a file of tasks, or one of windows with {option('windows')}")
    required = () if windows else TASKS.required if spec.span is None else ("length",)
    supplied = ["end"] * (spec.within is not None) + ["length"] * (spec.length is not None)
    opened = open_table(spec.tasks, TASKS._replace(required=required), spec, supplied)
    return opened, *labels_of(spec, opened.begins)


def _place(table: Table, rows: Int64s, ids: Array, request: int) -> str:
    return f"{table.source}, {table.place(rows[request])}: " * bool(table.file) + f"task {ids[request]}"
