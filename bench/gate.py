"""What counts as a regression, and when a benchmark has been measured enough to say."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

SLOWEST = 1.15  # times the saved cost
CALM = 1.15  # an attempt is calm if its probe took at most so many times the fastest one known
SHARED_CORE = 1.5  # and at most so many sorts, or a core is taken, perhaps for the whole run
# Saving takes as many as failing, or the saved figure would be the less lucky one and hide a slowdown.
CALM_ATTEMPTS, MOST_ATTEMPTS = 6, 30
SCORES = ("volume", "priority left out", "load of the busiest node", "gap")  # none of them may rise

Record = Mapping[str, Any]
"""A benchmark's `extra_info`."""


class Attempt(NamedTuple):
    """The least seconds of a call and of the standard sort, timed in turns.

    probe: those of that sort on several cores at once, which shows a neighbour that one sort would dodge.
    """

    call: float
    sort: float
    probe: float


def best_of(attempts: list[Attempt]) -> Attempt:
    """Noise only adds time. The best ratio of one attempt would reward a disturbed sort."""
    return Attempt(*map(min, zip(*attempts, strict=True)))


def record_of(best: Attempt) -> dict[str, float]:
    return {"standard_sorts": best.call / best.sort, "probe_seconds": best.probe}


def is_slower(record: Record, saved: Record) -> bool:
    return "standard_sorts" in record and record["standard_sorts"] > SLOWEST * saved["standard_sorts"]


def settled(
    first: Attempt, again: Callable[[], Attempt], fastest_probe: float, saved: Record | None, *, saving: bool
) -> Attempt:
    """Measure again until a figure to save is sound, and until a slowdown has gone or cannot be noise."""
    attempts = [first]
    while True:
        best = best_of(attempts)
        is_suspect = saved is not None and is_slower(record_of(best), saved)
        wanted = CALM_ATTEMPTS if is_suspect or saving else 0
        calm_probe = min(CALM * min(fastest_probe, best.probe), SHARED_CORE * best.sort)
        calm = sum(own.probe <= calm_probe for own in attempts)
        if calm >= wanted or len(attempts) == MOST_ATTEMPTS:
            return best
        attempts.append(again())


def regressions(record: Record, saved: Record) -> list[str]:
    found = []
    if is_slower(record, saved):
        now, before = record["standard_sorts"], saved["standard_sorts"]
        found.append(f"{now / before - 1:.0%} slower: {now:.4g} standard sorts, up from {before:.4g}")
    for name in SCORES:
        if name in record and name in saved and record[name] > saved[name]:
            found.append(f"a higher {name}: {record[name]}, up from {saved[name]}")
    return found


def judged_cost(record: Record, saved: Record | None) -> str:
    """The figure that `is_slower` judges, for the summary."""
    cost = record["standard_sorts"]
    against = "" if saved is None else f"{cost / saved['standard_sorts']:>7.2f} x saved"
    return f"{cost:>11.4g} standard sorts{against}"


def judged_scores(record: Record, saved: Record | None) -> str:
    """Each score that has a saved one, as a ratio to it, for the summary."""
    before = saved or {}
    names = [name for name in SCORES if name in record and before.get(name)]
    return "".join(f"  {name} {record[name] / before[name]:.4f} x saved" for name in names)


def saved_records(run: str, storage: Path) -> dict[str, Record]:
    """By test name, from a run's file, or from the latest run that was saved under this name."""
    named = [path for path in storage.glob("*/*.json") if path.stem.partition("_")[2] == run]
    path = max(named, key=lambda own: (own.stat().st_mtime, own.name), default=Path(run))
    if not path.is_file():
        raise ValueError(f"no run is saved as {run!r} in {storage}; save one with --benchmark-save={run}")
    try:
        benchmarks = json.loads(path.read_text(encoding="utf-8"))["benchmarks"]
        extras = {own["name"]: own["extra_info"] for own in benchmarks}
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{path} is not a run that pytest-benchmark saved") from None
    records = {name: own for name, own in extras.items() if "standard_sorts" in own}
    if not records:
        raise ValueError(f"{path} records no sorts; save a new run")
    return records
