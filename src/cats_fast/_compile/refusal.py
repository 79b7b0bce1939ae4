"""Why there is no plan, in the user's ids and units."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from cats_fast._compile.compiled import Compiled
from cats_fast._model.budgets import budgets_of
from cats_fast._model.limits import Budget
from cats_fast._model.problem_data import ProblemData
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.errors import NoPlanError, listing
from cats_fast._values.instance import Instance, OverloadError
from cats_fast._values.lists import gather_lists
from cats_fast._values.messages import switch
from cats_fast._values.offers import node_counts, task_envelopes


@contextmanager
def mentioning_partial(*, is_partial: bool) -> Iterator[None]:
    try:
        yield
    except NoPlanError as error:
        if not is_partial:
            error.args = (f"{error}\n{switch('partial')} would plan what can be done, and list the rest",)
        raise


def candidates_of(tasks: ProblemData, chosen: Int64s) -> Array:
    """The nodes that any of these tasks lists."""
    offsets, codes, _ = tasks.candidates
    return np.unique(codes[gather_lists(offsets, chosen)[1]])


def failed_in_the_way(node_ids: Sequence[object]) -> str:
    return f"\nfailed nodes in the way: {listing(node_ids, len(node_ids))}" if node_ids else ""


def shown_times(tasks: ProblemData, ticks: Int64s) -> dict[int, str]:
    """By tick."""
    ticks = np.unique(ticks)
    times = tasks.scale.times(ticks)
    shown = map(tasks.axis.time, times if times.dtype.kind == "M" else times.tolist())
    return dict(zip(ticks.tolist(), shown, strict=True))


def no_plan(compiled: Compiled, overload: OverloadError) -> NoPlanError:
    tasks, nodes, proved = compiled.tasks, overload.nodes, overload.proved
    stuck = _tasks_in_the_way(compiled.instance, nodes) if overload.tasks is None else overload.tasks
    if overload.dry and overload.tasks is None:
        stuck = _nearest_first(compiled.instance, stuck, min(overload.dry.values()))
    node_ids, kinds = tasks.names_of(nodes), budgets_of(tasks)
    task_ids = list(dict.fromkeys(tasks.task_names[compiled.among_tasks(stuck)].tolist()))
    owner = np.arange(len(tasks.node_ids)) if tasks.channels is None else tasks.channels.node
    dry, when = overload.dry, shown_times(tasks, np.array([*overload.dry.values()], np.int64))
    only_capacities = all(kind.name == "capacity" for kind in kinds)
    noun, plural = ("capacity", "capacities") if only_capacities else ("budgets", "budgets")

    def limit(name: object, node: int) -> str:
        states = []
        for at, kind in enumerate(kinds):
            if kind.limits.numbers[node] < math.inf:
                tick = dry.get(at * len(kind.limits.numbers) + node)
                runs_out = "" if tick is None else f", {kind.runs_out} at {when[tick]}"
                states.append(f"{kind.name} {kind.size(node)}{runs_out}")
        return f"{name} ({'; '.join(states) or 'no limit'})"

    verdict = (
        f"no plan fits the {plural}, and that is proved"
        if proved
        else f"no plan within the {plural} was found; it is not proved that none exists"
    )
    if compiled.ties is not None and compiled.tied is not None:
        verdict = verdict.replace(plural, f"{plural} with {' and '.join(compiled.tied.rules)}")
    amounts = [tasks.axis.amount(tasks.scale.amount(ticks)) for ticks in overload.amounts]
    if overload.loads is not None:
        amounts = [_needed(compiled, kinds, overload.loads, nodes[0])]
    reason = overload.reason.format(*amounts, node=next(iter(node_ids), None), limit=noun)
    limits = map(limit, node_ids, dict.fromkeys(owner[nodes].tolist()))
    message = (
        f"{verdict}{reason and ': '}{reason}\n"
        f"nodes in the way: {listing(limits, len(node_ids))}\n"
        f"tasks in the way: {listing(task_ids, len(task_ids))}"
    )
    if compiled.ties is not None and (occurrences := compiled.tied and compiled.tied.occurrences):
        requests = occurrences.request[compiled.among_stated(compiled.among_tasks(stuck))]
        names = dict.fromkeys(occurrences.request_ids[requests].tolist())
        message += f"\nrequests in the way: {listing(names, len(names))}"
    return NoPlanError(message, proved, node_ids, task_ids)


def _needed(compiled: Compiled, kinds: list[Budget], loads: Int64s, node: int) -> str:
    """What these loads take from the first of the node's budgets that they overdraw."""
    (channels, scale), budgets = (compiled.tasks.channels, compiled.tasks.scale), compiled.instance.budgets
    if channels is None or budgets is None:
        return compiled.tasks.axis.amount(scale.amount(int(loads[node])))
    node, is_over = int(channels.node[node]), (budgets.drawn(loads) > budgets.size).reshape(len(kinds), -1)
    kind = kinds[is_over[:, node].argmax()]
    drawn = kind.drawn(channels.node, channels.signal, scale.amounts(loads)).item(node)
    return kind.amounts(node, drawn, kind.limits.numbers[node])[0]


def _nearest_first(instance: Instance, tasks: Int64s, tick: int) -> Int64s:
    begin, end = (times[tasks] for times in task_envelopes(instance)[:2])
    return tasks[np.argsort(np.maximum(np.maximum(begin - tick, tick - end), 0), kind="stable")]


def _tasks_in_the_way(instance: Instance, nodes: Sequence[int]) -> Int64s:
    """First those that can least avoid the nodes."""
    on_them, length = node_counts(instance, np.isin(instance.candidates, nodes)), instance.shortest_lengths()
    spare_elsewhere = node_counts(instance) - on_them - np.diff(instance.rows)
    tasks = ((on_them > 0) & (length > 0)).nonzero()[0]
    if (spare_elsewhere[tasks] < 0).any():
        tasks = tasks[spare_elsewhere[tasks] < 0]
    return tasks[np.lexsort((-length[tasks], spare_elsewhere[tasks]))]
