"""A problem and its answer as the engines see them: whole ticks, and nodes numbered in node order."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol

import numpy as np

from cats_fast._values.arrays import Array, Floats, Int32s, Int64s
from cats_fast._values.budgets import Budgets, Stores
from cats_fast._values.lists import gather_lists, owners

Status = Literal["optimal", "feasible", "interrupted"]


class Instance(NamedTuple):
    """Task `t` may use `candidates[offers[t]:offers[t + 1]]`, which ascend, and fills the
    schedule's rows `rows[t]:rows[t + 1]`, one per node that it needs. Each entry of `candidates` is an offer.

    budgets: what limits the nodes, if anything does.
    levelled: if the largest share that any of these gives is to be least, before the cost. They are no limit.
    noise: how many ticks of a node's load may be due to rounding.
    by_offer: begin, end and length are each offer's, and not each task's. A task may then have several
        offers on a node, by begin, and uses at most one of them.
    priority: by task, if the budgets may leave some out. Those with 0 must be served.
    weight: what a tick costs on each node, as whole numbers, if the cost is to be least and not the volume.
    """

    begin: Int64s
    end: Int64s
    length: Int64s
    offers: Int64s
    candidates: Int32s
    rows: Int64s
    node_count: int
    by_offer: bool = False
    priority: Int64s | None = None
    # From here on all is about the nodes.
    budgets: Budgets | None = None
    levelled: Budgets | None = None
    noise: int = 0
    weight: Floats | None = None

    @property
    def size(self) -> int:
        return len(self.rows) - 1

    @property
    def has_choice(self) -> bool:
        """Whether some task has more offers than it needs."""
        return bool(self.offers[-1] > self.rows[-1])

    @property
    def stores(self) -> Stores | None:
        return self.budgets and self.budgets.stores

    def frozen(self) -> "Instance":
        """With read-only arrays, as those of a checked problem are."""
        for array in self:
            if type(array) is np.ndarray:
                array.setflags(write=False)
        return self

    def with_nodes_of(self, whole: "Instance") -> "Instance":
        """With all that the whole says of its nodes."""
        first = self._fields.index("budgets")
        return Instance._make(self[:first] + whole[first:])

    def from_origin(self, origin: int) -> "Instance":
        """With times that count from this tick."""
        if (budgets := self.budgets) and budgets.stores:
            budgets = budgets._replace(stores=budgets.stores._replace(origin=budgets.stores.origin - origin))
        return self._replace(begin=self.begin - origin, end=self.end - origin, budgets=budgets).frozen()

    def row_tasks(self) -> Int64s:
        return owners(self.rows)

    def offer_times(self) -> tuple[Int64s, Int64s, Int64s]:
        """Each offer's begin, end and length."""
        at = slice(None) if self.by_offer else owners(self.offers)
        return self.begin[at], self.end[at], self.length[at]

    def shortest_lengths(self) -> Int64s:
        """By task."""
        return np.minimum.reduceat(self.length, self.offers[:-1]) if self.by_offer else self.length

    def on_offers(self, chosen: Array | slice) -> "Instance":
        """Of an instance with times by offer: these offers, each as a task without a choice."""
        nodes = self.candidates[chosen]
        rows, times = np.arange(len(nodes) + 1), (self.begin[chosen], self.end[chosen], self.length[chosen])
        return Instance(*times, rows, nodes, rows, self.node_count)

    def followed_by(
        self, begin: Int64s, end: Int64s, node: Array, length: Int64s | None = None
    ) -> "Instance":
        """Of an instance with one offer for each task: with more such. By default they fill their windows."""
        more = begin, end, end - begin if length is None else length
        times = [
            np.append(own, added)
            for own, added in zip((self.begin, self.end, self.length), more, strict=True)
        ]
        nodes, each = np.append(self.candidates, node.astype(np.int32)), np.arange(self.size + len(node) + 1)
        return Instance(times[0], times[1], times[2], each, nodes, each, self.node_count)

    def on_nodes(self, row_nodes: Int32s) -> "Instance":
        """The instance that is left once each row's node is chosen."""
        return self._replace(offers=self.rows, candidates=row_nodes)

    def row_by_row(self) -> "Instance":
        """An instance without spare candidates, with each row as a task. No task then links two nodes."""
        if self.rows[-1] == self.size:
            return self
        counts, rows = np.diff(self.rows), np.arange(self.rows[-1] + 1)
        begin, end, length = (times.repeat(counts) for times in (self.begin, self.end, self.length))
        return Instance(begin, end, length, rows, self.candidates, rows, self.node_count)

    def subset(self, tasks: Array) -> "tuple[Instance, Int64s]":
        """These tasks alone, and the rows of this instance that theirs stand for."""
        offers, offer_sources = gather_lists(self.offers, tasks)
        rows, row_sources = gather_lists(self.rows, tasks)
        return self.part(tasks, offer_sources, offers, rows), row_sources

    def part(self, tasks: Array, kept_offers: Array, offers: Int64s, rows: Int64s) -> "Instance":
        """These tasks with the kept offers, and no limits. `offers` and `rows` are the new offsets."""
        at = kept_offers if self.by_offer else tasks
        times, nodes = (self.begin[at], self.end[at], self.length[at]), self.candidates[kept_offers]
        return Instance(*times, offers, nodes, rows, self.node_count, by_offer=self.by_offer)

    def blank_rows(self) -> "Rows":
        """Not yet filled."""
        count = self.rows[-1]
        offer = np.empty(count, np.int32) if self.by_offer else None
        return Rows(np.empty(count, np.int32), np.empty(count, np.int64), offer)


