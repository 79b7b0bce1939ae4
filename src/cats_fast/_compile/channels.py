"""Each pair of a node and a signal is a channel, which the engines take for a node of its own.

This step comes before all others, and they see a problem without signals, whose nodes are numbered.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from cats_fast._compile.aims import Aim
from cats_fast._compile.hints import initial_rows
from cats_fast._compile.present import Present
from cats_fast._model.budgets import budgets_of
from cats_fast._model.downtime import Downtime
from cats_fast._model.limits import Channels
from cats_fast._model.problem_data import ProblemData, frozen, unless_unused
from cats_fast._plans.plan import Plan, restate
from cats_fast._plans.rows import PlanRows
from cats_fast._plans.warm_ups import warm_ups_by_node
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.energy import EnergyRates
from cats_fast._values.ids import encode_nodes, positions_of
from cats_fast._values.lists import CodedCandidates, gather_equal, gather_lists, owners, runs_of
from cats_fast._values.units import denoised


class OnChannels(NamedTuple):
    """`tasks` are the `stated` ones with channels for nodes. The methods take other things there and back."""

    stated: ProblemData
    tasks: ProblemData
    channels: Channels

    def present(self, present: Present) -> Present:
        now, started, future, failed = present
        return Present(now, self._moved(started), self._moved(future), failed[self.channels.node])

    def initial(self, plan: Plan) -> Plan:
        """Raises `InputError` unless it is valid."""
        plan, rows = initial_rows(self.stated, plan)
        columns = {name: column for name, column in plan.assignments.items() if name != "signal"}
        moved = Plan({**columns, "node": self._moved(rows).node}, plan.volume, unserved=plan.unserved)
        restate(moved, resolution=plan.resolution, timezone=plan.timezone, unit=plan.unit)
        return moved

    def aim(self, aim: Aim) -> Aim:
        if aim.rates is None:
            return aim
        (is_routed, joules, offsets, battery, drain, idle), node = aim.rates, self.channels.node
        offsets, draws = gather_lists(offsets, node)
        rates = EnergyRates(is_routed[node], joules[node], offsets, battery[draws], drain[draws], idle)
        return aim._replace(rates=rates, days=aim.days and partial(self._days, aim))

    def _days(self, aim: Aim, plan: Plan, own: float, least: float) -> float:
        assert aim.days is not None
        return aim.days(self.as_stated(plan), own, least)

    def _moved(self, rows: PlanRows) -> PlanRows:
        """A row on a node that is no candidate for its signal gets -1."""
        count = len(self.stated.signal_names)
        wanted = rows.node * count + self.stated.signal_codes(rows.task)
        return rows._replace(node=positions_of(wanted, self.channels.node * count + self.channels.signal))

    def as_stated(self, plan: Plan) -> Plan:
        """A copy on the user's nodes."""
        (node, signal, node_ids, _), channel = self.channels, plan.assignments["node"].astype(np.int64)
        names = None if self.stated.signal is None else self.stated.signal.names[signal]
        rows = plan.assignments | {"node": node_ids[node][channel]}
        rows |= {} if names is None else {"signal": names[channel]}
        used, volume = plan.loads["node"].astype(np.int64), plan.loads["volume"]
        firsts = runs_of(node[used])[:-1]
        volume = np.add.reduceat(volume, firsts)
        loads = {
            "node": node_ids[node[used[firsts]]],
            "volume": denoised(volume) if volume.dtype.kind == "f" else volume,
        }
        warm_up = None
        if self.tasks.warm_up is not None:
            warm_up = warm_ups_by_node(
                node_ids[node[used]], None if names is None else names[used], self.tasks.warm_up[used]
            )
        stated = Plan.__new__(Plan)
        restate(stated, **vars(plan) | {"assignments": rows, "loads": loads, "warm_up": warm_up})
        vars(stated).pop("intervals", None)
        return stated


def on_channels(stated: ProblemData) -> OnChannels:
    (offsets, codes, node_ids), windows, count = stated.candidates, stated.windows, len(stated.signal_names)
    keys = codes.astype(np.int64) * count + stated.signal_codes(np.arange(stated.size)).repeat(
        np.diff(offsets)
    )
    if windows is not None:  # a window on a node that is no candidate keeps its place among its task's
        [named] = (windows.rows.node >= 0).nonzero()
        rows = windows.rows.only(named)
        keys = np.append(keys, rows.node.astype(np.int64) * count + stated.signal_codes(rows.task))
    pairs, channel = encode_nodes(keys if len(keys) or not len(node_ids) else np.zeros(1, np.int64))
    if windows is not None:
        of_rows = windows.rows.node.copy()
        of_rows[named] = channel[len(codes) : len(keys)]
        windows = windows._replace(rows=windows.rows._replace(node=of_rows))
    node, signal = np.divmod(pairs, count)
    channels = Channels(node, signal, node_ids, budgets_of(stated))
    tasks = stated._replace(
        candidates=CodedCandidates(offsets, channel[: len(codes)], np.arange(len(pairs))),
        windows=windows,
        downtime=stated.downtime and _downtime_on(stated.downtime, node),
        warm_up=_warm_ups_on(stated, channels),
        cost=stated.cost[node] if isinstance(stated.cost, np.ndarray) else stated.cost,
        signal=None,
        signals=None,
        channels=channels,
    )
    return OnChannels(stated, frozen(tasks), channels)


def _downtime_on(closed: Downtime, node: Int64s) -> Downtime | None:
    offsets, stretch = gather_equal(closed.node, node)
    return Downtime(owners(offsets), closed.begin[stretch], closed.end[stretch]) if len(stretch) else None


def _warm_ups_on(stated: ProblemData, channels: Channels) -> Array | None:
    warm_up = (
        np.zeros(len(channels.node), np.int64) if stated.warm_up is None else stated.warm_up[channels.node]
    )
    if (by_signal := stated.signal_warm_ups) is not None:
        warm_up = np.maximum(warm_up, by_signal[channels.signal])
    return unless_unused("warm_up", warm_up)
