"""The steps, in order. A problem neither loads nor runs those of features that it does not use.

Repeats, clock times, sun times and the span come earlier, in `_model/calendar`, as they name the tasks.
"""

import numpy as np

from cats_fast._compile.capacities import with_limits
from cats_fast._compile.compiled import Compiled, Statement, in_ticks
from cats_fast._model.checked import Checked
from cats_fast._model.options import check_equal_lengths
from cats_fast._model.plan import Plan
from cats_fast._model.present import Present


def compile_tasks(
    tasks: Checked,
    present: Present | None = None,
    initial: Plan | None = None,
    *,
    balance: bool = False,
    partial: bool = False,
    only_widest: bool = False,
) -> Compiled:
    """`only_widest` is for the paper's methods, which take each task's widest window on a node."""
    compiled = compile_with_points(tasks, present, initial, balance=balance, partial=partial)
    if np.count_nonzero(compiled.instance.length) < len(compiled.instance.length):
        from cats_fast._compile.points import without_points

        compiled = without_points(compiled, only_widest=only_widest)
    if partial:
        from cats_fast._compile.partial import with_priorities

        compiled = with_priorities(compiled)
    return compiled


def compile_with_points(
    tasks: Checked,
    present: Present | None = None,
    initial: Plan | None = None,
    *,
    balance: bool,
    partial: bool,
) -> Compiled:
    compiled = _on_their_nodes(in_ticks(tasks), present)
    if partial:
        compiled = compiled._replace(partial=Statement(tasks, present))
    if present is not None:
        from cats_fast._compile.replanning import from_now_on

        compiled = from_now_on(compiled, present, tasks.warm_up)
    elif compiled.tasks.windows is not None:
        from cats_fast._compile.windows import in_offers

        compiled = in_offers(compiled)
    if initial is not None:
        from cats_fast._compile.hints import starting_from

        compiled = starting_from(compiled, tasks, initial, balance=balance)
    if compiled.instance.by_offer:
        from cats_fast._compile.partial import only_possible

        compiled = only_possible(compiled, Statement(tasks, present))
    return with_limits(compiled, balance=balance)


def _on_their_nodes(compiled: Compiled, present: Present | None) -> Compiled:
    if compiled.tasks.warm_up is not None:
        from cats_fast._compile.warm_up import with_warm_ups

        compiled = with_warm_ups(compiled, present)
    if compiled.tasks.downtime is not None:
        from cats_fast._compile.downtime import around_downtime

        compiled = around_downtime(compiled)
    return compiled


def check_lengths_for_dp(tasks: Checked) -> None:
    check_equal_lengths(_on_their_nodes(in_ticks(tasks), None).tasks, has_warm_ups=tasks.warm_up is not None)
