"""One entry point for every method."""

import math
import time
from collections.abc import Callable

from cats_fast._compile.aims import Aim
from cats_fast._compile.refusal import mentioning_partial
from cats_fast._compile.stage import check_lengths_for_dp
from cats_fast._engines.request import Request
from cats_fast._engines.workers import Workers
from cats_fast._input.problem import Problem, data_of
from cats_fast._plans.plan import Plan
from cats_fast._solving.direct import is_direct, solve_directly
from cats_fast._solving.progress import Progress
from cats_fast._solving.whole import Call, whole_plan
from cats_fast._values.energy import EnergySource
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import (
    ENERGY_OBJECTIVES,
    SEARCHING_METHODS,
    Executor,
    Ids,
    Method,
    Objective,
    Time,
)
from cats_fast._values.messages import named
from cats_fast._values.options import check_energy, check_options
from cats_fast._verify.present import present_of


def solve(
    problem: Problem,
    method: Method = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    *,
    objective: Objective = "volume",
    energy: EnergySource | None = None,
    partial: bool = False,
    initial: Plan | None = None,
    running: Plan | None = None,
    now: Time | None = None,
    failed: Ids | None = (),
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Plan:
    """Plan a problem.

    method: "auto" returns the best plan found, with a lower bound, and "optimal" goes on to a proof.
        "cats", "prune", "random", "ga" and "dp" are the paper's algorithms and baselines.
    seed: without a time limit, the same seed gives the same plan on any threads or executor.
    time_limit: seconds for the whole call, in place of the fixed budget. A first plan is always finished.
    objective: "balance" minimises the busiest node's volume, relative to its capacity, and then the total.
        "cost" minimises each node's cost times its volume, "energy" the network's joules, and "lifetime" the
        most that any battery gives, and then the joules.
    energy: a `sim.EnergyModel`, for the last two. A node without a route to its sink is not used.
    partial: serve the greatest total priority, where not all tasks can be. The plan lists the `unserved`.
    initial: a valid plan to start from. The result is never worse.
    running, now, failed: re-plan. What `running` starts before `now` stays, nothing new starts before
        `now`, and nothing new goes on the `failed` nodes.
    threads: how many to use; by default, one per core.
    executor: a `concurrent.futures` executor or a Dask client to run the jobs on.
    progress: called with a `Progress` after each round of the search.

    Ctrl-C during a search returns its best plan, with the status "interrupted".
    Raises `InputError` for bad arguments, and `NoPlanError` if no plan within the limits is found.
    """
    began, tasks = time.monotonic(), data_of(problem)
    check_options(method, seed, time_limit, objective)
    check_energy(objective, energy)
    if method == "dp":
        check_lengths_for_dp(tasks)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {progress!r}")
    present = present_of(tasks, running, now, failed)
    if initial is not None and (present or method not in SEARCHING_METHODS):
        raise InputError(
            f"{named('initial')} needs the method auto or optimal, and cannot go with re-planning"
        )
    deadline = math.inf if time_limit is None else began + float(time_limit)
    with Workers(threads, executor) as workers:
        if present is None and not partial and is_direct(tasks, method):
            return solve_directly(tasks, method, int(seed) % 2**64, workers)
        with mentioning_partial(is_partial=partial):
            aim = Aim(objective, energy.rates(problem) if energy and objective in ENERGY_OBJECTIVES else None)
            request = Request(method, int(seed) % 2**64, present is not None, deadline, workers, None)
            call = Call(request, aim, partial, present, initial, progress, began)
            if tasks.split is None:
                return whole_plan(tasks, call)
            from cats_fast._solving.handover import plan_with_handover

            return plan_with_handover(tasks, call)
