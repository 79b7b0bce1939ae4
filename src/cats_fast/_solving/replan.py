"""Re-planning as an ordinary problem: a started row becomes a task with no choice of node or time."""

import numpy as np

from cats_fast._model.arrays import Array, Int64s, Mask
from cats_fast._model.candidates import CodedCandidates
from cats_fast._model.errors import NoPlanError, listing
from cats_fast._model.instance import Schedule, offsets_of, owners
from cats_fast._model.plan import Plan, plan_of
from cats_fast._model.problem import Problem
from cats_fast._model.values import float_tolerance
from cats_fast._solving.hints import hinted_schedule
from cats_fast._solving.present import Present
from cats_fast._solving.request import Outcome


class Replanning:
    """`problem` has the started rows first, and then the tasks that still need nodes."""

    def __init__(self, original: Problem, present: Present) -> None:
        instance, started = original._instance, present.started
        needs = original.r - np.bincount(started.task, minlength=len(original))
        waiting = needs.nonzero()[0]
        offer_tasks = owners(instance.offers)
        usable = (needs > 0)[offer_tasks] & ~present.failed[instance.candidates]
        pairs = offer_tasks * instance.node_count + instance.candidates
        usable[pairs.searchsorted(present.started_pairs())] = False
        counts = np.bincount(offer_tasks[usable], minlength=len(original))[waiting]
        if (short := waiting[counts < needs[waiting]]).size:
            lost = instance.candidates[np.isin(offer_tasks, short) & present.failed[instance.candidates]]
            raise _impossible(original, short, "have too few candidates left", np.unique(lost))

        self._started, self._sources = started, np.concatenate([started.task, waiting])
        columns = {
            "begin": np.concatenate([started.start, _earliest_starts(original, waiting, present)]),
            "end": np.concatenate([started.end, original.end[waiting]]),
            "length": original.length[self._sources],
        }
        ones = np.ones(len(started.task), np.int64)
        codes = np.concatenate([started.node.astype(np.int32), instance.candidates[usable]])
        candidates = CodedCandidates(offsets_of(np.concatenate([ones, counts])), codes, original.node_ids)
        self.problem = Problem(
            columns, candidates, np.concatenate([ones, needs[waiting]]), timezone=original.timezone
        )
        self.problem._ids, self.problem._capacity = original.ids[self._sources], original._capacity
        self._position = np.full(len(original), -1)
        self._position[waiting] = np.arange(len(ones), len(self._sources))
        self._future = present.future

    def hint(self) -> Schedule | None:
        """The running plan, as far as it can still be followed."""
        started, future = self._started, self._future
        if not len(future.task):
            return None
        task = np.concatenate([np.arange(len(started.task)), self._position[future.task]])
        node, start = (
            np.concatenate([started.node, future.node]),
            np.concatenate([started.start, future.start]),
        )
        return hinted_schedule(self.problem, task, node, start)

    def plan(self, outcome: Outcome, method: str) -> Plan:
        """The plan for the original problem."""
        problem, fixed = self.problem, len(self._started.task)
        plan = problem._plan(outcome.schedule, method, outcome.bound, outcome.status)
        rows = plan.assignments
        rows["start"][:fixed], rows["end"][:fixed] = self._started.start, self._started.end
        pairs = self._sources[problem._instance.row_tasks()] * len(problem.node_ids) + outcome.schedule.node
        order = np.argsort(pairs, kind="stable")
        plan.assignments = {name: column[order] for name, column in rows.items()}
        if problem._scale.kind == "rounded":
            measured = plan_of(plan.assignments)
            plan.volume, plan.loads, plan.intervals = measured.volume, measured.loads, measured.intervals
        return plan


def _earliest_starts(problem: Problem, tasks: Int64s, present: Present) -> Array:
    begin, end = problem.begin[tasks], problem.end[tasks]
    if present.now is None or not len(tasks):
        return begin
    scale, instance = problem._scale, problem._instance
    late: Mask
    if scale.kind == "rounded":
        begin = np.maximum(begin, present.now)
        late = (begin > end) | (problem.length[tasks] > end - begin + float_tolerance(begin, end))
    else:
        # The first tick that is not past, so that the plan keeps the problem's resolution.
        tick = scale.nearest_ticks(np.array([present.now]))
        tick += scale.times(tick) < present.now
        late = instance.end[tasks] - instance.length[tasks] < tick
        begin = np.maximum(begin, scale.times(tick))
    if late.any():
        raise _impossible(problem, tasks[late], f"can no longer fit their windows from {present.now} on")
    return begin


def _impossible(problem: Problem, tasks: Int64s, cause: str, nodes: Array | None = None) -> NoPlanError:
    task_ids = problem.ids[tasks].tolist()
    node_ids = [] if nodes is None else problem.node_ids[nodes].tolist()
    message = f"no plan exists, and that is proved: these tasks {cause}: {listing(task_ids, len(task_ids))}"
    if node_ids:
        message += f"\nfailed nodes in the way: {listing(node_ids, len(node_ids))}"
    return NoPlanError(message, True, node_ids, task_ids)
