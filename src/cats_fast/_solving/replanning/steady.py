"""A re-plan that changes as little as it can.

The rows that still hold stay, and the other tasks are placed among them. If that leaves no room, a partial
plan in which those rows are optional shows which must make way. At the end, each gets a chance to come back.
"""

import math
import time
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cats_fast._compile.goal_bounds import priorities_of
from cats_fast._compile.refusal import candidates_of
from cats_fast._engines.allowance import default_work
from cats_fast._plans.rows import PlanRows
from cats_fast._solving.replanning.placing import Job, Placed, Placer
from cats_fast._solving.replanning.ties import anchors_for, is_tied
from cats_fast._solving.whole import Call
from cats_fast._values.arrays import Array, Mask
from cats_fast._values.errors import NoPlanError
from cats_fast._values.lists import sorted_set


class _Tuning:
    # After so many rounds of making way, every row is free to move.
    rounds = 5
    # Higher priorities make room for themselves in at most so many classes.
    priority_classes = 4
    # Rows are put back by solving again, up to so many times and so many offers in all.
    most_tries, offers_to_try = 60, 20_000
    # Of the time left, for each search.
    share_of_time = 0.5


class Draft(NamedTuple):
    """`is_kept` is by row that holds, and `is_loose` by request, as for `anchors_for`."""

    is_kept: Mask
    is_loose: Mask
    placed: Placed


def steady_rows(placer: Placer, holding: PlanRows, call: Call) -> tuple[PlanRows, Placed]:
    """Those of the `holding` rows that stay, and the new ones. Raises `NoPlanError` as `solve` does."""
    draft = _Steady(placer, holding, call).best()
    return holding if draft.is_kept.all() else holding.only(draft.is_kept), draft.placed


