"""From a Problem to plain lists, through the chosen algorithm, and back to a Plan."""

from __future__ import annotations

import functools
from fractions import Fraction
from itertools import pairwise

import numpy as np

from cats_fast._compile.aims import Aim
from cats_fast._compile.compiled import Compiled
from cats_fast._compile.hints import laid_out
from cats_fast._compile.partial import with_priorities
from cats_fast._compile.plans import plan_from
from cats_fast._compile.refusal import mentioning_partial, no_plan
from cats_fast._compile.stage import channels_for, check_lengths_for_dp, compile_with_points
from cats_fast._input.problem import Problem, data_of
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan
from cats_fast._values.budgets import Budgets
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import ENERGY_OBJECTIVES, Method, Objective
from cats_fast._values.instance import Instance, Outcome, OverloadError, Rows
from cats_fast._values.options import check_options
from cats_fast.reference import _brute_force, _capacity, _network, _one_node, _partial
from cats_fast.reference._capacity import Limits
from cats_fast.reference._definitions import Placement, Task, sampled_by_node, volume
from cats_fast.reference._network import Network, Windows
from cats_fast.reference._partial import Place


def solve(
    problem: Problem,
    method: Method = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    *,
    objective: Objective = "volume",
    partial: bool = False,
) -> Plan:
    """Plan a problem in plain Python.

    This is the twin of `cats_fast.solve`, and raises the same errors. Under a budget that binds, its plan
    is valid but may differ. It refuses recharges, a jitter or a stay, and the method "optimal" with a split.

    Parameters
    ----------
    problem : Problem
        The problem to plan.
    method : {"auto", "optimal", "cats", "prune", "random", "ga", "dp"}, default "auto"
        How to plan. Here "auto" is CATS, and "optimal" is brute force, for up to 12 tasks.
    seed : int, default 0
        The seed of all random choices.
    time_limit : float, optional
        It has no effect here, as every method runs to its end.
    objective : {"volume", "balance", "cost"}, default "volume"
        What to minimise. "balance" and "cost" need the method "optimal".
    partial : bool, default False
        Whether to leave out tasks where not all can be served. All methods but "optimal" choose greedily.

    Returns
    -------
    Plan
        The nodes and times of each task.
    """
    tasks = data_of(problem)
    check_options(method, seed, time_limit, objective)
    if channelled := channels_for(tasks):
        return channelled.as_stated(_solved(channelled.tasks, method, seed, objective, partial=partial))
    return _solved(tasks, method, seed, objective, partial=partial)


def _solved(tasks: ProblemData, method: Method, seed: int, objective: Objective, *, partial: bool) -> Plan:
    if method == "dp":
        check_lengths_for_dp(tasks)
    _check_scope(tasks, method, objective)
    with mentioning_partial(is_partial=partial):
        compiled = with_priorities(compile_with_points(tasks, aim=Aim(objective), partial=partial))
        instance = compiled.instance
        place = functools.partial(_place, instance, method, int(seed) % 2**64)
        try:
            return plan_with(compiled, method, place)
        except OverloadError as overload:
            if not partial:
                raise no_plan(compiled, overload) from None
    return plan_with(compiled, method, place, partial=True)


def _check_scope(tasks: ProblemData, method: str, objective: str) -> None:
    """Its brute force groups whole tasks by node, and knows nothing of when a node samples."""
    if objective in ENERGY_OBJECTIVES:
        raise InputError(f"the reference has no objective {objective!r}; give the joules as costs")
    if objective != "volume" and method == "auto":
        verb = "balances" if objective == "balance" else "minimises costs"
        raise InputError(f"the reference {verb} only with the method optimal")
    if tasks.recharge is not None:
        raise InputError("the reference takes no recharge, as it does not follow a store through time")
    if tasks.rules:
        raise InputError(f"the reference takes no {tasks.rules[0]}, as it places each task on its own")
    if tasks.split is not None and method == "optimal":
        raise InputError("the reference keeps tasks whole, so it proves no optimum with a split")


def plan_with(compiled: Compiled, method: str, place: Place, *, partial: bool = False) -> Plan:
    """Let `place` deal with the tasks that have a length, or with `partial` some; then add the points."""
    instance = compiled.instance
    whole = network_of(instance)
    points = {} if instance.length.all() else _take_points(whole, only_widest=method != "optimal")
    left = [task for task, r in enumerate(whole.r) if r]
    if partial and instance.priority is not None:
        place = functools.partial(_place_some, instance, method, instance.priority[left].tolist(), place)
    placement = _partial.only(whole, left, place)
    if points:
        _network.place_points(points, placement)
    rows = sorted(placement)
    nodes, starts = np.array([node for _, node in rows], np.int32), [placement[row][0] for row in rows]
    offers = [_offer_of(instance, *row, *placement[row]) for row in rows] if instance.by_offer else None
    given = Rows(nodes, np.array(starts, np.int64), None if offers is None else np.array(offers, np.int32))
    schedule = laid_out(instance, np.array([task for task, _ in rows], np.int64), given)
    schedule = schedule._replace(loads=np.array(_loads(placement, instance.node_count), np.int64))
    return plan_from(
        compiled,
        Outcome(schedule, None, "optimal" if method == "optimal" else "feasible"),
        method,
        lambda: True,
    )