class Rows(NamedTuple):
    """The node and start of each row, nodes ascending within a task; and its offer, if times are by offer.

    A row that is not placed has node -1.
    """

    node: Int32s
    start: Int64s
    offer: Int32s | None = None

    def copy(self) -> "Rows":
        return Rows(self.node.copy(), self.start.copy(), None if self.offer is None else self.offer.copy())

    def with_loads(self, loads: Int64s) -> "Schedule":
        return Schedule(self.node, self.start, loads, self.offer)


class Schedule(NamedTuple):
    """`Rows`, with each node's volume."""

    node: Int32s
    start: Int64s
    loads: Int64s
    offer: Int32s | None = None

    @property
    def rows(self) -> Rows:
        return Rows(self.node, self.start, self.offer)

    @property
    def volume(self) -> int:
        return int(np.add.reduce(self.loads))


class Loaded(Protocol):
    """A schedule of any kind."""

    @property
    def loads(self) -> Int64s: ...


class GoalBounds(NamedTuple):
    """On what comes before the cost.

    peak: on the largest share of a levelled budget, among the plans that serve the same tasks.
    priority_slack: the most priority that any plan could serve on top of this one's.
    """

    peak: float = 0
    priority_slack: int = 0


class Outcome(NamedTuple):
    """`bound` is on the volume, and `cost_bound` on the loads at their weights."""

    schedule: Schedule
    bound: int | None = None
    status: Status = "feasible"
    cost_bound: int = 0
    goal_bounds: GoalBounds = GoalBounds()


class OverloadError(Exception):
    """An engine found no schedule that keeps `nodes` within their budgets.

    reason: a template, in which `{node}` is the first of the nodes, `{limit}` is what limits them, and each
        `{}` is one of the `amounts` of ticks; or else it is what the `loads` take from that node's budget.
    tasks: those in the way, if the engine knows them.
    dry: by budget, the tick at which its store runs dry in the nearest schedule found.
    """

    def __init__(
        self,
        nodes: Sequence[int],
        *,
        proved: bool,
        reason: str = "",
        amounts: Sequence[int] = (),
        loads: Int64s | None = None,
        tasks: Int64s | None = None,
    ) -> None:
        super().__init__(reason)
        self.nodes, self.proved, self.tasks = list(nodes), proved, tasks
        self.reason, self.amounts, self.loads = reason, amounts, loads
        self.dry: dict[int, int] = {}
