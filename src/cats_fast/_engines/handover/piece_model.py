"""Hand-over as a CP-SAT model. Each offer may have a piece, and lead a block that holds it and later ones."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cats_fast._engines.exact.block_model import count_recharges, stretches
from cats_fast._engines.exact.cp_sat import CpSat
from cats_fast._engines.exact.store_model import Stretch, add_stores
from cats_fast._engines.groups import members
from cats_fast._engines.handover.measures import measured_pieces, priority_served
from cats_fast._engines.request import Request
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.instance import Instance
from cats_fast._values.lists import owners
from cats_fast._values.pieces import PIECE, Pieces, Relay

_TERMS_PER_PIECE = 12


class OutOfTimeError(Exception):
    """The time limit came while the model was being built."""


class _Slot(NamedTuple):
    """Where a piece may be, in the model's unit. It is in the replica whose literal holds, if any."""

    task: int
    node: int
    start: Any
    length: Any
    end: Any
    used: Any
    in_replica: list[Any]


def piece_solver(relay: Relay, fixed: Array, request: Request) -> CpSat[Pieces]:
    """`fixed` are the pieces that have started."""

    def check_stop() -> None:
        request.workers.check_interrupt()
        if request.seconds_left() <= 0:
            raise OutOfTimeError

    count_terms = partial(_count_terms, relay, fixed, request.workers.check_interrupt)
    return CpSat(relay.instance, request, count_terms, partial(PieceModel, relay, fixed, check_stop))


def _windows(relay: Relay, fixed: Array) -> Instance:
    """The offers' and then the fixed pieces', each as a task."""
    instance, started = relay.instance, relay.as_rows(fixed)[0]
    windows = instance.on_offers(slice(None)).followed_by(started.begin, started.end, started.candidates)
    return windows.with_nodes_of(instance)


def _count_terms(relay: Relay, fixed: Array, check_interrupt: Callable[[], None]) -> int:
    windows, most_replicas = _windows(relay, fixed), int(np.diff(relay.instance.rows).max())
    terms = _TERMS_PER_PIECE * most_replicas * windows.size
    for node, run in stretches(windows) if windows.size else ():
        check_interrupt()
        recharges = count_recharges(windows, node, windows.begin[run].min(), windows.end[run].max())
        terms += len(run) * (2 * len(run) + 2 * recharges)
    return terms


