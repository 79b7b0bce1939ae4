"""A node that cannot reach the sink takes no new work."""

import numpy as np

from cats_fast._compile.compiled import Compiled
from cats_fast._compile.hints import hint_on_offers
from cats_fast._values.arrays import Mask
from cats_fast._values.instance import Schedule
from cats_fast._values.offers import restricted


def without_unrouted(compiled: Compiled, unrouted: Mask, started: int) -> Compiled:
    """The first tasks are the `started` rows, which stay. A task may be left with too few nodes."""
    whole, hint = compiled.instance, compiled.hint
    is_kept = ~unrouted[whole.candidates]
    is_kept[: whole.offers[started]] = True
    if is_kept.all():
        return compiled
    instance, sources = restricted(whole, is_kept, np.diff(whole.rows))
    if hint is not None and whole.by_offer:
        hint = hint_on_offers(hint, instance, sources)
    elif hint is not None:
        hint = hint._replace(
            node=np.where(unrouted[hint.node] & (whole.row_tasks() >= started), -1, hint.node)
        )

    def on_all_offers(schedule: Schedule) -> Schedule:
        offer = None if schedule.offer is None else np.append(sources, -1).astype(np.int32)[schedule.offer]
        return schedule._replace(offer=offer)

    return compiled._replace(
        instance=instance.frozen(), hint=hint, on_schedule=(on_all_offers, *compiled.on_schedule)
    )
