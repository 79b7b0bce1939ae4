"""The steps, in order. Each returns at once if the problem does not use its feature.

Repeats, clock times, sun times and the span come earlier, in `_model/calendar`, as they name the tasks.
"""

from cats_fast._compile.capacities import with_limits
from cats_fast._compile.compiled import Compiled, Statement, in_ticks
from cats_fast._compile.downtime import around_downtime
from cats_fast._compile.hints import starting_from
from cats_fast._compile.partial import only_possible, with_priorities
from cats_fast._compile.points import without_points
from cats_fast._compile.replanning import from_now_on
from cats_fast._compile.warm_up import with_warm_ups
from cats_fast._compile.windows import in_offers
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
    return with_priorities(without_points(compiled, only_widest=only_widest))


def compile_with_points(
    tasks: Checked,
    present: Present | None = None,
    initial: Plan | None = None,
    *,
    balance: bool,
    partial: bool,
) -> Compiled:
    statement = Statement(tasks, present)
    compiled = _on_their_nodes(in_ticks(tasks), present)._replace(partial=statement if partial else None)
    compiled = in_offers(compiled) if present is None else from_now_on(compiled, present, tasks.warm_up)
    compiled = starting_from(compiled, tasks, initial, balance=balance)
    return with_limits(only_possible(compiled, statement), balance=balance)


def _on_their_nodes(compiled: Compiled, present: Present | None) -> Compiled:
    return around_downtime(with_warm_ups(compiled, present))


def check_lengths_for_dp(tasks: Checked) -> None:
    check_equal_lengths(_on_their_nodes(in_ticks(tasks), None).tasks, has_warm_ups=tasks.warm_up is not None)
