"""Windows that differ by node become offers, each with its own times."""

import numpy as np

from cats_fast._compile.compiled import Compiled
from cats_fast._model.window_offers import offers_of
from cats_fast._values.instance import Schedule


def in_offers(compiled: Compiled) -> Compiled:
    """A task may be left with too few nodes. A schedule's offers come back as usable rows."""
    if compiled.tied is not None:
        from cats_fast._compile.ties import with_time_for_ties

        compiled = with_time_for_ties(compiled, compiled.tied)
    if compiled.tasks.recharge is not None:  # the last change to the ticks
        from cats_fast._compile.stores import with_time_for_stores

        compiled = with_time_for_stores(compiled)
    if compiled.tasks.windows is None:
        return compiled
    instance, sources = offers_of(compiled.tasks)

    def by_usable_row(schedule: Schedule) -> Schedule:
        return schedule._replace(offer=np.append(sources, np.int32(-1))[schedule.offer])

    return compiled._replace(instance=instance.frozen(), on_schedule=(by_usable_row, *compiled.on_schedule))
