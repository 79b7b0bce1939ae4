"""The steps, in order. Each returns at once if the problem does not use its feature."""

from cats_fast._compile.capacities import with_limits
from cats_fast._compile.compiled import Compiled, in_ticks
from cats_fast._compile.hints import starting_from
from cats_fast._compile.points import without_points
from cats_fast._compile.replanning import from_now_on
from cats_fast._compile.windows import in_offers
from cats_fast._model.checked import Checked
from cats_fast._model.plan import Plan
from cats_fast._model.present import Present


def compile_tasks(
    tasks: Checked,
    present: Present | None = None,
    initial: Plan | None = None,
    *,
    balance: bool = False,
    only_widest: bool = False,
) -> Compiled:
    """`only_widest` is for the paper's methods, which take each task's widest window on a node."""
    compiled = in_ticks(tasks)
    compiled = in_offers(compiled) if present is None else from_now_on(compiled, present)
    compiled = starting_from(compiled, initial, balance=balance)
    compiled = with_limits(compiled, balance=balance)
    return without_points(compiled, only_widest=only_widest)
