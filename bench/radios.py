"""Low-power listening and the energy model: how near the arithmetic they come, and what they cost.

Name the tables to print: hop, bystander, walk, crowd, predict or speed. By default, all.
"""

import argparse
import contextlib
import importlib
import io
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType

import numpy as np
from cases import print_table, uniform_tasks, workload
from generators import grid_candidates

from cats_fast import Nodes, Plan, Problem, read_nodes, read_plan, sim, solve
from cats_fast._cli import main
from cats_fast._input.workloads import grid_nodes

ROOT = Path(__file__).parents[1]
NODES = ROOT / "examples" / "nodes.csv"
SINK, SEEDS, MOTE = 0, range(5), sim.Mote()
LISTEN, TAIL = 0.011, 0.1
STEADY = sim.Channel(noise_spread_db=0)
"""The plain model's noise does not vary."""
ON_WATTS, SLEEP_WATTS = MOTE.receive_ma * MOTE.volts / 1000, MOTE.sleep_ma * MOTE.volts / 1000


def cpu_seconds(function: Callable[[], object], repeats: int = 2) -> float:
    def once() -> float:
        began = time.process_time()
        function()
        return time.process_time() - began

    return min(once() for _ in range(repeats))


def hop() -> None:
    """A packet each 20 s, over a sleeping relay."""
    links, count = sim.Links(range(3), [0, 1, 1, 2], [1, 0, 2, 1], -80), 10_000
    plan = solve(Problem([(0, 20 * count, 20 * count)], [[2]]))
    result = sim.simulate(plan, links, SINK, mac="lpl", period=20)
    awake = result.seconds - result.nodes["sleep_joules"] / SLEEP_WATTS
    _, relay_on, sender_on = (awake - 0.01 * result.seconds) / count
    radio = result.nodes["joules"][2] - result.nodes["sensing_joules"][2]
    joules = (radio - result.seconds * (0.01 * ON_WATTS + 0.99 * SLEEP_WATTS)) / count
    half = LISTEN / 0.01 / 2
    rows = [
        [name, f"{1000 * ours:.1f}", f"{1000 * plain:.1f}", f"{ours / plain:.2f}"]
        for name, ours, plain in (
            ("sender on (ms)", sender_on, half + TAIL),
            ("sender (mJ)", joules, (half + TAIL) * ON_WATTS),
            ("receiver on (ms)", relay_on, TAIL),
        )
    ]
    print_table(["a hop at 1%, beyond idling", "simulated", "arithmetic", "ratio"], rows)


def walk_through() -> tuple[Plan, Nodes]:
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        tasks, plan = f"{folder}/tasks.csv", f"{folder}/plan.csv"
        main(["generate", "-n", "300", "--nodes", str(NODES), "-o", tasks])
        main(["solve", tasks, "-r", "2", "-o", plan])
        return read_plan(plan), read_nodes(NODES)


def plain_model() -> ModuleType:
    sys.path.append(str(ROOT / "tests" / "sim"))
    return importlib.import_module("strobe_model")


def replayed(plan: Plan, links: sim.Links, duty_cycle: float, period: float = 1) -> np.ndarray:
    """Ours and the plain model's (rows): the share delivered, the frames, the time on and the delay."""
    both_ways = plain_model().both_ways
    run = partial(sim.simulate, plan, links, SINK, mac="lpl", period=period, duty_cycle=duty_cycle)
    return np.mean([both_ways(run(seed=seed), links, duty_cycle, seed) for seed in SEEDS], axis=0)


def bystander() -> None:
    """Node 3 only hears node 2, which sends over a sleeping relay for an hour."""
    links, rows = sim.Links(range(4), [0, 1, 1, 2, 2], [1, 0, 2, 1, 3], -80), []
    problem = Problem([(0, 3600, 3600)], [[2]])
    for duty_cycle, period in (0.001, 1), (0.01, 1), (0.01, 10), (0.1, 1):
        options, seconds = {"mac": "lpl", "duty_cycle": duty_cycle, "period": period}, []
        for seed in SEEDS:
            run = sim.simulate(solve(problem), links, SINK, seed=seed, **options)
            plain = plain_model().replayed(run, links, duty_cycle, seed).seconds_on(3, run.seconds * 1e6)
            seconds.append([run.nodes["listening_joules"][3] / ON_WATTS, plain])
        rates = sim.EnergyModel(links, SINK, **options).rates(problem)
        added = 3600 * rates.drain[rates.battery == 2].sum() / (ON_WATTS - SLEEP_WATTS)
        figures = 3600 * duty_cycle, *np.mean(seconds, axis=0), 3600 * duty_cycle + added
        rows.append([f"{duty_cycle:.1%}", period, *(f"{own:.0f}" for own in figures)])
    print("A bystander's seconds on in an hour:\n")
    print_table(["duty cycle", "period (s)", "idle", "simulated", "replayed", "predicted"], rows)


def walk() -> None:
    plan, nodes = walk_through()
    links, steady, rows = sim.make_links(nodes), sim.make_links(nodes, STEADY), []
    for duty_cycle in (0.001, 0.01, 0.05, 0.1):
        run = partial(sim.simulate, plan, links, SINK, duty_cycle=duty_cycle)
        results, csma = [run(mac="lpl", seed=seed) for seed in range(20)], run()
        joules, sink, days, delay = np.mean(
            [
                (
                    own.energy_joules,
                    own.nodes["joules"][SINK],
                    own.lifetime_days,
                    np.nanmean(own.packets["delay"]),
                )
                for own in results
            ],
            axis=0,
        )
        ours, plain = replayed(plan, steady, duty_cycle)
        rows.append(
            [
                f"{duty_cycle:.1%}",
                f"{csma.energy_joules:.1f}",
                f"{joules - sink:.1f} + {sink:.1f}",
                f"{csma.lifetime_days:.1f}",
                f"{days:.1f}",
                f"{1000 * delay:.0f}",
                *(f"{own:.2f}" for own in (ours / plain)[2:]),
            ]
        )
    header = ["duty cycle", "`csma` joules", "`lpl` joules", "`csma` days", "`lpl` days", "`lpl` delay (ms)"]
    print("The sink's joules are apart, and the last two columns are ours / the plain model's:\n")
    print_table([*header, "time on", "delay"], rows)


