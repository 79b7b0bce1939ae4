"""What a `Problem` holds."""

from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.downtime import Downtime
from cats_fast._model.limits import Channels, Limits
from cats_fast._model.occurrences import Groups, Occurrences, SpanBegin
from cats_fast._model.recharge import BUDGETS, Recharge
from cats_fast._model.signals import NO_SIGNAL, SignalTable, TaskSignals
from cats_fast._model.sites import Sites
from cats_fast._model.times import TaskTimes
from cats_fast._model.windows import Windows
from cats_fast._native import core
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.axis import Axis
from cats_fast._values.errors import InputError
from cats_fast._values.fields import RULES, SIDE_TABLES, TASK_RULES
from cats_fast._values.lists import CodedCandidates
from cats_fast._values.memory import lack_of_memory
from cats_fast._values.ticks import Ticks, TimeScale
from cats_fast._values.time_grid import moved
from cats_fast._values.units import simplest

MOST_OFFERS = 2**31 - 2
"""Engines number (task, candidate) pairs in 32 bits."""
_BYTES_PER_OFFER, _FEW_OFFERS = 16, 2**20  # the least that reading them takes, and too few to ask about


class Dropped(NamedTuple):
    """What a calendar asked for that is no task: for want of room, and for want of a sunrise or the like.

    nights_under_way: the daily windows that opened on the day before the span, and reach into it.
    """

    tasks: int = 0
    days_without_sun: int = 0
    nights_under_way: int = 0