def _place_some(
    instance: Instance, method: str, priority: list[int], place: Place, network: Network
) -> Placement:
    def cost_of(placement: Placement) -> tuple[Fraction, int]:
        return _cost_of(instance, dict(enumerate(_loads(placement, instance.node_count))))

    if method == "optimal":
        return _partial.best_set(network, priority, place, cost_of)
    return _partial.greedily(network, priority, place)


def _cost_of(instance: Instance, loads: dict[int, int]) -> tuple[Fraction, int]:
    """What comes before the volume, which is the busiest node's share or the cost; and the volume."""
    first = Fraction(0)
    if instance.levelled is not None:
        levelled = _limits_of(instance.levelled, instance.node_count)
        first = max(map(Fraction, levelled.drawn(loads), levelled.sizes), default=first)
    if instance.weight is not None:
        first = Fraction(sum(load * int(instance.weight[node]) for node, load in loads.items()))
    return first, sum(loads.values())


def network_of(instance: Instance) -> Network:
    times = list(map(Task, instance.begin.tolist(), instance.end.tolist(), instance.length.tolist()))
    nodes, bounds = instance.candidates.tolist(), pairwise(instance.offers.tolist())
    r = np.diff(instance.rows).tolist()
    if not instance.by_offer:
        offers = [dict.fromkeys(nodes[low:high], own) for own, (low, high) in zip(times, bounds, strict=True)]
        return Network(offers, r, [{}] * len(r))
    network = Network([{} for _ in r], r, [{} for _ in r])
    for (low, high), widest, narrower in zip(bounds, network.offers, network.narrower, strict=True):
        for node, own in sorted(zip(nodes[low:high], times[low:high], strict=True), key=_widest_first):
            if node in widest:
                narrower.setdefault(node, []).append(own)
            widest.setdefault(node, own)
    return network


def _widest_first(offer: tuple[int, Task]) -> tuple[int, int, Task]:
    node, window = offer
    return node, window.begin - window.end, window


def _take_points(network: Network, *, only_widest: bool) -> dict[int, tuple[Windows, int]]:
    """A task takes all the nodes that it can where its length is 0. They leave the network, and its `r`."""
    points = {}
    for task, r in enumerate(network.r):
        instants = {
            node: instant[: 1 if only_widest else None]
            for node, own in network.windows(task).items()
            if (instant := [window for window in own if not window.length])
        }
        if instants:
            points[task] = instants, min(r, len(instants))
            network.r[task] -= points[task][1]
            network.offers[task] = {
                node: own for node, own in network.offers[task].items() if node not in instants
            }
    return points


def _offer_of(instance: Instance, task: int, node: int, start: int, end: int) -> int:
    """The widest that holds the interval. Rounded times are put back within it."""
    return min(
        (int(instance.begin[offer]) - int(instance.end[offer]), offer)
        for offer in range(instance.offers[task], instance.offers[task + 1])
        if (instance.candidates[offer], instance.length[offer]) == (node, end - start)
        and instance.begin[offer] <= start <= end <= instance.end[offer]
    )[1]


def _loads(placement: Placement, node_count: int) -> list[int]:
    sampled = sampled_by_node(placement)
    return [volume(sampled.get(node, [])) for node in range(node_count)]


def _limits_of(budgets: Budgets | None, node_count: int) -> Limits:
    if budgets is None:
        return Limits([], [[] for _ in range(node_count)])
    draws = list(zip(budgets.budget.tolist(), budgets.rate.tolist(), strict=True))
    return Limits(
        budgets.size.tolist(), [draws[low:high] for low, high in pairwise(budgets.offsets.tolist())]
    )


def _place(instance: Instance, method: str, seed: int, network: Network) -> Placement:
    limits = _limits_of(instance.budgets, instance.node_count)
    placement = _unconstrained(network, method, seed)
    overloaded = limits.overloaded(dict(enumerate(_loads(placement, instance.node_count))))
    if method != "optimal" and not overloaded:
        return placement
    if method != "optimal" and (fitted := _capacity.fit_within(network, limits)):
        return fitted
    if not _brute_force.is_tiny(network):
        if method != "optimal":
            raise OverloadError(overloaded, proved=False)
        raise InputError(
            f"brute force takes at most {_brute_force.MOST_TASKS} tasks and "
            f"{_brute_force.MOST_ALLOCATIONS:,} allocations"
        )
    if (best := _brute_force.optimum(network, limits, functools.partial(_cost_of, instance))) is None:
        raise OverloadError(overloaded, proved=not instance.noise)
    return best


def _unconstrained(network: Network, method: str, seed: int) -> Placement:
    if method in ("auto", "cats", "optimal"):
        return _network.cats(network)
    allocate = _network.pruned_allocation if method == "prune" else _network.random_allocation
    schedule = {"ga": _one_node.ga, "dp": _one_node.dp}.get(method, _one_node.combine)
    return _network.schedule_each_node(network, allocate(network, seed), schedule)
