"""Plan shared sampling in sensor networks.

`solve(Problem(tasks, candidates, r))` returns the best plan found. `combine`, `cats`, `prune` and
`random_allocation` are the paper's algorithms; `cats_fast.reference` has them in plain Python.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cats_fast._cli.read_project import read_project
    from cats_fast._export.api import export
    from cats_fast._input.nodes.nodes import Nodes
    from cats_fast._input.nodes.table import read_nodes
    from cats_fast._input.problem import Problem, read_problem
    from cats_fast._plan_files.plans import read_plan, write_plan
    from cats_fast._plans.plan import Plan
    from cats_fast._report.diff import diff
    from cats_fast._report.show import show
    from cats_fast._report.writing import write_report
    from cats_fast._solving.api import cats, combine, combine_2, prune, random_allocation
    from cats_fast._solving.batch import solve_many
    from cats_fast._solving.progress import Progress
    from cats_fast._solving.sharing import combine_pair, data_sharing, sharing_matrix
    from cats_fast._solving.solve import solve
    from cats_fast._values.errors import CatsError, InputError, InvalidPlanError, NoPlanError
    from cats_fast._values.inputs import Candidates, Method, Objective, TableLike, Tasks
    from cats_fast._values.instance import Status
    from cats_fast._verify.verify import verify

__version__ = "0.2.0"

__all__ = [
    "Candidates",
    "CatsError",
    "InputError",
    "InvalidPlanError",
    "Method",
    "NoPlanError",
    "Nodes",
    "Objective",
    "Plan",
    "Problem",
    "Progress",
    "Status",
    "TableLike",
    "Tasks",
    "cats",
    "combine",
    "combine_2",
    "combine_pair",
    "data_sharing",
    "diff",
    "export",
    "prune",
    "random_allocation",
    "read_nodes",
    "read_plan",
    "read_problem",
    "read_project",
    "sharing_matrix",
    "show",
    "solve",
    "solve_many",
    "verify",
    "write_plan",
    "write_report",
]

_NAMES_IN = {
    "_values.errors": "CatsError InputError InvalidPlanError NoPlanError",
    "_values.inputs": "Candidates Method Objective TableLike Tasks",
    "_values.instance": "Status",
    "_input.nodes.nodes": "Nodes",
    "_plans.plan": "Plan",
    "_input.problem": "Problem read_problem",
    "_input.nodes.table": "read_nodes",
    "_plan_files.plans": "read_plan write_plan",
    "_solving.api": "cats combine combine_2 prune random_allocation",
    "_solving.batch": "solve_many",
    "_solving.progress": "Progress",
    "_solving.sharing": "combine_pair data_sharing sharing_matrix",
    "_solving.solve": "solve",
    "_verify.verify": "verify",
    "_export.api": "export",
    "_report.writing": "write_report",
    "_report.show": "show",
    "_report.diff": "diff",
    "_cli.read_project": "read_project",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Each name loads on first use, so that a program pays only for the layers that it needs."""
        if name in ("plot", "reference", "sim"):
            return import_module(f"cats_fast.{name}")
        for module, names in _NAMES_IN.items():
            if name in names.split():
                return globals().setdefault(name, getattr(import_module(f"cats_fast.{module}"), name))
        raise AttributeError(f"module 'cats_fast' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
