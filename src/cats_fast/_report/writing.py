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
from cats_fast._plans.changes import Differences
from cats_fast._plans.completing import completed_by
from cats_fast._plans.matching import matched
from cats_fast._plans.plan import Plan
from cats_fast._plans.rows import on_axis_of
from cats_fast._report.bounds import is_bound_refuted
from cats_fast._report.data import News, page_of
from cats_fast._report.document import Texts, document
from cats_fast._report.headlines import against_cats, headlines
from cats_fast._report.packing import packed
from cats_fast._report.summary import change_values, changes_from, summary, summary_fields
from cats_fast._solving.solve import solve
from cats_fast._tables.formats.atomic import atomic_output, check_output
from cats_fast._tables.formats.text import as_path
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import FilePath, Ids, Time
from cats_fast._values.messages import named, warn
from cats_fast._values.moments import as_moment
from cats_fast._verify.running import failed_ids
from cats_fast._verify.verify import verify

_SHOWN_ELSEWHERE = ("tasks", "volume", "saving", "unserved", "changed")


class Setting(NamedTuple):
    """What a report says beyond its problem and its plan.

    values, fields: the plan's summary, in numbers and in words.
    options: those of `solve` that hold for CATS too.
    changes: those from the running plan, if there is one.
    """

    title: str
    values: Mapping[str, Any]
    fields: Mapping[str, str]
    reading: Mapping[str, str]
    nodes: Nodes | None
    options: Mapping[str, Any]
    objective: str = "volume"
    changes: Differences | None = None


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

    The page is one file that works offline. It has a summary, tables by group and request, a timeline, a
    search, each node's load and its budgets over time. It holds every task's id and times. The plan is
    verified first, and the summary compares it with the plan that CATS makes for the same problem. If a fresh
    plan goes below the plan's bound, the bound is left out with a warning. Writing a report needs Plotly,
    from the extra ``report``.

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
        The plan that `plan` replaces, if it was re-planned. The page then shows what changed. This, `now` and
        `failed` are as for `solve`, and hold both for the check and for the plan of CATS.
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
    changes = changes_from(running, problem, plan, now)
    values = summary(problem, plan, is_replanned=now is not None) | (
        change_values(changes) if changes else {}
    )
    options, fields = present | {"partial": bool(values["unserved"])}, summary_fields(problem, plan, values)
    write_page(
        problem, plan, path, Setting(Path(path).stem, values, fields, {}, nodes, options, changes=changes)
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
    options, now = setting.options, setting.options["now"]
    fields = {name: text for name, text in setting.fields.items() if name not in _SHOWN_ELSEWHERE}
    if setting.objective != "volume":
        fields = {"objective": setting.objective} | fields
    # A steady plan, which has no bound, was not made for the least volume.
    if options["running"] is None or plan.lower_bound is not None:
        known = tasks if now is None else matched(tasks, plan).tasks
        compared = against_cats(
            known, plan, setting.values["unit"], lambda: solve(problem, "cats", **options)
        )
        fields |= {"against CATS": compared} if compared else {}
    moment = None if now is None else as_moment(now, named("now"), tasks.begin, tasks.axis)
    page = page_of(tasks, plan, setting.nodes, News(moment, failed_ids(options["failed"]), setting.changes))
    texts = Texts(
        setting.title, headlines(setting.values, page.fullest), fields, setting.reading, page.tables
    )
    with atomic_output(path) as temporary:
        temporary.write_bytes(document(texts, packed(page.data)).encode(errors="backslashreplace"))
