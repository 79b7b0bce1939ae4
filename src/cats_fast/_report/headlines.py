"""The few figures at the top of the page, and the comparison with CATS below them."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from cats_fast._compile.costs import cost_of
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.bounds import serve_the_same
from cats_fast._plans.plan import Plan
from cats_fast._report.amounts import counted, in_words
from cats_fast._values.errors import CatsError, NoPlanError

_SHOWN_DIGITS = 7
_MOST_TASKS_TO_CHOOSE_FROM = 20_000
"""Beyond it, CATS's partial plan takes longer than the default's, and hardly ever serves the same tasks."""
_BUDGETS = {"capacity": "capacity", "storage": "card", "battery": "battery"}


class Headline(NamedTuple):
    title: str
    figure: str
    remark: str


def headlines(values: Mapping[str, Any], fullest: Mapping[str, Mapping[str, Any]]) -> list[Headline]:
    """`values` are the plan's summary, and `fullest` has the fullest node of each kind of budget."""
    unit, tasks, left_out = values["unit"], values["tasks"], len(values["unserved"])
    served = f"of {tasks:,}; {left_out:,} unserved" if left_out else "all of them"
    tiles = [Headline("Tasks served", f"{tasks - left_out:,}", served)]
    if values["nodes_used"]:
        saved = max(values["unshared_volume"] - values["volume"], 0)
        alone = f"{values['saving']:.1%} of {_amount(values['unshared_volume'], unit)} without sharing"
        tiles += [
            Headline(
                "Time sampled", _amount(values["volume"], unit), f"on {counted(values['nodes_used'], 'node')}"
            ),
            Headline("Saved by sharing", _amount(saved, unit), alone),
        ]
    if fullest:
        kind, own = max(fullest.items(), key=lambda pair: pair[1]["share"])
        remark = f"the {_BUDGETS[kind]} of node {own['node']}: {own['shown']}"
        tiles.append(Headline("Tightest budget", f"{own['share']:.1%} used", remark))
    if "rows_changed" in values:
        rows = f"{counted(values['rows_changed'], 'sample')} moved or gone, and {values['rows_added']:,} new"
        tiles.append(Headline("New schedules", counted(values["new_schedules"], "node"), rows))
    return tiles


def _amount(number: float, unit: str | None = None) -> str:
    if unit is not None:
        return in_words(number, unit)
    is_whole = isinstance(number, int) or number >= 10 ** (_SHOWN_DIGITS - 1)
    return f"{round(number):,}" if is_whole else f"{number:,.{_SHOWN_DIGITS}g}"


def against_cats(
    tasks: ProblemData, plan: Plan, unit: str | None, solve_with_cats: Callable[[], Plan]
) -> str | None:
    """None where the two cannot be compared."""
    is_large_choice = (
        len(plan.unserved["task"]) and tasks.has_budgets and tasks.size > _MOST_TASKS_TO_CHOOSE_FROM
    )
    if plan.method == "cats" or tasks.rules or is_large_choice:
        return None
    try:
        theirs = solve_with_cats()
    except NoPlanError:
        return "CATS finds no plan within the limits"
    except (KeyboardInterrupt, CatsError):
        return None
    own, other, has = plan.volume, theirs.volume, f"samples {_amount(theirs.volume, unit)}"
    if plan.cost is not None:
        own, other = plan.cost, cost_of(tasks, theirs)
        has = f"costs {_amount(other)}"
    if not other or not serve_the_same(plan, theirs):
        return None
    return f"{abs(1 - own / other):.1%} {'more' if own > other else 'less'} than CATS, which {has}"
