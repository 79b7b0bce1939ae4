"""What can be wrong with a request that repeats."""

import numpy as np

from cats_fast._input.calendar.daily import usual_seconds
from cats_fast._input.calendar.rules import Calendar
from cats_fast._input.nodes.nodes import Nodes, details_of
from cats_fast._model.problem_data import ProblemData
from cats_fast._values.arrays import Floats
from cats_fast._values.columns import Faults
from cats_fast._values.ids import positions_of
from cats_fast._values.lists import owners
from cats_fast._values.messages import Shown, option
from cats_fast._values.time_grid import grid_for
from cats_fast._values.units import DAY


def request_faults(requests: ProblemData, calendar: Calendar, nodes: Nodes | None) -> Faults:
    """Of rows that pass the checks of any task."""
    faults, axis, daily = Faults(), requests.axis, calendar.daily
    grid = grid_for(requests.begin, requests.length, calendar.repeats.every)
    every, length = grid.ticks(calendar.repeats.every), grid.ticks(requests.length)
    shown = Shown(axis.amount, requests.length), Shown(axis.amount, calendar.repeats.every)
    faults.flag((every > 0) & (every < length), "length {} does not fit in every {}", *shown)
    if daily is None:
        return faults
    is_daily, day = calendar.is_daily, DAY * grid.per_unit
    faults.flag(
        is_daily & (every > day) & (every % day > 0),
        "a daily window cannot repeat every {1}; give whole days",
        *shown,
    )
    width = np.diff(usual_seconds(daily))[:, 0].round(9)
    is_short = is_daily & (daily.event[:, 0] == daily.event[:, 1]) & (width < grid.amounts(length))
    faults.flag(
        is_short, "length {0} does not fit in its daily window of {2}", *shown, Shown(axis.amount, width)
    )
    (offsets, codes, node_ids), sites = requests.candidates, sites_of(requests, nodes)
    is_unplaced = np.isnan(sites[codes]).any(axis=1) & daily.by_node[owners(offsets)]
    has_sites = not np.isnan(sites).all()
    remedy = f"give it a latitude and longitude, or its nodes with {option('nodes')}"
    for request, node in zip(owners(offsets)[is_unplaced].tolist(), codes[is_unplaced].tolist(), strict=True):
        cause = f"neither it nor node {node_ids[node]} has a latitude and longitude"
        faults.setdefault(request, f"a sun time needs a position; {cause if has_sites else remedy}")
    faults.flag(
        daily.by_node & (np.diff(offsets) == 0), "a sun time needs a position, and it has no candidates"
    )
    return faults


def sites_of(requests: ProblemData, nodes: Nodes | None) -> Floats:
    """Each node's latitude and longitude, or NaN."""
    degrees = None if nodes is None else nodes.positions if nodes.geographic else details_of(nodes).degrees
    if nodes is None or degrees is None:
        return np.full((len(requests.node_ids), 2), np.nan)
    return np.vstack([degrees, [np.nan, np.nan]])[positions_of(requests.node_ids, nodes.ids)]
