"""The paper's methods and its baselines, on instances without point tasks."""

from functools import partial

import numpy as np

from cats_fast._engines.paper.pruning import prune_by_scans, prune_by_trees
from cats_fast._engines.paper.slabs import combine_slabs, cut_into_slabs
from cats_fast._engines.schedules import measured
from cats_fast._engines.workers import BRIEF_OFFERS, Workers
from cats_fast._native import core
from cats_fast._native import paper as native
from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Int32s, Int64s
from cats_fast._values.instance import Instance, Rows, Schedule
from cats_fast._values.lists import gather_lists
from cats_fast._values.offers import pair_keys, task_envelopes, widest

_CACHED_PART = 8192  # tasks whose state stays in the processor's cache
_PARTS_PER_WORKER = 4


def cats_schedule(instance: Instance, workers: Workers) -> Schedule:
    """Algorithm 4; with no spare candidates, that is COMBINE on each node.

    With times by offer, a task has one offer on a node, and the loads are left at 0.
    """
    brief = len(instance.candidates) <= BRIEF_OFFERS
    if brief and len(instance.begin) <= _CACHED_PART and not instance.by_offer:
        return Schedule(*native.combine_all(instance))
    if not (brief or instance.has_choice or instance.by_offer):
        instance = instance.row_by_row()
    least = max(_CACHED_PART, instance.node_count)
    if workers.executor is not None:
        least = max(least, instance.size // (_PARTS_PER_WORKER * workers.slots))
    split = _parts_by_offer if instance.by_offer else core.split_into_parts
    [parts] = workers.here([lambda _: split(instance, least)], brief=brief)
    rows = instance.blank_rows()
    if workers.executor is None or len(parts) == 1:
        return rows.with_loads(_combine_here(instance, parts, rows, workers, brief=brief))
    pieces = [instance.subset(part) for part in parts]
    futures = [workers.start(partial(_combine_piece, piece)) for piece, _ in pieces]
    answers = [workers.result(future) for future in futures]
    for part, (_, own), answer in zip(parts, pieces, answers, strict=True):
        rows.node[own], rows.start[own] = answer.node, answer.start
        if rows.offer is not None:
            rows.offer[own] = gather_lists(instance.offers, part)[1][answer.offer]
    return rows.with_loads(np.sum([answer.loads for answer in answers], axis=0))


def _parts_by_offer(instance: Instance, least: int) -> list[Int32s]:
    return list(map(np.sort, core.split_into_parts(task_envelopes(instance), least)))


def _combine_here(
    instance: Instance, parts: list[Int32s], rows: Rows, workers: Workers, *, brief: bool
) -> Int64s:
    total, futures = np.zeros(instance.node_count, np.int64), []
    may_cut = not (brief or instance.by_offer)
    for part in parts:
        slabs = cut_into_slabs(instance, part) if may_cut else []
        if slabs and (loads := combine_slabs(instance, slabs, rows, workers)) is not None:
            total += loads
        else:
            futures.append(workers.start_here(partial(_combine, instance, part, rows), brief=brief))
    return sum(map(workers.result, futures), total)


def _combine(instance: Instance, tasks: Int32s, rows: Rows, stop: StopFlag) -> Int64s:
    loads = np.zeros(instance.node_count, np.int64)
    native.combine_part(instance, tasks, rows, loads, stop)
    return loads


def _combine_piece(piece: Instance, stop: StopFlag) -> Schedule:
    rows = piece.blank_rows()
    return rows.with_loads(_combine(piece, np.arange(piece.size, dtype=np.int32), rows, stop))


def baseline(instance: Instance, method: str, workers: Workers) -> Schedule:
    """GA or DP on each node of an instance with no spare candidates."""

    def job(_: StopFlag) -> Schedule:
        start = native.schedule_baseline(instance, method == "dp")
        return measured(instance, Rows(instance.candidates.copy(), start))

    return workers.here([job], brief=len(instance.candidates) <= BRIEF_OFFERS)[0]


def allocate_at_random(instance: Instance, seed: int) -> Int32s:
    """Each row's node."""
    if not instance.has_choice:
        return instance.candidates
    return native.draw_nodes(instance, seed)


def allocate_by_pruning(instance: Instance, seed: int, workers: Workers) -> Int32s:
    """Algorithm 3, up to its last line."""
    if not instance.has_choice:
        return instance.candidates
    brief, row_nodes = len(instance.candidates) <= BRIEF_OFFERS, allocate_at_random(instance, seed)
    if not workers.here([partial(prune_by_scans, instance, row_nodes)], brief=brief)[0]:
        row_nodes = allocate_at_random(instance, seed)
        prune_by_trees(instance, row_nodes, workers, brief=brief)
    return row_nodes


def schedule_by(method: str, instance: Instance, seed: int, workers: Workers) -> Schedule:
    """One of cats, prune, random, ga and dp. The paper gives its baselines a random allocation."""
    if workers.has_deadline:  # one that is cut short would leave its rows unwritten
        with workers.without_deadline():
            return schedule_by(method, instance, seed, workers)
    if instance.by_offer:
        return _on_widest_offers(method, instance, seed, workers)
    if method == "cats":
        return cats_schedule(instance, workers)
    return _schedule_nodes(method, instance.on_nodes(_allocate(method, instance, seed, workers)), workers)


def _on_widest_offers(method: str, whole: Instance, seed: int, workers: Workers) -> Schedule:
    instance, sources = widest(whole)
    if method == "cats" and instance.has_choice:
        node, start, _, offer = cats_schedule(instance, workers)
        return measured(whole, Rows(node, start, sources[offer].astype(np.int32)))
    nodes = _allocate(method, instance.frozen(), seed, workers)
    keys = instance.row_tasks() * instance.node_count + nodes
    chosen = sources[pair_keys(instance).searchsorted(keys)].astype(np.int32)
    return _schedule_nodes(method, whole.on_offers(chosen), workers)._replace(offer=chosen)


def _allocate(method: str, instance: Instance, seed: int, workers: Workers) -> Int32s:
    if method == "prune":
        return allocate_by_pruning(instance, seed, workers)
    return allocate_at_random(instance, seed)


def _schedule_nodes(method: str, instance: Instance, workers: Workers) -> Schedule:
    return baseline(instance, method, workers) if method in ("ga", "dp") else cats_schedule(instance, workers)