def crowd() -> None:
    """All nodes sample for eight periods."""
    rows = []
    for shape, spacing, period, duty_cycle in (
        ((6, 3), 4, 1, 0.01),
        ((10, 5), 4, 4, 0.01),
        ((10, 5), 4, 1, 0.01),
        ((10, 4), 2, 2, 0.005),
        ((10, 4), 2, 1, 0.005),
    ):
        links = sim.make_links(grid_nodes(shape, spacing), STEADY, seed=1)
        plan = solve(Problem([(0, 8 * period, 8 * period)], [links.ids], len(links.ids)))
        ours, plain = replayed(plan, links, duty_cycle, period)
        case = f"{len(links.ids)}, {spacing} m apart", period, f"{duty_cycle:.1%}"
        rows.append(
            [
                *case,
                f"{100 * ours[0]:.0f} / {100 * plain[0]:.0f}",
                *(f"{own:.2f}" for own in (ours / plain)[2:]),
            ]
        )
    print("Against a plain model that sends every repeat, ours / its:\n")
    print_table(["nodes", "period (s)", "duty cycle", "percent delivered", "time on", "delay"], rows)


def survey(shape: tuple[int, int], count: int, horizon: int, seed: int = 0) -> Problem:
    """Tasks of 20 s to 3 min with up to 5 min of slack, each on 2 of the 5 nearest nodes."""
    rng = np.random.default_rng(seed)
    tasks = uniform_tasks(count, rng, (0, horizon), (20, 181), (0, 301))
    return Problem(tasks, grid_candidates(count, rng, shape=shape), 2)


def worst_errors(plans: list[tuple[Plan, int]], nodes: Nodes, **options: object) -> str:
    errors = []
    for plan, seed in plans:
        found = sim.simulate(plan, nodes, SINK, seed=seed, **options)
        expected = sim.EnergyModel(nodes, SINK, seed=seed, **options).predict(plan)
        errors.append(
            [expected.energy_joules / found.energy_joules, expected.lifetime_days / found.lifetime_days]
        )
    return " / ".join(f"{round(100 * max(own - 1, key=abs)):+}" for own in np.transpose(errors))


def predict() -> None:
    radios = {"`csma`": {}} | {
        f"`lpl` {share:.1%}": {"mac": "lpl", "duty_cycle": share} for share in (0.001, 0.005, 0.01, 0.03, 0.1)
    }
    grid, (walk_plan, walk_nodes) = grid_nodes((10, 5), 4), walk_through()
    plans = [
        (solve(survey((10, 5), 400, horizon, seed), seed=seed), seed)
        for horizon in (1200, 7200, 86400)
        for seed in SEEDS
    ]
    cases = [(f"grid, period {period} s", plans, grid, period) for period in (60, 15, 5, 2, 1)]
    cases.append(("walk-through", [(walk_plan, seed) for seed in SEEDS], walk_nodes, 1))
    rows = [
        [name, *(worst_errors(own, nodes, period=period, **options) for options in radios.values())]
        for name, own, nodes, period in cases
    ]
    print("The worst error of predict in percent, joules / days:\n")
    print_table(["plans", *radios], rows)


def speed() -> None:
    busy, wide, duty_cycles = Problem(*workload("busy", 10**5)), grid_nodes(), (0.001, 0.01, 0.1)
    cases = {
        "walk-through": (*walk_through(), "s"),
        "50 nodes, a week": (solve(survey((10, 5), 6000, 7 * 86400), "cats"), grid_nodes((10, 5), 4), "s"),
        "50 nodes, an hour": (solve(survey((10, 5), 1000, 3600), "cats"), grid_nodes((10, 5), 4), "s"),
        "1,024 nodes, a day": (solve(survey((32, 32), 600, 86400), "cats"), wide, "s"),
        "1,024 nodes, jammed": (solve(busy, "cats"), wide, "ms"),
    }
    rows = []
    for name, (plan, nodes, unit) in cases.items():
        run = partial(sim.simulate, plan, nodes, SINK, unit=unit)
        packets, plain = run().generated, cpu_seconds(run)
        others = [partial(run, mac="lpl", duty_cycle=share) for share in duty_cycles]
        others.append(partial(sim.EnergyModel(nodes, SINK, mac="lpl", unit=unit).predict, plan))
        rows.append([name, f"{packets:,}", *(f"{cpu_seconds(own) / plain:.2f}" for own in others)])
    print("Time, over that of the same run with csma:\n")
    print_table(["plan", "packets", *(f"`lpl` {share:.1%}" for share in duty_cycles), "`predict`"], rows)
    rates = cpu_seconds(partial(sim.EnergyModel(wide, SINK, mac="lpl", unit="ms").rates, busy), 5)
    sort = cpu_seconds(partial(np.argsort, np.array(busy.begin), kind="stable"), 5)
    print(f"rates for 1,024 nodes and 100,000 tasks: {rates / sort:.1f} sorts ({1000 * rates:.0f} ms)")


if __name__ == "__main__":
    tables = {table.__name__: table for table in (hop, bystander, walk, crowd, predict, speed)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tables", nargs="*", default=list(tables), help=", ".join(tables))
    for name in parser.parse_args().tables:
        tables[name]()
