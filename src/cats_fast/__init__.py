"""Plan shared sampling in sensor networks.

`solve(Problem(tasks, candidates, r))` returns the best plan found. `combine`, `cats`, `prune` and
`random_allocation` are the paper's algorithms; `cats_fast.reference` has them in plain Python.
"""

from typing import TYPE_CHECKING, Any

from cats_fast._model.errors import CatsError, InputError, InvalidPlanError, NoPlanError
from cats_fast._model.nodes import Nodes
from cats_fast._model.plan import Plan
from cats_fast._model.problem import Problem
from cats_fast._solving.api import cats, combine, combine_2, prune, random_allocation
from cats_fast._solving.batch import solve_many
from cats_fast._solving.request import Progress
from cats_fast._solving.sharing import combine_pair, data_sharing, sharing_matrix
from cats_fast._solving.solve import solve
from cats_fast._solving.verify import verify

if TYPE_CHECKING:
    from cats_fast._io import read_nodes, read_plan, read_problem, write_plan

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

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Files need Polars, `sim` SciPy and `plot` matplotlib, so each loads on first use."""
        from importlib import import_module

        if name in ("plot", "reference", "sim"):
            return import_module(f"cats_fast.{name}")
        if name in __all__:
            return getattr(import_module("cats_fast._io"), name)
        raise AttributeError(f"module 'cats_fast' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
