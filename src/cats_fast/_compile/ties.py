"""Jitter and stay become ties between the instance's tasks. Rows that have started are free of them."""

import numpy as np

from cats_fast._compile.compiled import Compiled, instance_of
from cats_fast._compile.retiming import in_finer_ticks, most_digits, since, widened
from cats_fast._model.problem_data import ProblemData, frozen
from cats_fast._values.arrays import Mask
from cats_fast._values.budgets import UNLIMITED
from cats_fast._values.offers import task_envelopes
from cats_fast._values.ticks import ROUNDING_TICKS, digits_needed
from cats_fast._values.ties import Ties, members_of
from cats_fast._values.units import DAY


def with_time_for_ties(compiled: Compiled, stated: ProblemData) -> Compiled:
    """Ticks were chosen as if only windows counted. Now it can pay to wait, or to start between two."""
    tasks = compiled.tasks
    if stated.jitter is None or not len(tasks.ticks[0]):
        return compiled
    (begin, end, length), scale = tasks.ticks, tasks.scale
    has_slot = _is_repeated(stated) & (stated.jitter < np.inf)
    lead = 0 if stated.warm_up is None else scale.ticks_within(stated.warm_up.max().item())
    slots, ends = scale.nearest_ticks(stated.begin[has_slot]), scale.nearest_ticks(stated.end[has_slot])
    margin = int(length.max()) + lead + 1
    tasks = widened(
        tasks, int(slots.min(initial=end.min())) - margin, int(ends.max(initial=begin.max())) + margin
    )
    numbers = [
        stated.jitter[stated.jitter < np.inf] * 1.0,
        since(stated.begin[has_slot], scale.times(begin[:1])),
    ]
    numbers += [] if stated.warm_up is None else [stated.warm_up * 1.0]
    finest = most_digits(tasks)
    if (
        scale.kind != "rounded"
        and (digits := digits_needed(np.concatenate(numbers), scale.digits, finest)) > scale.digits
    ):
        tasks = in_finer_ticks(tasks, min(digits, finest))
        tasks = tasks._replace(scale=tasks.scale._replace(was_rounded=scale.was_rounded or digits > finest))
    return compiled._replace(tasks=frozen(tasks), instance=instance_of(tasks))


def _is_repeated(stated: ProblemData) -> Mask:
    return np.bincount(stated.requests)[stated.requests] > 1


def ties_of(compiled: Compiled, stated: ProblemData, started: int) -> Ties | None:
    """The first so many of the compiled tasks have started. None if the rules can forbid nothing."""
    instance, scale = compiled.instance, compiled.tasks.scale
    among_tasks = compiled.among_tasks(np.arange(instance.size))
    task, requests = compiled.among_stated(among_tasks), stated.requests
    jitter, places = np.full(instance.size, UNLIMITED), np.zeros(instance.size, np.int64)
    if stated.jitter is not None:
        amounts, which = np.unique(stated.jitter, return_inverse=True)
        # Rounding moves a slot and its window by a tick or two, even where they are the same.
        least = ROUNDING_TICKS * (scale.kind == "rounded")
        jitter = np.array([scale.ticks_within(amount) or least for amount in amounts.tolist()])[which[task]]
    if stated.stay is not None:
        # In a part of a problem, a task that has some of its rows already can have a lower r.
        np.maximum.at(most := np.zeros(len(stated.request_ids), np.int64), requests, stated.r * stated.stay)
        places = most[requests[task]]
    is_ahead, key = among_tasks >= started, requests[task]
    rows = np.bincount(key, np.diff(instance.rows) * is_ahead).astype(np.int64)[key]
    jitter[~is_ahead | (rows <= 1)] = UNLIMITED
    places[~is_ahead | (rows <= places)] = 0
    if not (is_tied := (jitter < UNLIMITED) | (places > 0)).any():
        return None
    # Each free task is a request of its own, after the others.
    key = np.where(is_tied, key, requests.max() + np.cumsum(~is_tied))
    request = np.cumsum(np.bincount(key) > 0)[key] - 1
    first, members = members_of(request, int(request.max()) + 1)
    is_alone, sample = (np.diff(first) == 1)[request], members[first[:-1]]
    slot = np.where(is_alone, task_envelopes(instance).begin, scale.nearest_ticks(stated.begin[task]))
    lead = np.zeros(instance.node_count, np.int64)
    if stated.warm_up is not None:
        lead = np.rint(stated.warm_up * 10.0**scale.digits).astype(np.int64)
    periods = (DAY * 10**scale.digits, 7 * DAY * 10**scale.digits) if scale.kind == "timestamp" else ()
    return Ties(request, slot, first, members, jitter[sample], places[sample], lead, periods)
