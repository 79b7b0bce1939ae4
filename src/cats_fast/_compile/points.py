"""Point tasks cost nothing, so the engines never see them. They are placed once everything else is."""

import numpy as np

from cats_fast._compile.compiled import Compiled
from cats_fast._native import core
from cats_fast._values.instance import Schedule


def without_points(compiled: Compiled) -> Compiled:
    whole, hint = compiled.instance, compiled.hint
    if np.count_nonzero(whole.length) == whole.size:
        return compiled
    spans = whole.length.nonzero()[0]
    part, rows = whole.subset(spans)

    def with_points(schedule: Schedule) -> Schedule:
        node, start = np.full(whole.rows[-1], -1, np.int32), np.zeros(whole.rows[-1], np.int64)
        node[rows], start[rows] = schedule.node, schedule.start
        core.place_points(whole, node, start)
        return Schedule(node, start, schedule.loads)

    return compiled._replace(
        instance=part._replace(
            capacity=whole.capacity, balance_by=whole.balance_by, noise=whole.noise
        ).frozen(),
        hint=hint and Schedule(hint.node[rows], hint.start[rows], hint.loads),
        positions=spans,
        on_schedule=(with_points, *compiled.on_schedule),
    )
