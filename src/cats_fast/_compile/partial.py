"""Tasks with too few nodes are an error, or are left out. Priorities matter only under limits or ties."""

from dataclasses import replace

import numpy as np

from cats_fast._compile.compiled import Compiled, Solved, Statement
from cats_fast._compile.obstacles import obstacles_of, shortage
from cats_fast._compile.refusal import candidates_of, failed_in_the_way
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan
from cats_fast._values.arrays import Int64s
from cats_fast._values.errors import MOST_LISTED, InputError, NoPlanError, listing
from cats_fast._values.offers import node_counts
from cats_fast._values.sub_instances import sub_instance
from cats_fast._values.ticks import digits_needed

_MOST_WEIGHT = 2.0**50  # of all tasks together, so that floats and CP-SAT hold any sum exactly


def only_possible(compiled: Compiled, statement: Statement) -> Compiled:
    instance = compiled.instance
    if (is_possible := node_counts(instance) >= compiled.tasks.r).all():
        return compiled
    if compiled.partial is None:
        raise _too_few_nodes(statement, compiled.among_stated((~is_possible).nonzero()[0]))
    possible = sub_instance(instance, is_possible)
    return compiled._replace(
        instance=possible.instance,
        hint=compiled.hint and possible.from_whole(compiled.hint),
        positions=possible.tasks,
        on_schedule=(possible.in_whole, *compiled.on_schedule),
    )


def _too_few_nodes(statement: Statement, stuck: Int64s) -> NoPlanError:
    """`stuck` has positions among the user's tasks."""
    (tasks, present, unrouted), shown = statement, stuck[:MOST_LISTED]
    lines = (
        f"task {tasks.task_names[task]} {shortage(int(tasks.r[task]), own)}"
        for task, own in zip(shown, obstacles_of(statement, shown), strict=True)
    )
    when = "" if present is None or present.now is None else f" from {tasks.axis.time(present.now)} on"
    nodes = candidates_of(tasks, stuck)
    failed = [] if present is None else tasks.names_of(nodes[present.failed[nodes]])
    closed = tasks.names_of(np.intersect1d(nodes, tasks.downtime.node)) if tasks.downtime else []
    cut_off = [] if unrouted is None else tasks.names_of(nodes[unrouted[nodes]])
    needed = "a window that is long enough" + " and a route to the sink" * bool(cut_off)
    verdict = f"no plan exists, and that is proved: too few nodes have {needed}{when}"
    message = f"{verdict}\n" + listing(lines, len(stuck), "\n") + failed_in_the_way(failed)
    return NoPlanError(
        message, True, list(dict.fromkeys(failed + closed + cut_off)), tasks.task_names[stuck].tolist()
    )


def with_priorities(compiled: Compiled) -> Compiled:
    if compiled.partial is None:
        return compiled
    (stated, present, _), instance = compiled.partial, compiled.instance
    if instance.budgets is None and compiled.ties is None and not isinstance(stated.priority, str):
        return compiled
    weights, is_exact = whole_priorities(stated)
    tasks = compiled.among_tasks(np.arange(instance.size))
    priority = weights[compiled.among_stated(tasks)]
    priority[tasks < (0 if present is None else len(present.started.task))] = 0

    def unproved(plan: Plan, solved: Solved) -> Plan:
        """A proof about rounded priorities is none about the user's own."""
        return (
            plan
            if plan.status != "optimal" or solved.tasks.r[tasks].all()
            else replace(plan, status="feasible")
        )

    finishes = compiled.on_plan if is_exact else (*compiled.on_plan, unproved)
    return compiled._replace(instance=instance._replace(priority=priority).frozen(), on_plan=finishes)


def whole_priorities(tasks: ProblemData) -> tuple[Int64s, bool]:
    """Whole numbers in the same proportions, and whether exactly so."""
    if isinstance(tasks.priority, str):
        raise InputError(tasks.priority)
    values = np.ones(tasks.size) if tasks.priority is None else tasks.priority.astype(np.float64)
    if not len(values):
        return values.astype(np.int64), True
    room = _MOST_WEIGHT / (values / values.max()).sum()
    finest = min(int(np.floor(np.log10(room) - np.log10(values.max()))), 22)
    if is_exact := (digits := digits_needed(values, 0, finest)) <= finest:
        weights = np.rint(values * 10.0**digits).astype(np.int64)
    else:
        weights = np.ceil(values / values.max() * room).astype(np.int64).clip(min=1)
    weights //= np.gcd.reduce(weights)
    return weights, is_exact or bool(weights.max() == 1)
