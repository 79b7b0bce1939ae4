"""The plan by prices. In a crowd, the nodes to use at all are chosen first."""

import math
import time
from functools import partial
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
    # With so many offers to a window and node, the nodes in use have little idle time.
    least_crowd = 40
    # With so many tasks to a window and node, all times ask for much the same nodes. If those chosen are
    # also this busy, a plan on all nodes would hardly be better.
    tasks_for_steady_demand, busy_share = 15, 0.8
    # Among few nodes there is less to settle. Choosing them gets the work that this saves, in several tries.
    sweeps_on_few_nodes, cover_work_per_sweep, cover_tries = 0.4, 0.8, 2
    # Weights are whole numbers, so this is less than any other.
    weight_if_free = 0.01


class FirstPlan:
    """Each `run` starts afresh, and later ones keep to the kind that did best."""

    def __init__(self, instance: Instance, known_volume: int, seed: int, run: Run) -> None:
        self._instance, self._volume, self._random = instance, known_volume, Random(seed)
        self._run, self._workers, self._is_brief = run, run.workers, run.budget.offers <= BRIEF_OFFERS
        [crowd] = run.workers.here(
            [lambda _: crowd_of(instance)], brief=self._is_brief or not instance.by_offer
        )
        self._chooses_nodes = crowd >= _Tuning.least_crowd
        tasks = crowd * instance.size / len(instance.candidates)
        self._is_steady = tasks >= _Tuning.tasks_for_steady_demand and not run.budget.is_small

    def run(self, sweeps: int, seconds: float) -> Schedule:
        instance, deadline = self._instance, time.monotonic() + seconds
        if not self._chooses_nodes:
            return self._sweep(instance, sweeps, seconds)
        chosen, busy_volume = self._chosen_nodes(sweeps)
        few = self._on_nodes(chosen, sweeps, deadline - time.monotonic())
        is_settled = self._is_steady and few.volume >= _Tuning.busy_share * busy_volume
        goal = Goal(instance)
        if (is_settled and not goal.overloaded(few)) or self._workers.stop.is_due():
            return few
        many = self._sweep(instance, sweeps, deadline - time.monotonic())
        self._chooses_nodes = goal.is_better(few, many)
        return few if self._chooses_nodes else many

    def _sweep(self, instance: Instance, sweeps: int, seconds: float) -> Schedule:
        return run_sweeps(instance, self._volume, self._seed(), sweeps, seconds, self._run)

    def _seed(self) -> int:
        return self._random.getrandbits(64)

    def _chosen_nodes(self, sweeps: int) -> tuple[Mask, int]:
        """With the volume of those nodes if each took all its offers."""
        instance, workers = self._instance, self._workers
        [loads] = workers.here([partial(_full_loads, instance)], brief=self._is_brief)
        work = int(_Tuning.cover_work_per_sweep * sweeps * len(instance.candidates))
        costs = loads * (
            1.0 if instance.weight is None else np.maximum(instance.weight, _Tuning.weight_if_free)
        )
        jobs = [
            partial(native.cover_by_nodes, instance, np.maximum(costs, 1), self._seed(), work)
            for _ in range(_Tuning.cover_tries)
        ]
        chosen = min(workers.here(jobs), key=lambda nodes: costs[nodes].sum())
        return chosen, sum(loads[chosen].tolist())

    def _on_nodes(self, chosen: Mask, sweeps: int, seconds: float) -> Schedule:
        instance = self._instance
        [(few, sources)] = self._workers.here(
            [lambda _: restricted(instance, chosen[instance.candidates], np.diff(instance.rows))],
            brief=self._is_brief,
        )
        plan = self._sweep(
            few.with_nodes_of(instance), math.ceil(_Tuning.sweeps_on_few_nodes * sweeps), seconds
        )
        return plan if plan.offer is None else plan._replace(offer=sources[plan.offer].astype(np.int32))


def _full_loads(instance: Instance, _: StopFlag) -> Int64s:
    """What each node would sample for all its offers, each in the middle of its window."""
    begin, end, length = instance.offer_times()
    rows = Rows(instance.candidates.copy(), begin + (end - begin - length) // 2)
    every_offer = (
        instance.on_offers(slice(None)) if instance.by_offer else instance._replace(rows=instance.offers)
    )
    return core.measure_loads(every_offer, rows)
