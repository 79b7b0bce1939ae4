"""The plan by prices. In a crowd, it may be better on a few nodes that are chosen first."""

import math
import time
from functools import cached_property, partial
from random import Random

import numpy as np

from cats_fast._engines.crowds import crowd_of
from cats_fast._engines.goal import Goal
from cats_fast._engines.lagrangian.sweeps import run_sweeps
from cats_fast._engines.run import Run
from cats_fast._engines.workers import BRIEF_OFFERS
from cats_fast._native import core
from cats_fast._native import lagrangian as native
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Int64s, Mask
from cats_fast._values.instance import Instance, Rows, Schedule
from cats_fast._values.offers import restricted


class _Tuning:
    # With so many offers to a window and node, the nodes in use may have little idle time.
    least_crowd = 30
    # With so many tasks to a window and node, all times ask for much the same nodes.
    tasks_for_steady_demand = 15
    # Chosen nodes that are this busy are hard to beat. A plan whose nodes are this idle is beyond them.
    busy_share, idle_share = 0.8, 0.05
    # Among few nodes there is less to settle. Choosing them gets the work that this saves.
    sweeps_on_few_nodes, cover_work_per_sweep = 0.25, 3.5
    # Weights are whole numbers, so this is less than any other.
    weight_if_free = 0.01


class FirstPlan:
    """Each `run` starts afresh, and later ones keep to all nodes if that did best."""

    def __init__(self, instance: Instance, known_volume: int, seed: int, run: Run) -> None:
        self._instance, self._volume, self._random = instance, known_volume, Random(seed)
        self._run, self._workers, self._is_brief = run, run.workers, run.allowance.offers <= BRIEF_OFFERS
        [crowd] = run.workers.here(
            [lambda _: crowd_of(instance)], brief=self._is_brief or not instance.by_offer
        )
        self._is_crowded = crowd >= _Tuning.least_crowd
        self._chooses_nodes = self._is_crowded and instance.levelled is None
        tasks = crowd * instance.size / len(instance.candidates)
        self._is_steady = tasks >= _Tuning.tasks_for_steady_demand and not run.allowance.is_small

    @property
    def is_rough(self) -> bool:
        """Sweeps settle a crowd slowly, unless a few chosen nodes serve it."""
        return self._is_crowded and not self._chooses_nodes

    def run(self, sweeps: int, seconds: float) -> Schedule:
        """In a crowd, the likelier kind of plan comes first, and the other only if that leaves a doubt."""
        deadline, goal = time.monotonic() + seconds, Goal(self._instance)
        on_all = partial(self._sweep, self._instance, sweeps, deadline)
        if not self._chooses_nodes:
            return on_all()
        many = None if self._is_steady else on_all()
        if many and (self._busyness(many) < _Tuning.idle_share or self._workers.stop.is_due()):
            self._chooses_nodes = False
            return many
        few = self._on_chosen_nodes(sweeps, deadline)
        is_settled = self._busyness(few) >= _Tuning.busy_share and goal.fits(few)
        if not many and (is_settled or self._workers.stop.is_due()):
            return few
        many = many or on_all()
        self._chooses_nodes = goal.is_better(few, many)
        return few if self._chooses_nodes else many

    def _sweep(self, instance: Instance, sweeps: int, deadline: float) -> Schedule:
        return run_sweeps(
            instance, self._volume, self._seed(), sweeps, deadline - time.monotonic(), self._run
        )

    def _seed(self) -> int:
        return self._random.getrandbits(64)

    @cached_property
    def _full_loads(self) -> Int64s:
        return self._workers.here([partial(_loads_of_all_offers, self._instance)], brief=self._is_brief)[0]

    def _busyness(self, schedule: Schedule) -> float:
        """What the nodes in use sample, against what they would for all their offers."""
        return float(schedule.volume / self._full_loads[schedule.loads > 0].sum(dtype=float))

    def _chosen_nodes(self, sweeps: int) -> Mask:
        instance = self._instance
        work = int(_Tuning.cover_work_per_sweep * sweeps * len(instance.candidates))
        weight = 1.0 if instance.weight is None else np.maximum(instance.weight, _Tuning.weight_if_free)
        costs = np.maximum(self._full_loads * weight, 1)
        return self._workers.here([partial(native.cover_by_nodes, instance, costs, self._seed(), work)])[0]

    def _on_chosen_nodes(self, sweeps: int, deadline: float) -> Schedule:
        instance, chosen = self._instance, self._chosen_nodes(sweeps)
        [(few, sources)] = self._workers.here(
            [lambda _: restricted(instance, chosen[instance.candidates], np.diff(instance.rows))],
            brief=self._is_brief,
        )
        plan = self._sweep(
            few.with_nodes_of(instance), math.ceil(_Tuning.sweeps_on_few_nodes * sweeps), deadline
        )
        return plan if plan.offer is None else plan._replace(offer=sources[plan.offer].astype(np.int32))


def _loads_of_all_offers(instance: Instance, _: StopFlag) -> Int64s:
    """What each node would sample for all its offers, each in the middle of its window."""
    begin, end, length = instance.offer_times()
    rows = Rows(instance.candidates.copy(), begin + (end - begin - length) // 2)
    every_offer = (
        instance.on_offers(slice(None)) if instance.by_offer else instance._replace(rows=instance.offers)
    )
    return core.measure_loads(every_offer, rows)
