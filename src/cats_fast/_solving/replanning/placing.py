"""Placing the tasks that wait, among rows that stay."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cats_fast._compile.goal_bounds import priority_served
from cats_fast._compile.present import Present
from cats_fast._compile.refusal import candidates_of
from cats_fast._model.intervals import node_loads, total
from cats_fast._model.problem_data import ProblemData, is_candidate
from cats_fast._plans.earlier import signals_of, with_earlier
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import PlanRows, plan_rows
from cats_fast._solving.progress import Progress
from cats_fast._solving.replanning.part import part_of
from cats_fast._solving.replanning.ties import Anchors, Shares, shares_of, within_bands
from cats_fast._solving.whole import Call
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.errors import NoPlanError, listing
from cats_fast._values.ids import positions_of
from cats_fast._values.inputs import SEARCHING_METHODS
from cats_fast._values.lists import overlapping
from cats_fast._values.time_grid import moved
from cats_fast._verify.fits import fit_of
from cats_fast._verify.rules import overdrawn_nodes
from cats_fast._verify.running import Running

Search = Callable[[ProblemData, Call], Plan]
Report = Callable[[Progress], object]
_LEVELLING = ("balance", "lifetime")


class Job(NamedTuple):
    """The `kept` rows stay, beside the fixed ones. `needs` has, by task, the replicas to place.

    hints: rows to start the search from.
    optional: rows that stay only if there is room, in a partial plan.
    priority: in place of the tasks' own: by task, and by optional row.
    """

    kept: PlanRows
    needs: Int64s
    hints: PlanRows | None = None
    anchors: Anchors | None = None
    optional: PlanRows | None = None
    priority: tuple[Array, Array] | None = None


class Placed(NamedTuple):
    """The new `rows`, and by task the `reasons` for those that are left out.

    has_room: by optional row.
    plan, offers: the part's own plan and its size, unless there was nothing to solve.
    priority_slack: the most that any plan of the part could serve on top.
    """

    rows: PlanRows
    reasons: dict[int, str]
    has_room: Mask
    plan: Plan | None = None
    offers: int = 0
    priority_slack: float = 0


class Placer(NamedTuple):
    """`stated` is the user's problem, which has only its own nodes."""

    running: Running
    stated: ProblemData
    search: Search

    def needs_beside(self, kept: PlanRows) -> Int64s:
        running = self.running
        needs: Int64s = running.needs * ~running.is_over - kept.replica_counts(running.tasks.size)
        return needs

    def overdrawn(self, kept: PlanRows) -> dict[int, str]:
        """By node, a complaint."""
        tasks, earlier, fixed = self.running.tasks, self.running.earlier, self.running.fixed
        return overdrawn_nodes(tasks, earlier, fixed.unnamed().followed_by(kept)) if tasks.has_budgets else {}

    def place(self, job: Job, call: Call) -> Placed:
        """Raises `NoPlanError` as `solve` does."""
        nothing = job.kept.only(job.kept.task[:0])
        job = job._replace(hints=job.hints or nothing, optional=job.optional or nothing)
        assert job.optional is not None
        self._refuse_overdrafts(job.kept)
        is_levelled = call.aim.objective in _LEVELLING
        if not (job.needs.any() or len(job.optional.task) or (is_levelled and call.request.wants_bounds)):
            return Placed(nothing, {}, np.zeros(0, np.bool_))
        matters = np.full(len(self.running.tasks.node_ids), is_levelled)
        matters[candidates_of(self.running.tasks, job.needs.nonzero()[0])] = matters[job.optional.node] = True
        part, present, shares, attached = self._part(job, call, matters)
        progress = call.progress and self._of_whole(call.progress, job.kept, _volume(part, present.started))
        plan = self.search(part, call._replace(present=present, progress=progress))

        left_out = np.asarray(plan.unserved["task"], np.int64)
        is_share = left_out < len(shares.task)
        reasons = self._reasons(job, shares.task[left_out[is_share]], plan.unserved["reason"][is_share])
        rows = self._new_rows(plan_rows(part, plan), shares, attached, job.kept)
        has_room = ~np.isin(np.arange(part.size - len(job.optional.task), part.size), left_out)
        slack = (
            0 if plan.priority_bound is None else max(plan.priority_bound - priority_served(part, plan), 0)
        )
        rows = rows.only(~np.isin(rows.task, list(reasons)))
        return Placed(rows, reasons, has_room, plan, len(part.candidates.codes), slack)

    def _of_whole(self, report: Report, kept: PlanRows, in_part: float) -> Report:
        """The rows that stay have so much volume in the part."""
        rest = _volume(self.running.tasks, self.running.fixed.unnamed().followed_by(kept)) - in_part
        return lambda own: report(
            Progress(own.seconds, own.fraction, own.volume + rest, own.lower_bound + rest)
        )

    def _refuse_overdrafts(self, kept: PlanRows) -> None:
        if not (complaints := self.overdrawn(kept)):
            return
        tasks, fixed = self.running.tasks, self.running.fixed
        names = list(dict.fromkeys(fixed.task_ids[np.isin(fixed.node, list(complaints))].tolist()))
        lines = listing(complaints.values(), len(complaints), "\n")
        message = f"no plan exists, and that is proved: the tasks that have started take too much\n{lines}"
        message += f"\ntasks in the way: {listing(names, len(names))}" * bool(names)
        raise NoPlanError(message, True, tasks.node_ids[list(complaints)].tolist(), names)

    def _part(self, job: Job, call: Call, matters: Mask) -> tuple[ProblemData, Present, Shares, PlanRows]:
        """With the rows that stay which it has as its waiting tasks' own. `matters` is by node."""
        assert job.hints is not None
        assert job.optional is not None
        running, tasks = self.running, self.running.tasks
        # The paper's methods depend on each row, and so does the lifetime that an energy model predicts.
        by_row = call.request.method not in SEARCHING_METHODS or call.aim.objective == "lifetime"
        by_row, matters = by_row and running.earlier is None, matters | by_row
        matters[running.own_nodes :] = False
        standing, is_open = self._standing(job, matters)
        is_own = np.append(job.needs, 0)[standing.task] > 0
        shares = shares_of(tasks, job.needs, job.anchors, standing.only(is_own))
        position = np.full(tasks.size + 1, -1)
        position[shares.task[shares.is_whole]] = shares.is_whole.nonzero()[0]
        is_attached = position[standing.task] >= 0
        if standing.replica is not None and tasks.size:  # the search with pieces goes by the task's length
            start, end = standing.start, standing.end
            is_attached &= (
                is_open | fit_of(start, end, start, end, tasks.length[standing.task], False).is_as_long
            )
        attached = standing.only(is_attached)
        others = (
            standing.only(~is_attached)
            if by_row
            else self._as_stretches(standing, matters, shares.task, call.aim.objective in _LEVELLING)
        )
        done = np.bincount(position[standing.task[is_attached & ~is_open]], minlength=len(shares.task))
        stand_ins, taken = others.followed_by(self._named(job.optional)), standing.only(is_own & ~is_attached)
        attached_here = attached._replace(task=position[attached.task])
        part = part_of(
            tasks, self.stated, shares._replace(needs=shares.needs + done), attached_here, taken, stand_ins
        )
        part = _as_rounded_as(part, running.resolution or tasks.scale.resolution)
        part = within_bands(part, tasks, shares, job.anchors.timed) if job.anchors else part
        if job.priority is not None:
            of_tasks, of_optional = job.priority
            part = part._replace(
                priority=np.r_[of_tasks[shares.task], np.ones(len(others.task)), of_optional]
            )

        started = attached_here.followed_by(
            others._replace(task=len(shares.task) + np.arange(len(others.task)))
        )
        if by_row:
            started = started.only(np.argsort(np.argsort(~is_attached, kind="stable")))
        hints = job.hints._replace(task=position[job.hints.task])
        hints = hints.only(is_candidate(part.candidates, hints.task, hints.node))
        started, hints = (
            rows._replace(signal=None, replica=None if part.split is None else rows.replica)
            for rows in (started, hints)
        )
        return (
            part,
            Present(running.now, started, hints, running.failed[: running.own_nodes]),
            shares,
            attached,
        )

    def _standing(self, job: Job, matters: Mask) -> tuple[PlanRows, Mask]:
        """The rows that stay and may matter, and which are pieces of a replica that must be finished."""
        running, kept, is_waiting = self.running, job.kept, np.append(job.needs, 0) > 0
        is_own = is_waiting[running.fixed.task] & (running.fixed.node < running.own_nodes)
        [fixed] = (matters[running.fixed.node] | is_own).nonzero()
        own = kept.only(matters[kept.node] | is_waiting[kept.task])
        rows = running.fixed.only(fixed).followed_by(self._named(own))
        is_open = np.pad(running.is_under_way[fixed], (0, len(own.task)))
        if rows.replica is not None and kept.replica is not None:
            is_open &= ~np.isin(rows.replica, kept.replica)
        return rows, is_open

    def _named(self, rows: PlanRows) -> PlanRows:
        return rows._replace(task_ids=self.running.tasks.ids[rows.task])

    def _as_stretches(self, rows: PlanRows, matters: Mask, waiting: Int64s, keeps_all: bool) -> PlanRows:
        """When their nodes are on, each stretch under the name of a row. Only budgets need other times."""
        running, tasks = self.running, self.running.tasks
        on = with_earlier(tasks, running.earlier, rows.intervals(tasks))
        is_near = np.zeros(len(on["node"]), np.bool_)
        if len(waiting):
            times = tasks.times_on()
            first = times.columns[0][waiting].min()
            is_near = on["end"] >= (first if running.now is None else max(first, running.now))
            is_near &= (on["start"] <= tasks.end[waiting].max()) | times.marked(tasks.endless)[waiting].any()
        is_needed = matters[on["node"]] & ((tasks.is_limited | keeps_all)[on["node"]] | is_near)
        node, start, end = (on[name][is_needed] for name in ("node", "start", "end"))
        signal, count = signals_of(on)[is_needed], len(tasks.signal_names)
        stretches, own = (node * count + signal, start, end), rows.node * count + rows.signals(tasks)
        first_met, past = overlapping(stretches, (own, rows.end, rows.end), touching=True)
        names = np.full(len(node) + 1, "those before the span", object)
        names[np.where(first_met < past, first_met, -1)] = rows.task_ids
        if tasks.has_warm_ups:
            start = np.minimum(moved(start, tasks.warm_ups(signal, node)), end)
        more = None if rows.replica is None else np.zeros_like(node), None if rows.signal is None else signal
        return PlanRows(names[:-1], node, start, end, np.full_like(node, -1), node, *more)

    def _reasons(self, job: Job, left_out: Int64s, reasons: Array) -> dict[int, str]:
        """Those of an anchored task would speak of windows and nodes that are not the user's."""
        found: dict[int, str] = dict(zip(left_out.tolist(), reasons, strict=True))
        if job.anchors is not None:
            requests, earlier = self.running.tasks.requests, self.running.reasons
            anchored = requests[np.append(job.anchors.timed.task, job.anchors.homes.task)]
            for task in left_out[np.isin(requests[left_out], anchored)].tolist():
                found[task] = earlier.get(
                    task, f"keeps to its request's offset and nodes, so it {found[task]}"
                )
        return found

    def _new_rows(self, rows: PlanRows, shares: Shares, attached: PlanRows, kept: PlanRows) -> PlanRows:
        """Of the part's plan, as rows of the whole. A replica that goes on keeps its number."""
        tasks, count, fixed = self.running.tasks, len(self.running.tasks.node_ids), self.running.fixed
        rows = rows.only(rows.task < len(shares.task))
        task = shares.task[rows.task]
        source = positions_of(task * count + rows.node, attached.task * count + attached.node)
        replica = None
        if attached.replica is not None and kept.replica is not None and fixed.replica is not None:
            own, [old] = rows.replicas(), (source >= 0).nonzero()
            unused = max(fixed.replica.max(initial=0), kept.replica.max(initial=0)) + 1
            goes_on = positions_of(own, own[old])
            numbers = np.append(attached.replica[source[old]], 0)
            replica = np.where(goes_on < 0, unused + own, numbers[goes_on])
        signal = None if attached.signal is None else tasks.signal_codes(task)
        return rows._replace(task=task, replica=replica, signal=signal).unnamed().only(source < 0)


def _volume(tasks: ProblemData, rows: PlanRows) -> int | float:
    return total(node_loads(rows.intervals(tasks))["volume"])


def _as_rounded_as(part: ProblemData, resolution: float | None) -> ProblemData:
    """Rows that were rounded can pass for exact decimals, and would get no room for that."""
    is_rounded = resolution is not None and 10.0**-part.scale.digits < 1000 * resolution
    return part._replace(scale=part.scale._replace(was_rounded=True)) if is_rounded else part
