"""Where a request's rules are in the way, in the user's ids and units."""

from collections.abc import Iterator

import numpy as np

from cats_fast._compile.compiled import Compiled
from cats_fast._compile.full_nodes import full_nodes
from cats_fast._compile.obstacles import MOST_NAMED
from cats_fast._model.problem_data import ProblemData
from cats_fast._values.arrays import Int64s
from cats_fast._values.budgets import UNLIMITED
from cats_fast._values.errors import MOST_LISTED, NoPlanError, listing
from cats_fast._values.instance import Schedule
from cats_fast._values.offers import node_counts
from cats_fast._values.sub_instances import sub_instance
from cats_fast._values.ties import ClashError, Ties, is_at_home, spread_of, within_offsets


class _Words:
    """Tasks are the instance's."""

    def __init__(self, compiled: Compiled) -> None:
        assert compiled.ties is not None
        assert compiled.tied is not None
        self.ties: Ties = compiled.ties
        self.stated: ProblemData = compiled.tied
        self._compiled, self._repeats = compiled, (self.ties.sizes > 1)[self.ties.request]
        self._names = self.stated.node_names
        self.sources = compiled.among_stated(compiled.among_tasks(np.arange(compiled.instance.size)))

    def rules(self, task: int) -> str:
        stated, request = self.stated, self.ties.request[task]
        rules = ["stay"] * bool(self.ties.places[request])
        if stated.jitter is not None and self.ties.jitter[request] < UNLIMITED:
            rules.insert(0, f"jitter {stated.axis.amount(stated.jitter.item(self.sources[task]))}")
        return " and ".join(rules)

    def request(self, task: int) -> str:
        return self.stated.request_name(int(self.sources[task]))

    def offsets(self, task: int, low: int, high: int) -> str:
        """Those of a task alone are told as its starts."""
        scale, axis, ties = self._compiled.tasks.scale, self.stated.axis, self.ties
        if self._repeats[task]:
            noun, shown = "offset", axis.amounts(scale.amounts(np.array([low, high])))
        else:
            times = scale.times(np.array([low, high]) + ties.slot[task])
            noun, shown = "start", list(map(axis.time, times if times.dtype.kind == "M" else times.tolist()))
        return f"the {noun} {shown[0]}" if low == high else f"{noun}s from {shown[0]} to {shown[1]}"

    def choices(self, task: int) -> str:
        """Its nodes, and if it has a jitter their offsets."""
        instance, ties, names = self._compiled.instance, self.ties, self._names
        has_jitter = ties.jitter[ties.request[task]] < UNLIMITED
        nodes_by_offsets: dict[str, dict[object, None]] = {}
        for offer in range(*instance.offers[task : task + 2]):
            at, node = offer if instance.by_offer else task, instance.candidates[offer]
            zero = ties.slot[task] - ties.lead[node]
            low, high = instance.begin[at] - zero, instance.end[at] - instance.length[at] - zero
            when = f" at {self.offsets(task, low, high)}" if has_jitter else ""
            nodes_by_offsets.setdefault(when, {})[names[node]] = None
        choices = [f"on {_nodes(list(nodes))}{when}" for when, nodes in nodes_by_offsets.items()]
        return listing(choices, len(choices), ", or ")


def _nodes(names: list[object]) -> str:
    more = f" and {len(names) - MOST_NAMED:,} more" * (len(names) > MOST_NAMED)
    return f"node{'s' * (len(names) > 1)} {', '.join(map(str, names[:MOST_NAMED]))}{more}"


def no_tied_plan(compiled: Compiled, clash: ClashError) -> NoPlanError:
    words, tasks = _Words(compiled), clash.tasks.tolist()
    ids = words.stated.task_names[words.sources[tasks]].tolist()
    needs = np.diff(compiled.instance.rows)[tasks].tolist()
    verdict = (
        "no plan exists, and that is proved"
        if clash.proved
        else "no plan was found; it is not proved that none exists"
    )
    cause = ", as these of its occurrences clash" * (len(tasks) > 1)
    lines = (
        f"task {name}{f' needs {need} nodes, and' * (need > 1)} fits only {words.choices(task)}"
        for name, need, task in zip(ids, needs, tasks[:MOST_LISTED], strict=False)
    )
    message = f"{verdict}: {words.request(tasks[0])} cannot keep to {words.rules(tasks[0])}{cause}\n"
    message += listing(lines, len(ids), "\n")
    if clash.others:
        others = listing(map(words.request, clash.others), len(clash.others))
        message += f"\nothers that cannot keep to their rules: {others}"
    nodes = np.unique(compiled.instance.subset(clash.tasks)[0].candidates)
    return NoPlanError(message, clash.proved, words.stated.names_of(nodes), ids)


class TiedObstacles:
    """What a partial plan's other rows leave to the tasks that it leaves out."""

    def __init__(self, compiled: Compiled, schedule: Schedule) -> None:
        self._words = _Words(compiled)
        instance, ties = compiled.instance, self._words.ties
        self._spread = spread = spread_of(instance, ties, schedule)
        reach = np.where(ties.jitter < UNLIMITED, ties.jitter, 0)
        bound = ties._replace(jitter=np.where(spread.has_rows, ties.jitter, UNLIMITED))
        cut, is_usable = within_offsets(instance, bound, spread.most - reach, spread.least + reach)
        has_place = np.bincount(spread.homes // instance.node_count, minlength=len(reach)) < ties.places
        is_usable &= is_at_home(instance, ties._replace(places=ties.places * ~has_place), spread)
        self._lacking = np.diff(instance.rows) - node_counts(cut, is_usable)
        self._left = sub_instance(cut, self._lacking <= 0, is_usable)
        self._compiled = compiled._replace(instance=self._left.instance)
        self._schedule = self._left.from_whole(schedule)

    def __call__(self, chosen: Int64s) -> Iterator[tuple[int, list[str]]]:
        """As `full_nodes`."""
        words, lacking = self._words, self._lacking[chosen]
        full = full_nodes(self._compiled, self._schedule, self._left.tasks.searchsorted(chosen[lacking <= 0]))
        is_tied, needs = words.ties.is_tied[words.ties.request], np.diff(self._left.whole.rows)
        has_budgets = self._compiled.instance.budgets is not None
        for task, short in zip(chosen.tolist(), lacking.tolist(), strict=True):
            found: tuple[int, list[str]] | None = (
                next(full, None) if short <= 0 and has_budgets else (short, [])
            )
            if found is None:
                return
            if not is_tied[task] or (found[0] <= 0 and needs[task] == 1):
                yield found
            elif found[0] <= 0:
                cause = f"no starts were found on enough of them that keep to {words.rules(task)}"
                yield 1, [*found[1], cause]
            else:
                yield found[0], [*found[1], *self._held(task, fits=short <= 0)]

    def _held(self, task: int, *, fits: bool) -> list[str]:
        words, spread, count = self._words, self._spread, self._compiled.instance.node_count
        ties, request = words.ties, words.ties.request[task]
        if not spread.has_rows[request]:
            return []
        first, past = spread.homes.searchsorted([request * count, (request + 1) * count])
        homes = words.stated.names_of(spread.homes[first:past] % count)
        where, when = f" on {_nodes(homes)}" if homes else "", ""
        if ties.jitter[request] < UNLIMITED:
            when = f" at {words.offsets(task, spread.least[request], spread.most[request])}"
        own = "" if fits else f", and this task fits only {words.choices(task)}"
        return [f"with {words.rules(task)}, {words.request(task)} is{where}{when}{own}"]
