"""Point tasks cost nothing, so the engines never see them. They are placed once everything else is."""

from collections.abc import Callable

import numpy as np

from cats_fast._compile.compiled import Compiled
from cats_fast._compile.hints import hint_on_offers, laid_out
from cats_fast._native import core
from cats_fast._values.arrays import Int64s
from cats_fast._values.instance import Instance, Schedule
from cats_fast._values.lists import offsets_of, owners
from cats_fast._values.offers import node_counts, opens_pair, restricted, rows_on, widest

_Split = tuple[Instance, Int64s, Schedule | None, Callable[[Schedule], Schedule]]
"""The tasks with a length, their positions, their hint, and what adds the points to their schedule."""


def without_points(compiled: Compiled, *, only_widest: bool) -> Compiled:
    whole, hint = compiled.instance, compiled.hint
    spans, positions, hint, with_points = (
        _split_offers(whole, hint, only_widest=only_widest) if whole.by_offer else _split_tasks(whole, hint)
    )
    return compiled._replace(
        instance=spans.with_nodes_of(whole).frozen(),
        hint=hint,
        positions=compiled.among_tasks(positions),
        on_schedule=(with_points, *compiled.on_schedule),
    )


def _split_tasks(whole: Instance, hint: Schedule | None) -> _Split:
    positions = whole.length.nonzero()[0]
    spans, span_rows = whole.subset(positions)

    def with_points(schedule: Schedule) -> Schedule:
        rows = whole.blank_rows()
        rows.node[span_rows], rows.start[span_rows] = schedule.node, schedule.start
        core.place_points(whole, rows, spans, schedule)
        return rows.with_loads(schedule.loads)

    return (
        spans,
        positions,
        hint and Schedule(hint.node[span_rows], hint.start[span_rows], hint.loads),
        with_points,
    )


def _split_offers(whole: Instance, hint: Schedule | None, *, only_widest: bool) -> _Split:
    """A task takes all the nodes that it can where its length is 0, and the engines find it the rest."""
    is_point, needs, pairs = whole.length == 0, np.diff(whole.rows), opens_pair(whole).nonzero()[0]
    free = np.minimum(node_counts(whole, is_point), needs)
    on_free_node = (np.diff(offsets_of(is_point)[pairs]) > 0).repeat(np.diff(pairs))
    spans, span_offers = restricted(whole, ~on_free_node, needs - free)
    hint = hint and hint_on_offers(hint, spans, span_offers)

    def with_points(schedule: Schedule) -> Schedule:
        points, point_offers = restricted(whole, is_point, free)
        if only_widest:
            points, kept = widest(points)
            point_offers = point_offers[kept]
        core.place_points(points, placed := points.blank_rows(), spans, schedule)
        assert schedule.offer is not None
        is_placed = schedule.node >= 0
        chosen = np.concatenate([span_offers[schedule.offer[is_placed]], point_offers[placed.offer]])
        rows = rows_on(whole, chosen, np.concatenate([schedule.start[is_placed], placed.start]))
        return laid_out(whole, owners(whole.offers)[rows.offer], rows)._replace(loads=schedule.loads)

    return spans, (needs > free).nonzero()[0], hint, with_points
