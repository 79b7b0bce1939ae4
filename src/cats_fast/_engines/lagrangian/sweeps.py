"""One run of the Lagrangian heuristic, on all of this machine's threads."""

from cats_fast._engines.lanes import most_lanes
from cats_fast._engines.run import Run
from cats_fast._engines.schedules import measured
from cats_fast._engines.workers import BRIEF_OFFERS
from cats_fast._native import lagrangian as native
from cats_fast._values.arrays import Floats
from cats_fast._values.instance import Instance, Schedule

# Progress shows between stretches of about so many offers visited. Each restarts the threads.
_OFFERS_PER_STRETCH = 8_000_000


def run_sweeps(
    instance: Instance,
    volume: int,
    seed: int,
    sweeps: int,
    seconds: float,
    run: Run,
    worth: Floats | None = None,
) -> Schedule:
    """About so many sweeps: more while the nodes disagree, and fewer if they do not fit the seconds.

    `volume` is that of any plan. The result may be over the budgets, though it aims under them.
    With priorities it leaves tasks out: by their `worth`, or else as the paper's methods do.
    """
    workers, offers = run.workers, len(instance.candidates)
    [heuristic] = workers.here(
        [lambda _: native.Heuristic(instance, worth, volume, seed, sweeps, seconds, most_lanes())],
        brief=offers <= BRIEF_OFFERS,
    )
    # With fewer offers, a thread would mostly wait for the others.
    threads = min(workers.threads, offers // BRIEF_OFFERS + 1, heuristic.most_threads())
    while not (heuristic.is_over() or workers.stop.is_due()):
        run.report(heuristic.done())
        heuristic.open(max(_OFFERS_PER_STRETCH // offers, 1))
        workers.here([heuristic.work] * threads, brief=offers * sweeps <= BRIEF_OFFERS)

    def write(_: object) -> Schedule:
        rows = instance.blank_rows()
        heuristic.write(rows)
        return measured(instance, rows)

    return workers.here([write], brief=offers <= BRIEF_OFFERS)[0]
