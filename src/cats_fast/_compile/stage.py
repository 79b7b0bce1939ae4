"""The steps, in order. A problem neither loads nor runs those of features that it does not use.

Repeats, clock times, sun times and the span come earlier, in `_input/calendar`, as they name the tasks.
"""

from typing import TYPE_CHECKING

import numpy as np

from cats_fast._compile.aims import LEAST_VOLUME, Aim, with_weights
from cats_fast._compile.compiled import Compiled, Statement, in_ticks
from cats_fast._compile.limits import with_limits
from cats_fast._compile.present import Present
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.window_offers import offers_of
from cats_fast._plans.plan import Plan
from cats_fast._values.errors import InputError
from cats_fast._values.ids import positions_of
from cats_fast._values.instance import Instance
from cats_fast._values.offers import widest
from cats_fast._values.ticks import TimeScale

if TYPE_CHECKING:
    from cats_fast._compile.channels import OnChannels


def channels_for(tasks: ProblemData) -> "OnChannels | None":
    """The first step, for a problem with signals or their rates."""
    if tasks.signal is None and tasks.signals is None:
        return None
    from cats_fast._compile.channels import on_channels

    return on_channels(tasks)


def compile_tasks(
    tasks: ProblemData,
    present: Present | None = None,
    initial: Plan | None = None,
    *,
    aim: Aim = LEAST_VOLUME,
    partial: bool = False,
    only_widest: bool = False,
) -> Compiled:
    """`only_widest` is for the paper's methods, which take each task's widest window on a node."""
    compiled = compile_with_points(tasks, present, initial, aim=aim, partial=partial)
    if compiled.tied is not None:
        from cats_fast._compile.ties import ties_of

        compiled = compiled._replace(
            ties=ties_of(compiled, tasks, len(present.started.task) if present else 0)
        )
    if compiled.ties is None and np.count_nonzero(compiled.instance.length) < len(compiled.instance.length):
        from cats_fast._compile.points import without_points

        compiled = without_points(compiled, only_widest=only_widest)
    if partial:
        from cats_fast._compile.partial import with_priorities

        compiled = with_priorities(compiled)
    if aim.objective == "energy" and compiled.ties is None:
        from cats_fast._compile.uptime import with_short_uptime

        compiled = with_short_uptime(compiled)
    return compiled


def compile_with_points(
    tasks: ProblemData,
    present: Present | None = None,
    initial: Plan | None = None,
    *,
    aim: Aim,
    partial: bool,
) -> Compiled:
    compiled, statement = _on_their_nodes(in_ticks(tasks), present), Statement(tasks, present, aim.unrouted)
    if partial:
        compiled = compiled._replace(partial=statement)
    if tasks.rules:
        compiled = compiled._replace(tied=tasks)
    if present is not None:
        from cats_fast._compile.replanning import from_now_on

        compiled = from_now_on(compiled, present, tasks)
    elif compiled.tasks.windows is not None or tasks.recharge is not None or tasks.rules:
        from cats_fast._compile.windows import in_offers

        compiled = in_offers(compiled)
    if statement.unrouted is not None:
        from cats_fast._compile.unrouted import without_unrouted

        compiled = without_unrouted(compiled, statement.unrouted, len(present.started.task) if present else 0)
    if initial is not None:
        from cats_fast._compile.hints import starting_from

        compiled = starting_from(compiled, tasks, initial)
    if compiled.instance.by_offer or statement.unrouted is not None:
        from cats_fast._compile.partial import only_possible

        compiled = only_possible(compiled, statement)
    if not tasks.has_budgets and aim.objective == "volume":
        return compiled
    instance = with_aim(compiled.instance, tasks, compiled.tasks.scale, aim)
    return compiled._replace(instance=instance, costed=tasks if aim.objective == "cost" else None)


def with_aim(instance: Instance, tasks: ProblemData, scale: TimeScale, aim: Aim) -> Instance:
    """With the nodes' limits and weights, in ticks of this scale."""
    return with_weights(
        with_limits(instance, tasks, scale, balance=aim.objective == "balance"), tasks, scale, aim
    )


def _on_their_nodes(compiled: Compiled, present: Present | None) -> Compiled:
    if compiled.tasks.warm_up is not None:
        from cats_fast._compile.warm_up import with_warm_ups

        compiled = with_warm_ups(compiled, present)
    if compiled.tasks.downtime is not None:
        from cats_fast._compile.downtime import around_downtime

        compiled = around_downtime(compiled)
    return compiled


def check_lengths_for_dp(tasks: ProblemData) -> None:
    _check_equal_lengths(_on_their_nodes(in_ticks(tasks), None).tasks, has_warm_ups=tasks.warm_up is not None)


def _check_equal_lengths(tasks: ProblemData, *, has_warm_ups: bool) -> None:
    """DP's precondition, for each signal. Point tasks are placed apart, so they do not count."""
    length, task, values = tasks.ticks[2], np.arange(tasks.size), tasks.length
    if tasks.windows is not None:
        instance, sources = offers_of(tasks)
        (rows, usable, _), at = tasks.windows, sources[widest(instance)[1]]
        length, task, values = length[at], rows.task[usable[at]], rows.length[usable[at]]
    spans = length.nonzero()[0]
    first = spans[:1].repeat(len(spans))
    if tasks.channels is not None:
        signal = tasks.channels.signal[tasks.candidates.codes[tasks.candidates.offsets[task[spans]]]]
        first = spans[positions_of(signal, signal)]
    for at in (length[spans] != length[first]).nonzero()[0][:1]:
        one, other = first[at], spans[at]
        raise InputError(
            f"dp needs equal lengths{', warm-ups included' * has_warm_ups}, "
            f"but task {tasks.ids[task[one]]} has {tasks.axis.amount(values[one])} "
            f"and task {tasks.ids[task[other]]} has {tasks.axis.amount(values[other])}"
        )
