"""Plan shared sampling in sensor networks.

`solve(Problem(tasks, candidates, r))` returns the best plan found. `combine`, `cats`, `prune` and
`random_allocation` are the paper's algorithms; `cats_fast.reference` has them in plain Python.
"""

from cats_fast._model.errors import CatsError, InputError, InvalidPlanError, NoPlanError
from cats_fast._model.nodes import Nodes
from cats_fast._model.plan import Plan
from cats_fast._model.problem import Problem
from cats_fast._solving.api import cats, combine, combine_2, prune, random_allocation
from cats_fast._solving.sharing import combine_pair, data_sharing, sharing_matrix
from cats_fast._solving.solve import solve
from cats_fast._solving.verify import verify

__all__ = [
    "CatsError",
    "InputError",
    "InvalidPlanError",
    "NoPlanError",
    "Nodes",
    "Plan",
    "Problem",
    "cats",
    "combine",
    "combine_2",
    "combine_pair",
    "data_sharing",
    "prune",
    "random_allocation",
    "sharing_matrix",
    "solve",
    "verify",
]
