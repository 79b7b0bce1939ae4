"""The few figures at the top of the page."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from cats_fast._compile.costs import cost_of
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.bounds import serve_the_same
from cats_fast._plans.plan import Plan
from cats_fast._values.errors import CatsError, NoPlanError
from cats_fast._values.inputs import ENERGY_OBJECTIVES

_SHOWN_DIGITS, _HOUR = 7, 3600
_MOST_TASKS_TO_CHOOSE_FROM = 20_000
"""Beyond it, CATS's partial plan takes longer than the default's, and hardly ever serves the same tasks."""


class Headline(NamedTuple):
    title: str
    figure: str
    remark: str


def headlines(
    tasks: ProblemData,
    plan: Plan,
    values: Mapping[str, Any],
    objective: str,
    solve_with_cats: Callable[[], Plan],
) -> list[Headline]:
    """`values` are the plan's summary."""
    unit, left_out = values["unit"], len(plan.unserved["task"])
    in_hours = f"{plan.volume / _HOUR:,.1f} h; " if unit == "s" and plan.volume >= 2 * _HOUR else ""
    return [
        Headline(
            "Volume",
            _amount(plan.volume, unit),
            f"{in_hours}{values['saving']:.1%} less than without sharing",
        ),
        _gap(values, objective),
        _against_cats(tasks, plan, unit, solve_with_cats),
        Headline(
            "Tasks served",
            f"{tasks.size - left_out:,}",
            f"of {tasks.size:,}; {left_out:,} unserved" if left_out else "all of them",
        ),
    ]


def _amount(number: float, unit: str | None = None) -> str:
    is_whole = isinstance(number, int) or number >= 10 ** (_SHOWN_DIGITS - 1)
    figure = f"{round(number):,}" if is_whole else f"{number:,.{_SHOWN_DIGITS}g}"
    return f"{figure} {unit}" if unit else figure


def _rivals(values: Mapping[str, Any]) -> str:
    return "no plan for the same tasks" if values["unserved"] else "no plan"


def goal_headline(values: Mapping[str, Any]) -> Headline | None:
    """On what comes before the volume, if the plan has a bound on that."""
    plans = _rivals(values)
    if values["unserved"] and values.get("priority_gap"):
        bound = _amount(values["priority_bound"])
        most = f"a priority of more than {bound}" if "priority" in values else f"more than {bound} tasks"
        return Headline("Gap", f"{values['priority_gap']:.1%}", f"no plan serves {most}")
    if "busiest_gap" in values:
        bound = _amount(values["busiest_bound"], values["unit"])
        return Headline("Gap", f"{values['busiest_gap']:.1%}", f"{plans} gets its busiest node below {bound}")
    if "lifetime_bound" in values:
        days = f"{values['lifetime_bound']:,.1f} days"
        return Headline("Lifetime bound", days, f"at the model's rates, {plans} lasts longer")
    return None


def _gap(values: Mapping[str, Any], objective: str) -> Headline:
    if not values["nodes_used"]:
        return Headline("Gap", "n/a", "nothing is sampled")
    plans = _rivals(values)
    if headline := goal_headline(values):
        return headline
    if objective in ENERGY_OBJECTIVES:
        return Headline("Gap", "n/a", f"the objective is {objective}, on which there is no bound")
    if "cost_gap" in values:
        return Headline(
            "Gap", f"{values['cost_gap']:.1%}", f"{plans} costs less than {_amount(values['cost_bound'])}"
        )
    if values["lower_bound"] is None:
        return Headline("Gap", "n/a", "the methods auto and optimal prove a bound")
    bound = _amount(values["lower_bound"], values["unit"])
    return Headline("Gap", f"{values['gap']:.1%}", f"{plans} has less volume than {bound}")


def _against_cats(
    tasks: ProblemData, plan: Plan, unit: str | None, solve_with_cats: Callable[[], Plan]
) -> Headline:
    title = "Saving against CATS"
    if plan.method == "cats":
        return Headline(title, "0.0%", "this is the plan of CATS")
    if tasks.rules:
        return Headline(title, "n/a", f"CATS cannot keep to a {tasks.rules[0]}")
    if len(plan.unserved["task"]) and tasks.has_budgets and tasks.size > _MOST_TASKS_TO_CHOOSE_FROM:
        return Headline(title, "n/a", "large partial plans seldom serve the same tasks, so CATS was not run")
    try:
        theirs = solve_with_cats()
    except NoPlanError:
        return Headline(title, "n/a", "CATS finds no plan within the limits")
    except KeyboardInterrupt:
        return Headline(title, "n/a", "CATS was interrupted")
    except CatsError as error:
        return Headline(title, "n/a", str(error))
    own, other, has = plan.volume, theirs.volume, f"has a volume of {_amount(theirs.volume, unit)}"
    if plan.cost is not None:
        own, other = plan.cost, cost_of(tasks, theirs)
        has = f"costs {_amount(other)}"
    if not serve_the_same(plan, theirs):
        served = tasks.size - len(theirs.unserved["task"])
        return Headline(title, "n/a", f"CATS serves other tasks, {served:,} in all, and {has}")
    return Headline(title, f"{1 - own / other:.1%}" if other else "n/a" if own else "0.0%", f"CATS {has}")
