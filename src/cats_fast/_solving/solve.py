"""One entry point for every method."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from cats_fast._compile.aims import aim_of
from cats_fast._compile.refusal import mentioning_partial
from cats_fast._compile.stage import channels_for, check_lengths_for_dp
from cats_fast._engines.request import Request
from cats_fast._engines.workers import Workers
from cats_fast._input.problem import Problem, data_of
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan
from cats_fast._solving.direct import is_direct, solve_directly
from cats_fast._solving.progress import Progress
from cats_fast._solving.whole import Call, whole_plan
from cats_fast._values.energy import EnergySource
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import (
    SEARCHING_METHODS,
    Executor,
    Ids,
    Method,
    Objective,
    Time,
)
from cats_fast._values.messages import named
from cats_fast._values.options import check_energy, check_options, check_rules
from cats_fast._verify.running import running_of

_FEW_OFFERS = 500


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
    steady: bool = False,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Plan:
    """Plan a problem: choose the nodes that sample each task, and when they do.

    Tasks of one signal that overlap on a node share their sampling. By default the search minimises the
    *volume*, which is the time for which each node is on, added up over all nodes.

    Parameters
    ----------
    problem : Problem
        The tasks, their candidate nodes and any limits.
    method : {"auto", "optimal", "cats", "prune", "random", "ga", "dp"}, default "auto"
        How to plan.

        - "auto" searches, and returns the best plan found, with a lower bound on the volume of any plan.
        - "optimal" does the same, and then goes on until it has proved a plan the best. It suits about a
          hundred tasks, and uses OR-Tools, from the extra ``optimal``.
        - "cats", "prune" and "random" are the paper's algorithms; see `cats`, `prune` and
          `random_allocation`. They are quick, and give no lower bound. Like the next two, they refuse a
          problem with a jitter or a stay.
        - "ga" and "dp" are the paper's baselines. Both choose nodes at random. "ga" then schedules each node
          greedily, and "dp" does so optimally, but needs tasks of equal length.
    seed : int, default 0
        The seed of all random choices. Without a time limit, the same seed gives the same plan on any number
        of threads and on any executor.
    time_limit : float, optional
        The seconds that the whole call may take. A first plan is always finished, even if that takes longer.
        By default the search does a fixed amount of work, which grows with the problem.
    objective : {"volume", "balance", "cost", "energy", "lifetime"}, default "volume"
        What to minimise. All but "volume" need the method "auto" or "optimal".

        - "volume" is the total volume.
        - "balance" is the busiest node's volume, relative to its capacity, and then the total volume. With
          storage or batteries, it is the largest share that is used of any budget.
        - "cost" is each node's cost times its volume, added up over the nodes.
        - "energy" is the joules that the whole network spends.
        - "lifetime" is the most joules that any one battery gives, and then the network's joules.
    energy : cats_fast.sim.EnergyModel, optional
        The network's model, which the objectives "energy" and "lifetime" need. With those, a node that has no
        route to the model's sink is not used.
    partial : bool, default False
        If not all tasks can be served, serve those with the greatest total priority instead of raising
        `NoPlanError`. The plan lists the others in ``unserved``, and ``priority_bound`` is a priority that no
        plan can exceed.
    initial : Plan, optional
        A valid plan to start from. The result is never worse. It needs the method "auto" or "optimal", and
        cannot be combined with `running`, `now` or `failed`.
    running : Plan, optional
        The plan that is being carried out, when you re-plan. Whatever it starts before `now` stays as it is,
        even if its task has changed or gone, and the rest is planned again. It needs `now`.
    now : number or timestamp, optional
        The present time, of the same kind as the problem's times. Nothing new starts before it.
    failed : list of int or str, optional
        The ids of nodes that have failed. Nothing new goes on them, and a task's `k` nearest nodes pass over
        them.
    steady : bool, default False
        Change the `running` plan as little as possible. A row that is still valid stays, unless there is no
        plan otherwise, or a partial plan needs its room for a task of higher priority. Such a plan states no
        bounds. It needs the method "auto" or "optimal", and has no effect without `running`.
    threads : int, optional
        How many threads to use. The default is one for each core.
    executor : concurrent.futures.Executor or distributed.Client, optional
        An executor or a Dask client to run the jobs on. By default they run on this machine's threads.
    progress : callable, optional
        A function that is called with a `Progress` after each round of the search.

    Returns
    -------
    Plan
        The nodes and times of each task. Its ``status`` is "optimal" if it is proved to be the best,
        "interrupted" after Ctrl-C, and otherwise "feasible".

    Raises
    ------
    InputError
        If an argument cannot be used.
    NoPlanError
        If no plan within the problem's limits is found.

    See Also
    --------
    solve_many : Plan many problems side by side.
    verify : Check a plan against its problem.

    Notes
    -----
    Ctrl-C during a search returns the best plan so far. If there is none yet, it raises
    ``KeyboardInterrupt`` as usual.

    Examples
    --------
    Each task is ``(begin, end, length)``. The first two can both use node "b", so they share 4 units there.

    >>> import cats_fast
    >>> tasks = [(0, 10, 4), (2, 12, 4), (20, 30, 5)]
    >>> problem = cats_fast.Problem(tasks, candidates=[["a", "b"], ["b", "c"], ["a"]])
    >>> plan = cats_fast.solve(problem)
    >>> plan.volume, plan.status
    (9, 'optimal')
    >>> plan.assignments["node"].tolist()
    ['b', 'b', 'a']

    Without that node they cannot share.

    >>> cats_fast.solve(problem, failed=["b"]).volume
    13
    """
    began, tasks = time.monotonic(), data_of(problem)
    check_options(method, seed, time_limit, objective)
    check_energy(objective, energy)
    check_rules(method, tasks.rules)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {progress!r}")
    state = running_of(tasks, running, now, failed)
    if initial is not None and (state or method not in SEARCHING_METHODS):
        raise InputError(
            f"{named('initial')} needs the method auto or optimal, and cannot go with re-planning"
        )
    if steady and running is not None and method not in SEARCHING_METHODS:
        raise InputError(f"{named('steady')} needs the method auto or optimal")
    if method == "dp":
        check_lengths_for_dp(tasks if (channelled := channels_for(tasks)) is None else channelled.tasks)
    deadline = math.inf if time_limit is None else began + float(time_limit)
    with Workers(threads, executor) as workers:
        if state is None and not partial and is_direct(tasks, method):
            return solve_directly(tasks, method, int(seed) % 2**64, workers)
        with mentioning_partial(is_partial=partial):
            aim = aim_of(objective, energy, problem)
            request = Request(method, int(seed) % 2**64, state is not None, deadline, workers, None)
            call = Call(request, aim, partial, None, initial, progress, began)
            if state is None:
                plan = _planned(tasks, call)
                if partial and _may_have_room(tasks, plan, call):
                    from cats_fast._solving.replanning.driver import filled

                    plan = filled(tasks, plan, call._replace(initial=None), _planned)
            else:
                from cats_fast._solving.replanning.driver import replanned

                plan = replanned(tasks, state, call, _planned, steady=bool(steady) and running is not None)
    if aim.unrouted is not None and plan.lower_bound:  # it is of the problem without those nodes
        plan.lower_bound = 0
    return plan


def _may_have_room(tasks: ProblemData, plan: Plan, call: Call) -> bool:
    """At size, the searches with rules and with pieces can leave out a few tasks that would fit."""
    is_default = call.request.deadline == math.inf and call.aim.objective in ("volume", "cost")
    is_open = plan.method == "auto" and plan.status == "feasible" and len(plan.unserved["task"]) > 0
    is_hard = tasks.has_budgets and (bool(tasks.rules) or tasks.split is not None)
    return is_default and is_open and is_hard and len(tasks.candidates.codes) > _FEW_OFFERS


def _planned(tasks: ProblemData, call: Call) -> Plan:
    if (channelled := channels_for(tasks)) is None:
        return _from_initial(tasks, call)
    request = call.request
    if call.present is None and not call.partial and is_direct(channelled.tasks, request.method):
        return channelled.as_stated(
            solve_directly(channelled.tasks, request.method, request.seed, request.workers)
        )
    call = call._replace(
        aim=channelled.aim(call.aim),
        present=call.present and channelled.present(call.present),
        initial=None if call.initial is None else channelled.initial(call.initial),
    )
    return channelled.as_stated(_from_initial(channelled.tasks, call))


def _from_initial(tasks: ProblemData, call: Call) -> Plan:
    if call.initial is None:
        return _searched(tasks, call)
    from cats_fast._solving.initial import no_worse_than_initial

    return no_worse_than_initial(tasks, call, lambda: _searched(tasks, call))


def _searched(tasks: ProblemData, call: Call) -> Plan:
    if tasks.split is None:
        return whole_plan(tasks, call)
    from cats_fast._solving.handover import plan_with_handover

    return plan_with_handover(tasks, call)
