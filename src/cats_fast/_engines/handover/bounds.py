"""Bounds that hold with hand-over. Each replica has a piece that is at least as long as its mean one."""

import math

import numpy as np

from cats_fast._engines import budget
from cats_fast._engines.bound.relaxation import Bound, Effort
from cats_fast._engines.goal import Goal
from cats_fast._engines.workers import BRIEF_OFFERS, Workers
from cats_fast._native import bound as native
from cats_fast._values.arrays import Int64s
from cats_fast._values.instance import Instance
from cats_fast._values.lists import owners, runs_of
from cats_fast._values.offers import node_counts, restricted, task_envelopes
from cats_fast._values.pieces import Pieces, Relay


class _Tuning:
    # Sweeps by the root of the default work per offer, and a small input's work per offer for exact steps.
    sweeps, refining = 0.45, 2000
    # Where the longest pieces are less of the lengths than this, the packing is the better bound.
    least_share_to_price = 0.6


def bounds_of(relay: Relay, pieces: Pieces, seconds: float, workers: Workers) -> tuple[int, int]:
    """On the volume and on the cost of the plans that serve the same tasks."""
    whole, fixed = relay.instance, pieces.rows[pieces.rows["is_fixed"] > 0]
    under_way = np.bincount(
        fixed["task"][runs_of(fixed["task"], fixed["replica"])[:-1]], minlength=whole.size
    )
    needs = (np.diff(whole.rows) - under_way) * (relay.served(pieces.rows) & (relay.length > 0))
    is_timed = whole.length > 0
    needs = np.maximum(needs - node_counts(whole, ~is_timed), 0)
    full, sources = restricted(whole, is_timed, needs)
    if not full.size:
        return 0, 0
    is_small = len(full.candidates) <= BRIEF_OFFERS
    packed = (full if is_small else task_envelopes(full)).frozen()
    [least] = workers.here([lambda _: native.packing_bound(packed)], brief=is_small)
    lengths = _longest_pieces(relay, needs)[sources]
    shortened = _holding(full._replace(length=lengths), needs[needs > 0])
    if seconds > 0 and (
        is_small or lengths.sum(dtype=float) >= _Tuning.least_share_to_price * full.length.sum(dtype=float)
    ):
        least = max(least, _priced(shortened, whole._replace(weight=None), pieces, seconds, workers))
    if whole.weight is None:
        return least, 0
    least_cost = _priced(shortened, whole, pieces, seconds, workers) if seconds > 0 else 0
    return least, max(least_cost, least * int(whole.weight.min()))


def _longest_pieces(relay: Relay, needs: Int64s) -> Int64s:
    """By offer, with its warm-up."""
    whole, task = relay.instance, owners(relay.instance.offers)
    most = np.minimum(relay.length // np.maximum(relay.piece, 1), node_counts(whole) - needs + 1).clip(min=1)
    piece = np.maximum(-(-relay.length // most) - relay.slack, 1)
    return np.where(relay.piece[task] > 0, piece[task] + relay.warm_up[whole.candidates], whole.length)


def _holding(instance: Instance, needs: Int64s) -> Instance:
    holds = instance.end - instance.begin >= instance.length
    return restricted(instance, holds, np.minimum(needs, node_counts(instance, holds)))[0].frozen()


def _priced(shortened: Instance, whole: Instance, pieces: Pieces, seconds: float, workers: Workers) -> int:
    if not shortened.size:
        return 0
    goal, offers = Goal(whole), len(shortened.candidates)
    bound = Bound(
        shortened.from_origin(int(shortened.begin.min())), workers, goal.budgets_for_proofs, whole.weight
    )
    sweeps = math.ceil(_Tuning.sweeps * math.sqrt(budget.default_work(offers) / offers))
    refining = _Tuning.refining * (offers <= BRIEF_OFFERS)
    effort = Effort(int(pieces.loads.sum()), goal.cost(pieces), sweeps, refining, seconds)
    bound.start_pricing(effort, brief=(sweeps + refining) * offers <= budget.BRIEF_WORK)
    bound.collect(wait=True)
    return bound.value