class PieceModel:
    def __init__(self, relay: Relay, fixed: Array, check_stop: Callable[[], None]) -> None:
        from ortools.sat.python import cp_model

        self.model: Any = cp_model.CpModel()
        self._check_stop = check_stop
        self._relay, self._fixed, self._windows = relay, fixed, _windows(relay, fixed)
        instance, windows = relay.instance, self._windows
        # Without limits, some best plan changes hands only at multiples of what divides all times.
        times = np.concatenate([*windows[:3], relay.piece, relay.warm_up])
        is_free = instance.budgets is None and instance.levelled is None
        self.unit = max(int(np.gcd.reduce(times)), 1) if is_free else 1
        tasks = np.append(owners(instance.offers), fixed["task"])
        self._slots = list(map(self._slot, range(windows.size), tasks.tolist()))
        is_optional = instance.priority is not None
        self._served = [self.model.new_bool_var("") if is_optional else 1 for _ in range(instance.size)]
        priorities = [] if instance.priority is None else instance.priority.tolist()
        self.priority: Any = sum(own * served for own, served in zip(priorities, self._served, strict=False))
        for task, own in enumerate(members(tasks, instance.size)):
            self._add_task(task, own)
        blocks = [
            own
            for node, run in (stretches(windows) if windows.size else ())
            for own in self._blocks(node, run)
        ]
        self.loads: list[Any] = [cp_model.LinearExpr.constant(0) for _ in range(instance.node_count)]
        for block in blocks:
            self.loads[block.node] += block.length
        for slot in self._slots:
            check_stop()
            self.model.add(self.loads[slot.node] >= slot.length + self._warm_up(slot.node) * slot.used)
        if instance.budgets:
            add_stores(self.model, instance.budgets, self.unit, blocks)

    def _warm_up(self, node: int) -> int:
        return int(self._relay.warm_up[node]) // self.unit

    def _slot(self, at: int, task: int) -> _Slot:
        self._check_stop()
        model, relay, node = self.model, self._relay, int(self._windows.candidates[at])
        begin, end, length = (int(times[at]) // self.unit for times in self._windows[:3])
        opens, whole = begin + self._warm_up(node), length - self._warm_up(node)
        fixed = at - len(relay.instance.candidates)
        shortest = whole if fixed >= 0 else int(relay.piece[task]) // self.unit or whole
        start, finish = model.new_int_var(opens, end, ""), model.new_int_var(opens, end, "")
        used, span = model.new_bool_var(""), model.new_int_var(0, whole, "")
        model.add(start + span == finish)
        model.add(span >= shortest * used)
        model.add(span <= whole * used)
        in_replica = [
            model.new_bool_var("") for _ in range(relay.instance.rows[task], relay.instance.rows[task + 1])
        ]
        model.add_exactly_one([~used, *in_replica])
        if fixed >= 0:
            model.add(in_replica[self._fixed["replica"][fixed]] == 1)
        return _Slot(task, node, start, span, finish, used, in_replica)

    def _add_task(self, task: int, positions: Int64s) -> None:
        model, relay, served = self.model, self._relay, self._served[task]
        slots, offers = [self._slots[at] for at in positions.tolist()], len(relay.instance.candidates)
        for node in {slot.node for slot in slots}:
            model.add_at_most_one(slot.used for slot in slots if slot.node == node)
        for at in positions[positions < offers].tolist():
            model.add(self._slots[at].used <= served)
        fixed = self._fixed[positions[positions >= offers] - offers]
        for replica in range(relay.instance.rows[task + 1] - relay.instance.rows[task]):
            self._check_stop()
            started = fixed[fixed["replica"] == replica]
            if not relay.piece[task]:
                model.add(sum(slot.in_replica[replica] for slot in slots) == (1 if len(started) else served))
            else:
                self._add_replica(slots, replica, int(relay.length[task]), started, served)

    def _add_replica(self, slots: list[_Slot], replica: int, ticks: int, started: Array, served: Any) -> None:
        """Its pieces lie apart within a stretch of its length, which together they fill."""
        model, windows, done = self.model, self._windows, int((started["end"] - started["start"]).sum())
        length = (done if len(started) and done >= ticks - self._relay.slack else ticks) // self.unit
        first, last = (
            int(own) // self.unit for own in (windows.begin.min(initial=0), windows.end.max(initial=0))
        )
        start, parts, intervals = model.new_int_var(first, last, ""), [], []
        if len(started):
            model.add(start == int(started["start"].min()) // self.unit)
        for slot in slots:
            is_in, part = slot.in_replica[replica], model.new_int_var(0, length, "")
            model.add(part == slot.length).only_enforce_if(is_in)
            model.add(part <= length * is_in)
            model.add(slot.start >= start).only_enforce_if(is_in)
            model.add(slot.end <= start + length).only_enforce_if(is_in)
            intervals.append(model.new_optional_interval_var(slot.start, slot.length, slot.end, is_in, ""))
            parts.append(part)
        model.add_no_overlap(intervals)
        model.add(sum(parts) == done // self.unit + (length - done // self.unit) * served)

    def _blocks(self, node: int, run: Int64s) -> list[Stretch]:
        model, windows, warm_up = self.model, self._windows, self._warm_up(node)
        opens, closes = int(windows.begin[run].min()), int(windows.end[run].max())
        first, last = opens // self.unit, closes // self.unit
        blocks: list[tuple[Stretch, Any]] = []
        for slot in map(self._slots.__getitem__, run.tolist()):
            self._check_stop()
            start, length, leads = (
                model.new_int_var(first, last, ""),
                model.new_int_var(0, last - first, ""),
                model.new_bool_var(""),
            )
            model.add(length <= (last - first) * leads)
            model.add(start + length <= last)
            blocks.append((Stretch(node, start, length, opens, closes), leads))
            ways = [*(model.new_bool_var("") for _ in blocks[1:]), leads]
            model.add_exactly_one([~slot.used, *ways])
            for (block, is_led), is_in in zip(blocks, ways, strict=True):
                model.add_implication(is_in, is_led)
                model.add(block.start <= slot.start - warm_up).only_enforce_if(is_in)
                model.add(block.start + block.length >= slot.end).only_enforce_if(is_in)
                model.add(block.length >= slot.length + warm_up).only_enforce_if(is_in)
        return [block for block, _ in blocks]

    def priority_of(self, schedule: Pieces) -> int:
        return priority_served(self._relay, schedule)

    def hint(self, schedule: Pieces) -> None:
        self.model.clear_hints()
        placed = {
            (task, node): (replica, start, end)
            for task, replica, node, start, end, *_ in schedule.rows.tolist()
        }
        for at, slot in enumerate(self._slots):
            replica, start, end = placed.get((slot.task, slot.node), (-1, 0, 0))
            is_here = replica >= 0 and self._windows.begin[at] <= start and end <= self._windows.end[at]
            for number, literal in enumerate(slot.in_replica):
                self.model.add_hint(literal, bool(is_here and number == replica))
            if is_here:
                del placed[slot.task, slot.node]
                self.model.add_hint(slot.start, start // self.unit)
                self.model.add_hint(slot.end, end // self.unit)

    def schedule(self, solver: Any) -> Pieces:
        rows = [
            (
                slot.task,
                replica,
                slot.node,
                solver.value(slot.start) * self.unit,
                solver.value(slot.end) * self.unit,
                offer,
                -1,
                0,
            )
            for offer, slot in enumerate(self._slots[: len(self._relay.instance.candidates)])
            for replica, literal in enumerate(slot.in_replica)
            if solver.boolean_value(literal)
        ]
        return measured_pieces(self._relay, np.concatenate([np.array(rows, PIECE), self._fixed]))
