"""Placing the tasks that wait, among rows that stay."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cats_fast._compile.goal_bounds import priority_served
from cats_fast._compile.present import Present
from cats_fast._compile.refusal import candidates_of
from cats_fast._model.budgets import budgets_of
from cats_fast._model.problem_data import ProblemData, is_candidate
from cats_fast._plans.earlier import signals_of, with_earlier
from cats_fast._plans.levels import use_of
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import PlanRows, plan_rows
from cats_fast._solving.replanning.part import Contents, part_of
from cats_fast._solving.whole import Call
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.ids import positions_of
from cats_fast._values.inputs import SEARCHING_METHODS
from cats_fast._values.lists import overlapping
from cats_fast._values.time_grid import moved
from cats_fast._verify.fits import fit_of
from cats_fast._verify.running import Running

Search = Callable[[ProblemData, Call], Plan]
_LEVELLING = ("balance", "lifetime")


class Anchors(NamedTuple):
    """Rows whose offsets and nodes their requests must keep. `places` is as in `Present`."""

    rows: PlanRows
    places: Int64s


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

    def overdrawn(self, kept: PlanRows) -> Mask:
        """By node. Floats may put one that is just full among them."""
        tasks = self.running.tasks
        is_over = np.zeros(len(tasks.node_ids), np.bool_)
        if tasks.has_budgets:
            on = with_earlier(
                tasks, self.running.earlier, self.running.fixed.followed_by(kept).intervals(tasks)
            )
            for budget in budgets_of(tasks):
                is_over |= use_of(budget, on).at_most > np.array(budget.limits.numbers, np.float64)
        return is_over

    def place(self, job: Job, call: Call) -> Placed:
        """Raises `NoPlanError` as `solve` does."""
        running, tasks, nothing = self.running, self.running.tasks, job.kept.only(np.zeros(0, np.int64))
        optional, (anchors, places) = job.optional or nothing, job.anchors or (nothing, None)
        [waiting] = job.needs.nonzero()
        matters = self.overdrawn(job.kept) | (call.aim.objective in _LEVELLING)
        if not (len(waiting) or len(optional.task) or matters.any()):
            return Placed(nothing, {}, np.zeros(0, np.bool_))
        matters[candidates_of(tasks, waiting)] = matters[optional.node] = True
        # The paper's methods depend on each row, and so does an energy model's lifetime.
        by_row = call.request.method not in SEARCHING_METHODS or call.aim.objective == "lifetime"
        matters |= by_row
        matters[running.own_nodes :] = False
        position = np.full(tasks.size + 1, -1)
        position[waiting] = np.arange(len(waiting))

        standing, is_attached = self._standing(job.kept, position >= 0, matters)
        attached, others = standing.only(is_attached), standing.only(~is_attached)
        if not (by_row := by_row and running.earlier is None):
            others = self._as_stretches(
                standing, matters, waiting, keeps_past=call.aim.objective in _LEVELLING
            )
        taken = standing.only(~is_attached & (position[standing.task] >= 0))
        first_anchor, first_other = len(waiting), len(waiting) + len(anchors.task)
        ghosts = anchors._replace(
            task=np.arange(first_anchor, first_other), end=anchors.switched_on(tasks).start
        )
        contents = Contents(
            np.append(waiting, anchors.task),
            np.append(self._r(job, attached)[waiting], np.ones(len(anchors.task), np.int64)),
            (np.append(position[attached.task], ghosts.task), np.append(attached.node, ghosts.node)),
            (position[taken.task], taken.node),
            others.followed_by(optional),
        )
        part = part_of(tasks, self.stated, contents)
        if job.priority is not None:
            of_tasks, of_optional = job.priority
            between = np.ones(part.size - len(waiting) - len(optional.task))
            part = part._replace(priority=np.concatenate([of_tasks[waiting], between, of_optional]))

        started = attached._replace(task=position[attached.task]).followed_by(
            others._replace(task=first_other + np.arange(len(others.task)))
        )
        if by_row:
            started = started.only(np.argsort(np.argsort(~is_attached, kind="stable")))
        hints = job.hints or nothing
        hints = hints._replace(task=position[hints.task])
        hints = hints.only(is_candidate(part.candidates, hints.task, hints.node))
        started, hints = (self._in_part(rows, part) for rows in (started.followed_by(ghosts), hints))
        present = Present(running.now, started, hints, running.failed[: running.own_nodes], places)
        plan = self.search(part, call._replace(present=present))

        left_out = np.asarray(plan.unserved["task"], np.int64)
        is_waiting = left_out < len(waiting)
        reasons = zip(
            waiting[left_out[is_waiting]].tolist(), plan.unserved["reason"][is_waiting], strict=True
        )
        has_room = ~np.isin(np.arange(part.size - len(optional.task), part.size), left_out)
        rows = self._new_rows(plan_rows(part, plan), waiting, attached, job.kept)
        slack = (
            0 if plan.priority_bound is None else max(plan.priority_bound - priority_served(part, plan), 0)
        )
        return Placed(rows, dict(reasons), has_room, plan, len(part.candidates.codes), slack)

    def _standing(self, kept: PlanRows, is_waiting: Mask, matters: Mask) -> tuple[PlanRows, Mask]:
        """The rows that stay and may matter, and which of them go into the part as its waiting tasks'."""
        running, tasks = self.running, self.running.tasks
        is_own = is_waiting[running.fixed.task] & (running.fixed.node < running.own_nodes)
        [fixed] = (matters[running.fixed.node] | is_own).nonzero()
        own = kept.only(matters[kept.node] | is_waiting[kept.task])
        rows = running.fixed.only(fixed).followed_by(own)
        is_attached = is_waiting[rows.task]
        if rows.replica is not None and tasks.size:
            assert kept.replica is not None
            start, end, count = (
                rows.start,
                rows.end,
                rows.replica.max(initial=0) + kept.replica.max(initial=0) + 1,
            )
            is_open = np.pad(running.is_under_way[fixed], (0, len(own.task)))
            is_open &= ~np.isin(rows.task * count + rows.replica, kept.task * count + kept.replica)
            is_attached &= is_open | fit_of(start, end, start, end, tasks.length[rows.task], False).is_as_long
        return rows, is_attached

    def _r(self, job: Job, attached: PlanRows) -> Int64s:
        """A replica that is under way is among the needs already."""
        tasks = self.running.tasks
        if attached.replica is not None:
            start, end = attached.start, attached.end
            attached = attached.only(
                fit_of(start, end, start, end, tasks.length[attached.task], False).is_as_long
            )
        r: Int64s = job.needs + np.bincount(attached.task, minlength=tasks.size)
        return r

    def _as_stretches(self, rows: PlanRows, matters: Mask, waiting: Int64s, *, keeps_past: bool) -> PlanRows:
        """When their nodes are on, each stretch under the name of a row. Only budgets need other times."""
        running, tasks = self.running, self.running.tasks
        on = with_earlier(tasks, running.earlier, rows.intervals(tasks))
        counts = tasks.is_limited | keeps_past
        is_near = np.zeros(len(on["node"]), np.bool_)
        if len(waiting):
            times = tasks.times_on()
            first = times.columns[0][waiting].min()
            is_near = on["end"] >= (first if running.now is None else max(first, running.now))
            is_near &= (on["start"] <= tasks.end[waiting].max()) | times.marked(tasks.endless)[waiting].any()
        is_needed = matters[on["node"]] & (counts[on["node"]] | is_near)
        node, signal, start, end = (
            own[is_needed] for own in (on["node"], signals_of(on), on["start"], on["end"])
        )
        if tasks.has_warm_ups:
            start = np.minimum(moved(start, tasks.warm_ups(signal, node)), end)
        count, names = len(tasks.signal_names), np.full(len(node) + 1, "before the span", object)
        channel, own = node * count + signal, rows.node * count + rows.signals(tasks)
        first_met, past = overlapping((channel, start, end), (own, rows.end, rows.end), touching=True)
        names[np.where(first_met < past, first_met, -1)] = rows.task_ids
        replica = None if rows.replica is None else np.zeros_like(node)
        has_signal = rows.signal is not None
        return PlanRows(
            names[:-1],
            tasks.node_ids[node],
            start,
            end,
            node * 0 - 1,
            node,
            replica,
            signal if has_signal else None,
        )

    def _in_part(self, rows: PlanRows, part: ProblemData) -> PlanRows:
        return rows._replace(signal=None, replica=None if part.split is None else rows.replica)

    def _new_rows(self, rows: PlanRows, waiting: Int64s, attached: PlanRows, kept: PlanRows) -> PlanRows:
        """Of the part's plan, as rows of the whole. A replica that goes on keeps its number."""
        tasks, count = self.running.tasks, len(self.running.tasks.node_ids)
        rows = rows.only(rows.task < len(waiting))
        task = waiting[rows.task]
        source = positions_of(task * count + rows.node, attached.task * count + attached.node)
        replica = None
        if attached.replica is not None:
            assert kept.replica is not None
            assert self.running.fixed.replica is not None
            own = np.arange(len(task)) if rows.replica is None else rows.replica
            unused = max(kept.replica.max(initial=0), self.running.fixed.replica.max(initial=0)) + 1
            keys, [old] = rows.task * (own.max(initial=0) + 1) + own, (source >= 0).nonzero()
            goes_on = positions_of(keys, keys[old])
            replica = np.where(
                goes_on < 0, unused + own, np.append(attached.replica[source[old]], 0)[goes_on]
            )
        signal = None if attached.signal is None else tasks.signal_codes(task)
        rows = rows._replace(task_ids=tasks.ids[task], task=task, replica=replica, signal=signal)
        return rows.only(source < 0)
