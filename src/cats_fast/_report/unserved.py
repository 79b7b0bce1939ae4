"""The unserved tasks, by request and cause."""

import re
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan
from cats_fast._values.arrays import Int64s
from cats_fast._values.errors import listing
from cats_fast._values.zones import to_wall, zone_or_utc
from cats_fast._verify.rules import unserved_positions

_CAUSES = {
    "is full": "no room is left on",
    "would be full": "no room is left on",
    "is drained": "no charge is left on",
    "would run dry": "the store runs dry on",
    "has failed": "failed:",
    "is closed": "closed:",
    "has no route": "no route from",
}
_OF_A_NODE = re.compile(rf"[:;] node (.*?) ({'|'.join(_CAUSES)})\b", re.DOTALL)
_FIGURES = re.compile(r"\d[\d.,:+ -]*")
_MOST_PERIODS = 4


class Unserved(NamedTuple):
    """Some `tasks` of one `request` with a like cause. Those that do not repeat go together, under -1.

    reason: the first one's, in full.
    """

    request: int
    tasks: Int64s
    cause: str
    reason: str

    def name(self, tasks: ProblemData) -> str:
        if self.request >= 0:
            return str(tasks.request_ids[self.request])
        return listing(tasks.ids[self.tasks[:3]].tolist(), 0) + f" and {len(self.tasks) - 3:,} more" * (
            len(self.tasks) > 3
        )

    def line(self, tasks: ProblemData) -> str:
        if len(self.tasks) == 1:
            return f"task {tasks.ids[self.tasks[0]]} {self.reason}"
        count = f"{len(self.tasks):,} tasks"
        return f"request {self.name(tasks)}, {count}, {self.when(tasks)}: {self.cause_in_words}"

    @property
    def cause_in_words(self) -> str:
        return self.cause or f"{'it' if len(self.tasks) == 1 else 'the first'} {self.reason}"

    def when(self, tasks: ProblemData) -> str:
        """The days on which their windows open, or without dates the stretch that holds them."""
        begin, axis = tasks.begin[self.tasks], tasks.axis
        if begin.dtype.kind != "M":
            is_endless = tasks.endless is not None and tasks.endless[self.tasks].any()
            last = "on" if is_endless else f"to {axis.time(tasks.end[self.tasks].max().item())}"
            return f"{'from ' * bool(is_endless)}{axis.time(begin.min().item())} {last}"
        days = np.unique(to_wall(begin.astype("M8[s]"), zone_or_utc(axis.timezone or "UTC")).astype("M8[D]"))
        runs = np.split(days, np.flatnonzero(np.diff(days.view(np.int64)) > 1) + 1)
        if len(runs) > _MOST_PERIODS:
            return f"{len(days):,} days from {days[0]} to {days[-1]}"
        return ", ".join(f"{own[0]} to {own[-1]}" if len(own) > 1 else str(own[0]) for own in runs)


def unserved_groups(tasks: ProblemData, plan: Plan) -> list[Unserved]:
    """The largest first."""
    if not len(left_out := unserved_positions(tasks, plan)):
        return []
    request = np.where(tasks.is_occurrence[left_out], tasks.requests[left_out], -1).tolist()
    members: dict[tuple[int, object], list[int]] = defaultdict(list)
    reasons, parts = list(map(str, plan.unserved["reason"])), cache(_parts)
    for at, (own, reason) in enumerate(zip(request, reasons, strict=True)):
        members[own, frozenset(cause for cause, _ in parts(reason)) or _FIGURES.sub("", reason)].append(at)
    groups = []
    for (own, _), chosen in members.items():
        nodes: dict[str, set[str]] = defaultdict(set)
        for cause, node in {part for at in chosen for part in parts(reasons[at])}:
            nodes[cause].add(node)
        words = (f"{cause} {listing(sorted(nodes[cause]), len(nodes[cause]))}" for cause in sorted(nodes))
        groups.append(Unserved(own, left_out[chosen], "; ".join(words), reasons[chosen[0]]))
    return sorted(groups, key=lambda group: -len(group.tasks))


def _parts(reason: str) -> tuple[tuple[str, str], ...]:
    """What it says of each node, as a cause and the node. A plan holds its reasons only as text."""
    return tuple((_CAUSES[state], node) for node, state in _OF_A_NODE.findall(reason))


def unserved_lines(tasks: ProblemData, plan: Plan) -> str:
    """For the terminal: a line for each request and cause, and for each task that does not repeat."""
    ids, reasons = plan.unserved["task"], plan.unserved["reason"]
    if tasks.occurrences is None:
        return listing(map("task {} {}".format, ids, reasons), len(ids), "\n")
    is_single = ~tasks.is_occurrence[unserved_positions(tasks, plan)]
    lines = [own.line(tasks) for own in unserved_groups(tasks, plan) if own.request >= 0]
    lines += map("task {} {}".format, ids[is_single], reasons[is_single])
    return listing(lines, len(lines), "\n")
