"""Plan shared sampling in sensor networks.

`solve(Problem(tasks, candidates, r))` returns the best plan found. `combine`, `cats`, `prune` and
`random_allocation` are the paper's algorithms; `cats_fast.reference` has them in plain Python.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from cats_fast._model.nodes import Nodes
from cats_fast._model.pickles import keep_old_paths
from cats_fast._model.plan import Plan
from cats_fast._model.problem import Problem
from cats_fast._solving.api import cats, combine, combine_2, prune, random_allocation
from cats_fast._solving.batch import solve_many
from cats_fast._solving.progress import Progress
from cats_fast._solving.sharing import combine_pair, data_sharing, sharing_matrix
from cats_fast._solving.solve import solve
from cats_fast._solving.verify import verify
from cats_fast._values.errors import CatsError, InputError, InvalidPlanError, NoPlanError

if TYPE_CHECKING:
    from cats_fast._model.files.nodes import read_nodes
    from cats_fast._model.files.plans import read_plan, write_plan
    from cats_fast._model.files.tasks import read_problem

__version__ = "0.1.0"

__all__ = [
    "CatsError",
    "InputError",
    "InvalidPlanError",
    "NoPlanError",
    "Nodes",
    "Plan",
    "Problem",
    "Progress",
    "cats",
    "combine",
    "combine_2",
    "combine_pair",
    "data_sharing",
    "prune",
    "random_allocation",
    "read_nodes",
    "read_plan",
    "read_problem",
    "sharing_matrix",
    "solve",
    "solve_many",
    "verify",
    "write_plan",
]

_FILE_FUNCTIONS = {
    "read_nodes": "nodes",
    "read_plan": "plans",
    "read_problem": "tasks",
    "write_plan": "plans",
}

keep_old_paths(Problem, Plan, Nodes)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Files need the table layer, `sim` SciPy and `plot` matplotlib, so each loads on first use."""
        if name in ("plot", "reference", "sim"):
            return import_module(f"cats_fast.{name}")
        if name in _FILE_FUNCTIONS:
            return getattr(import_module(f"cats_fast._model.files.{_FILE_FUNCTIONS[name]}"), name)
        raise AttributeError(f"module 'cats_fast' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
