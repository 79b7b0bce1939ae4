"""Writing a report."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.problem import Problem, data_of
from cats_fast._plans.bounds import without_bounds
from cats_fast._plans.completing import completed_by
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import on_axis_of
from cats_fast._report.bounds import is_bound_refuted
from cats_fast._report.data import page_data
from cats_fast._report.document import Texts, document
from cats_fast._report.headlines import goal_headline, headlines
from cats_fast._report.packing import packed
from cats_fast._report.summary import summary, summary_fields
from cats_fast._solving.solve import solve
from cats_fast._tables.formats.atomic import atomic_output, check_output
from cats_fast._tables.formats.text import as_path
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import FilePath, Ids, Time
from cats_fast._values.messages import warn
from cats_fast._verify.running import running_of as present_of
from cats_fast._verify.verify import verify

_SHOWN_ELSEWHERE, _BOUNDS = ("volume", "saving", "unit", "unserved"), ("lower bound", "cost bound")


class Setting(NamedTuple):
    """What a report says beyond its problem and its plan.

    values, fields: the plan's summary, in numbers and in words.
    options: those of `solve` that hold for CATS too.
    """

    title: str
    values: Mapping[str, Any]
    fields: Mapping[str, str]
    reading: Mapping[str, str]
    nodes: Nodes | None
    options: Mapping[str, Any]
    objective: str = "volume"


def write_report(
    problem: Problem,
    plan: Plan,
    path: FilePath,
    *,
    nodes: Nodes | None = None,
    running: Plan | None = None,
    now: Time | None = None,
    failed: Ids | None = (),
) -> None:
    """Write an HTML page in which to explore a plan.

    The page is one file that works offline. It has a summary, a timeline, a search, each node's load and
    its budgets over time. It holds every task's id and times. The plan is verified first, and the summary
    compares it with the plan that CATS makes for the same problem. If a fresh plan goes below the plan's
    bound, the bound is left out with a warning. Writing a report needs Plotly, from the extra ``report``.

    Parameters
    ----------
    problem : Problem
        The problem that the plan is for.
    plan : Plan
        The plan to show.
    path : str or path-like
        The file to write. Its name must end in ``.html`` or ``.htm``, and the rest of it is the page's title.
    nodes : Nodes, optional
        The nodes. If they have positions, the page gets a map.
    running : Plan, optional
        The plan that `plan` replaces, if it was re-planned. This, `now` and `failed` are as for `solve`, and
        hold both for the check and for the plan of CATS.
    now : number or timestamp, optional
        The time of re-planning.
    failed : list of int or str, optional
        The ids of nodes that have failed.

    Raises
    ------
    InvalidPlanError
        If the plan breaks a rule of the problem.
    InputError
        If an argument cannot be used, the file cannot be written, or Plotly is not installed.

    See Also
    --------
    cats_fast.plot.timeline : Draw a plan with matplotlib.

    Examples
    --------
    >>> import cats_fast
    >>> problem = cats_fast.Problem([(0, 10, 4), (2, 12, 4), (20, 30, 5)])
    >>> cats_fast.write_report(problem, cats_fast.solve(problem), "plan.html")
    """
    check_report_output(path)
    if not isinstance(nodes, Nodes | None):
        raise InputError(f"nodes must be Nodes, as from read_nodes, not {type(nodes).__name__}")
    verify(problem, plan, running=running, now=now, failed=failed)
    plan = on_axis_of(tasks := data_of(problem), completed_by(tasks, plan))
    present = {"running": running, "now": now, "failed": failed}
    if is_bound_refuted(problem, plan, present):
        warn("the plan's bound is left out: this problem has a plan below it, so it is another problem's")
        plan = replace(without_bounds(plan), status="feasible")
    if nodes is not None and nodes.positions is None:
        warn("the nodes have no positions, so the report has no map")
    values = summary(problem, plan)
    options = present | {"partial": bool(values["unserved"])}
    write_page(
        problem, plan, path, Setting(Path(path).stem, values, summary_fields(values), {}, nodes, options)
    )


def check_report_output(path: FilePath, inputs: Iterable[FilePath] = ()) -> None:
    """Refuse before the work is done."""
    check_output(path, inputs)
    if as_path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"cannot write {path}: a report's name must end in .html")
    if find_spec("plotly") is None:
        raise InputError('a report needs Plotly, which is the extra "report": pip install plotly')


def write_page(problem: Problem, plan: Plan, path: FilePath, setting: Setting) -> None:
    tasks = data_of(problem)
    # The headline has the gap that matters most, and the others stay in the list.
    elsewhere = _SHOWN_ELSEWHERE + _BOUNDS * (goal_headline(setting.values) is None)
    fields = {name: text for name, text in setting.fields.items() if name not in elsewhere}
    if setting.objective != "volume":
        fields = {"objective": setting.objective} | fields
    if unit := setting.values["unit"]:
        fields |= {name: f"{fields[name]} {unit}" for name in ("busiest node", "by signal") if name in fields}
    present = present_of(tasks, None, setting.options["now"], ())
    texts = Texts(
        setting.title,
        headlines(
            tasks, plan, setting.values, setting.objective, lambda: solve(problem, "cats", **setting.options)
        ),
        fields,
        setting.reading,
        plan.unserved,
    )
    page = document(texts, packed(page_data(tasks, plan, setting.nodes, present)))
    with atomic_output(path) as temporary:
        temporary.write_bytes(page.encode(errors="backslashreplace"))