class ProblemData(NamedTuple):
    """Sound tasks, in the user's values and in ticks. Each task's candidates ascend in node order.

    endless: the tasks without a deadline, if there are any. Their `end` is one that loses nothing.
    windows: where they differ by node. A task without a begin, end or length of its own then has the widest
        or least of its rows', and `ticks` are by usable row. A task may have too few candidates.
    warm_up: by node, in the axis's unit. Neither it nor `downtime` is in the times or the ticks.
    priority: by task; or why its column cannot be read, which only a partial plan needs to hear.
    cost: by node; or why its column cannot be read, which only the objective "cost" needs to hear.
    recharge: of the nodes' budgets, whose limits are then the sizes of stores.
    split: by task, the shortest piece in the axis's unit, or 0 for a task that stays whole.
    jitter, stay: by task, those of its request. A jitter is in the axis's unit, and infinite without one.
    occurrences: if any request repeats.
    signal, signals: if any task has one; and the table of what sampling each takes.
    recharged: for each recharge, its position in `BUDGETS`, unless all go to capacities.
    group, sites, span_begin: what accounts and re-planning need of the input, where it has that.
    shown_ids: only in a part of a problem, whose tasks are numbered. What a message calls each.
    channels: only while it is compiled, if its nodes stand for pairs of a node and a signal. The limits and
        the recharges are then still by the user's nodes.
    """

    begin: Array
    end: Array
    length: Array
    endless: Mask | None
    axis: Axis
    ticks: Ticks
    scale: TimeScale
    candidates: CodedCandidates
    r: Int64s
    rows: Int64s
    given_ids: Array | None
    capacity: Limits | None = None
    windows: Windows | None = None
    downtime: Downtime | None = None
    warm_up: Array | None = None
    priority: Array | str | None = None
    dropped: Dropped | None = None
    cost: Array | str | None = None
    recharge: Recharge | None = None
    split: Array | None = None
    jitter: Array | None = None
    stay: Mask | None = None
    occurrences: Occurrences | None = None
    signal: TaskSignals | None = None
    signals: SignalTable | None = None
    storage: Limits | None = None
    battery: Limits | None = None
    recharged: Int64s | None = None
    group: Groups | None = None
    sites: Sites | None = None
    span_begin: SpanBegin | None = None
    shown_ids: Array | None = None
    channels: Channels | None = None

    @property
    def size(self) -> int:
        return len(self.r)

    @property
    def ids(self) -> Array:
        return np.arange(self.size) if self.given_ids is None else self.given_ids

    @property
    def task_names(self) -> Array:
        """By task, what a message calls it."""
        return self.ids if self.shown_ids is None else self.shown_ids

    @property
    def node_ids(self) -> Array:
        return self.candidates.node_ids

    @property
    def stated_node_ids(self) -> Array:
        """The user's nodes, by which its limits go."""
        return self.node_ids if self.channels is None else self.channels.node_ids

    @property
    def node_names(self) -> Array:
        """By node, what a message calls it."""
        return self.node_ids if self.channels is None else self.channels.node_ids[self.channels.node]

    def names_of(self, nodes: Array | list[int]) -> list[Any]:
        """Each once."""
        return list(dict.fromkeys(self.node_names[nodes].tolist()))

    @property
    def signal_names(self) -> Array:
        return np.array([NO_SIGNAL], object) if self.signal is None else self.signal.names

    def signal_codes(self, task: Int64s) -> Int64s:
        """With signals, a task of -1 has one of -1."""
        return np.zeros(len(task), np.int64) if self.signal is None else np.append(self.signal.code, -1)[task]

    @property
    def has_budgets(self) -> bool:
        return not (self.capacity is self.storage is self.battery is None)

    @property
    def is_limited(self) -> Mask:
        """By node, whether it has any budget."""
        is_limited = np.zeros(len(self.stated_node_ids), np.bool_)
        for limits in filter(None, (self.capacity, self.storage, self.battery)):
            is_limited |= limits.is_limited
        return is_limited

    @property
    def signal_warm_ups(self) -> Array | None:
        if self.signals is None:
            return None
        warm_up = np.nan_to_num(self.signals.values_of("warm_up", self.signal_names))
        return simplest(warm_up) if warm_up.any() else None

    @property
    def has_warm_ups(self) -> bool:
        return self.warm_up is not None or self.signal_warm_ups is not None

    def warm_ups(self, signal: Int64s, node: Array) -> Array:
        """The longer of the node's and the signal's. A signal or a node of -1 has none."""
        own = np.zeros(len(node), np.int64) if self.warm_up is None else np.append(self.warm_up, 0)[node]
        if (by_signal := self.signal_warm_ups) is None:
            return own
        longer: Array = np.maximum(own, np.append(by_signal, 0)[signal])
        return longer

    @property
    def all_warm_ups(self) -> list[Array]:
        """The nodes' and the signals', where there are any."""
        return [own for own in (self.warm_up, self.signal_warm_ups) if own is not None]

    @property
    def times(self) -> TaskTimes:
        return TaskTimes([self.begin, self.end, self.length], self.axis, self.endless)

    @property
    def is_plain(self) -> bool:
        """Whether the ticks and the candidates say all."""
        for held in _binding(self):  # noqa: SIM110 (a generator would take three times as long)
            if held is not None:
                return False
        return True

    @property
    def rules(self) -> list[str]:
        """The names of those that it has for a request's rows together."""
        return ["jitter"] * (self.jitter is not None) + ["stay"] * (self.stay is not None)

    @property
    def requests(self) -> Int64s:
        """By task. One that does not repeat is a request of its own."""
        return np.arange(self.size) if self.occurrences is None else self.occurrences.request

    @property
    def request_ids(self) -> Array:
        return self.ids if self.occurrences is None else self.occurrences.request_ids

    @property
    def is_occurrence(self) -> Mask:
        """By task, whether it is one of a request that repeats, though the span may hold no other."""
        if self.occurrences is None:
            return np.zeros(self.size, np.bool_)
        is_renamed: Mask = self.ids.astype(object) != self.request_ids.astype(object)[self.requests]
        return is_renamed

    def request_name(self, task: int) -> str:
        if self.occurrences is None:
            return f"task {self.task_names[task]}"
        return f"request {self.occurrences.request_ids[self.occurrences.request[task]]}"

    def recharge_of(self, budget: str) -> Recharge | None:
        if self.recharge is None or self.recharged is None:
            return self.recharge if budget == "capacity" else None
        is_own = self.recharged == BUDGETS.index(budget)
        return self.recharge.only(is_own) if is_own.any() else None

    def values_for(self, tasks: Int64s) -> dict[str, Any]:
        """Those of each field by task, for new tasks that stand for these."""
        held = {name: getattr(self, name) for name in TASK_RULES}
        return {
            name: unless_unused(name, values[tasks]) if isinstance(values, np.ndarray) else values
            for name, values in held.items()
        } | {
            "signal": self.signal and self.signal.only(tasks),
            "group": self.group and self.group.only(tasks),
        }

    def times_on(self) -> TaskTimes:
        """The tasks' times, from the earliest that a node may be switched on for each."""
        begin = self.begin
        if self.has_warm_ups and self.size:
            begin = moved(begin, -np.concatenate(self.all_warm_ups).max(keepdims=True))
        return TaskTimes([begin, self.end, self.length], self.axis, self.endless)


_binding = attrgetter(
    "signal", *(table.held_as for table in SIDE_TABLES), *(name for name in RULES if RULES[name].binds)
)


def unless_unused(name: str, values: Array) -> Array | None:
    """A problem lacks a field that is off everywhere."""
    return None if RULES[name].is_off_by_default and (values == RULES[name].default).all() else values


def check_offer_count(count: int) -> None:
    if count > MOST_OFFERS:
        raise InputError(
            f"{count:,} candidates in all are over the limit of {MOST_OFFERS:,}; give each task fewer"
        )
    if count > _FEW_OFFERS and (lack := lack_of_memory(_BYTES_PER_OFFER * count)):
        raise InputError(f"holding {count:,} candidates in all {lack}; give each task fewer")


def frozen(tasks: ProblemData) -> ProblemData:
    """With read-only ticks and candidates, as the engines trust what was checked."""
    for array in (*tasks.ticks, tasks.candidates.offsets, tasks.candidates.codes, tasks.rows):
        array.setflags(write=False)
    return tasks


def is_candidate(candidates: CodedCandidates, task: Int64s, node: Array) -> Mask:
    """A task or node below 0 is none."""
    offsets, codes, _ = candidates
    return core.find_candidates(offsets, codes, task, node.astype(np.int32, copy=False))