class _Steady:
    def __init__(self, placer: Placer, holding: PlanRows, call: Call) -> None:
        self._placer, self._rows, self._call = placer, holding, call
        self._running, self._tasks = placer.running, placer.running.tasks
        self._is_interrupted = False

    def best(self) -> Draft:
        self._best = self._without_moves() or self._with_room()
        try:
            if self._call.partial:
                self._serve_more()
            self._put_back()
        except KeyboardInterrupt:
            assert self._best.placed.plan is not None
            self._best.placed.plan.status = "interrupted"
        return self._best

    def _place(self, job: Job, *, partial: bool) -> Placed:
        if self._is_interrupted:
            raise KeyboardInterrupt
        request = self._call.request
        request.workers.stop.allow(math.inf)
        deadline = time.monotonic() + _Tuning.share_of_time * request.seconds_left()
        request = request._replace(
            deadline=deadline, amend=False, wants_bounds=False, effort=self._effort(job)
        )
        placed = self._placer.place(job, self._call._replace(request=request, partial=partial))
        self._is_interrupted = placed.plan is not None and placed.plan.status == "interrupted"
        return placed

    def _effort(self, job: Job) -> float:
        """A waiting task gets the work that it would in a fresh plan. Under limits, a fit may take more."""
        offsets = self._tasks.candidates.offsets
        own, whole = int(np.diff(offsets)[job.needs.nonzero()[0]].sum()), int(offsets[-1])
        if not own or self._tasks.has_budgets or self._tasks.rules:
            return 1
        return min(default_work(whole) / whole * own / default_work(own), 1)

    def _job(self, is_kept: Mask, is_loose: Mask) -> Job:
        kept = self._rows if is_kept.all() else self._rows.only(is_kept)
        needs, hints = self._placer.needs_beside(kept), self._rows.only(~is_kept)
        return Job(kept, needs, hints, anchors_for(self._running, kept, needs, is_loose))

    def _tried(self, is_kept: Mask, is_loose: Mask, *, partial: bool = False) -> Draft | None:
        with suppress(NoPlanError):
            placed = self._place(self._job(is_kept, is_loose), partial=partial or self._call.partial)
            return Draft(is_kept, is_loose, placed)
        return None

    def _by_request(self, tasks: Array) -> Mask:
        is_among = np.zeros(len(self._tasks.request_ids) if self._tasks.rules else 0, np.bool_)
        if self._tasks.rules:
            is_among[self._tasks.requests[tasks[is_tied(self._tasks)[tasks]]]] = True
        return is_among

    def _wanting(self, placed: Placed) -> Array:
        """The tasks that are left out, unless the running plan left them out too."""
        return np.array([task for task in placed.reasons if task not in self._running.reasons], np.int64)

    def _lost(self, draft: Draft) -> float:
        return math.fsum(priorities_of(self._tasks)[list(draft.placed.reasons)].tolist())

    def _without_moves(self) -> Draft | None:
        """A request without a kept row gives up its former offset and nodes if that serves more."""
        everything, firm = np.ones(len(self._rows.task), np.bool_), self._by_request(np.zeros(0, np.int64))
        draft = self._tried(everything, firm)
        if not self._tasks.rules or (draft and not len(self._wanting(draft.placed))):
            return draft
        most = draft or (None if self._call.partial else self._tried(everything, firm, partial=True))
        loose = [self._by_request(np.array(list(most.placed.reasons), np.int64))] if most else []
        for is_loose in [*loose, ~firm]:
            freer = self._tried(everything, is_loose)
            if freer and (draft is None or self._lost(freer) < self._lost(draft)):
                draft = freer
            if draft and not len(self._wanting(draft.placed)):
                break
        return draft

    def _with_room(self) -> Draft:
        """For a partial plan, only overdrawn budgets call for that."""
        rows, is_loose = self._rows, ~self._by_request(np.zeros(0, np.int64))
        is_kept, priority = np.ones(len(rows.task), np.bool_), priorities_of(self._tasks)
        for _ in range(_Tuning.rounds):
            job = self._job(is_kept, is_loose)
            if self._call.partial:
                job, worth = job._replace(needs=job.needs * 0, anchors=None), (priority, priority[rows.task])
            else:
                worth = self._urgent(np.ones(self._tasks.size))
            still = self._after_making_way(job, is_kept, is_kept, worth)
            if (still == is_kept).all():
                break
            if draft := self._tried(is_kept := still, is_loose):
                return draft
        is_kept = np.zeros_like(is_kept)
        return Draft(is_kept, is_loose, self._place(self._job(is_kept, is_loose), partial=self._call.partial))

    def _urgent(self, weight: Array) -> tuple[Array, Array]:
        """Priorities by task and by row, under which a task with a weight of 1 comes before all rows."""
        tasks, task, moves = self._tasks, self._rows.task, np.ones(len(self._rows.task))
        if tasks.stay is not None:  # such a row takes its request's others with it
            moves = np.where(tasks.stay[task], np.bincount(request := tasks.requests[task])[request], moves)
        return weight * (moves.sum() + 1), moves

    def _after_making_way(self, job: Job, is_kept: Mask, may_move: Mask, worth: tuple[Array, Array]) -> Mask:
        """The rows that are still kept. A request whose own rules leave a task no place keeps none."""
        rows, tasks = self._rows, self._tasks
        is_tight = np.isin(np.arange(len(tasks.node_ids)), list(self._placer.overdrawn(job.kept)))
        is_tight[candidates_of(tasks, job.needs.nonzero()[0])] = True
        is_optional = (
            is_kept & may_move & (is_tight & tasks.is_limited)[rows.node] & (job.needs[rows.task] == 0)
        )
        job = job._replace(
            kept=rows.only(is_kept & ~is_optional),
            hints=None,
            optional=rows.only(is_optional),
            priority=(worth[0], worth[1][is_optional]),
        )
        try:
            placed = self._place(job, partial=True)
        except NoPlanError:
            return is_kept
        goes = np.zeros_like(is_kept)
        goes[is_optional] = ~placed.has_room
        if not self._call.partial:
            goes |= self._rows_of_requests(np.array(list(placed.reasons), np.int64))
        replica = rows.replicas()
        still: Mask = is_kept & ~np.isin(replica, replica[goes])
        return still

    def _rows_of_requests(self, stuck: Array) -> Mask:
        """The rows of these tasks, and those that jitter or stay ties to them."""
        is_own = np.isin(self._rows.task, stuck)
        return (
            is_own | self._by_request(stuck)[self._tasks.requests[self._rows.task]]
            if self._tasks.rules
            else is_own
        )

    def _serve_more(self) -> None:
        """A task may move its own request's rows, and those of a lower priority."""
        rows, priority = self._rows, priorities_of(self._tasks)
        if len(wanting := self._wanting(self._best.placed)):
            is_loose = self._best.is_loose | self._by_request(wanting)
            self._take_if_better(self._best.is_kept & ~self._rows_of_requests(wanting), is_loose, wanting)
        levels = (
            np.unique(priority[self._wanting(self._best.placed)]) if self._tasks.has_budgets else priority[:0]
        )
        for level in (own[0] for own in np.array_split(levels, _Tuning.priority_classes)[::-1] if len(own)):
            for worth in self._urgent(priority / level), (priority, priority[rows.task]):
                is_kept, is_loose, placed = self._best
                wanting, may_move = self._wanting(placed), priority[rows.task] < level
                if not (len(wanting := wanting[priority[wanting] >= level]) and may_move.any()):
                    break
                job = self._job(is_kept, is_loose)
                job = job._replace(needs=job.needs * (priority >= level) * ~self._running.is_listed)
                if self._take_if_better(
                    self._after_making_way(job, is_kept, may_move, worth), is_loose, wanting
                ):
                    break
        # The rows that a task had before it was left out are room for others.
        left_out = np.array(list(self._best.placed.reasons), np.int64)
        self._take_if_better(
            self._best.is_kept & ~np.isin(rows.task, left_out), self._best.is_loose, left_out
        )

    def _take_if_better(self, is_kept: Mask, is_loose: Mask, wanting: Array) -> bool:
        """It must serve one of the `wanting` tasks, and more in all."""
        draft = None if (is_kept == self._best.is_kept).all() else self._tried(is_kept, is_loose)
        if draft is None or self._lost(draft) >= self._lost(self._best):
            return False
        if draft.placed.reasons.keys() >= set(wanting.tolist()):
            return False
        self._best = draft
        return True

    def _put_back(self) -> None:
        """First those that fit as things are. Then, if the part is small, halves down to single replicas."""
        if self._best.is_kept.all():
            return
        replica = self._rows.replicas()
        self._keeps_too(self._with_room_as_it_is(replica))
        tries = min(_Tuning.most_tries, _Tuning.offers_to_try // max(self._best.placed.offers, 1))
        groups = [sorted_set(replica[~self._best.is_kept])]
        while groups and (tries := tries - 1) >= 0:
            if not self._keeps_too(np.isin(replica, group := groups.pop())) and len(group) > 1:
                groups += np.array_split(group, 2)

    def _with_room_as_it_is(self, replica: Array) -> Mask:
        is_kept, _, placed = self._best
        rows, is_free = self._rows, ~is_kept & ~is_tied(self._tasks)[self._rows.task]
        kept, ones = rows.only(is_kept).followed_by(placed.rows), np.ones(self._tasks.size, np.int64)
        job = Job(kept, ones * 0, optional=rows.only(is_free), priority=(ones, ones[rows.task[is_free]]))
        fits = np.zeros_like(is_kept)
        with suppress(NoPlanError):
            fits[is_free] = self._place(job, partial=True).has_room
        return fits & ~np.isin(replica, replica[~fits])

    def _keeps_too(self, more: Mask) -> bool:
        best = self._best
        draft = self._tried(best.is_kept | more, best.is_loose) if (more & ~best.is_kept).any() else None
        if draft is None or self._lost(draft) > self._lost(best):
            return False
        self._best = draft
        return True
