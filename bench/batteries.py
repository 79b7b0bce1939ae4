"""Costs, energy, lifetime, recharging and hand-over: what each gains, and its time against the default's.

`python bench/batteries.py [speed] [grid] [solar]`. `--sun FILE` takes a year of hourly irradiance, with the
columns `time` and `ghi_w_m2`, in place of a made-up one at 55 degrees north.
"""

import argparse
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np
import polars as pl
from cases import print_table, timed, uniform_tasks, workload
from generators import grid_candidates

from cats_fast import Plan, Problem, sim, solve, verify
from cats_fast._input.workloads import grid_nodes

COUNT, SEEDS, HOUR = 10**5, range(5), 3600
OBJECTIVES = ("volume", "balance", "energy", "lifetime")


def recharged(arguments: tuple, usual: Plan, count: int, supply: float, size: float) -> Problem:
    """Each node gains `supply` times the usual plan's mean load in all, and holds `size` times that load."""
    load, horizon = usual.loads["volume"].mean(), arguments[0][:, 1].max()
    rows = {
        "time": np.arange(1, count) * horizon // count,
        "amount": [int(supply * load / count)] * (count - 1),
    }
    return Problem(*arguments, capacity=int(size * load), recharge=rows)


def speed(turns: int) -> None:
    arguments = workload("busy", COUNT)
    usual = solve(plain := Problem(*arguments))
    costs = dict(enumerate(np.random.default_rng(1).integers(1, 6, len(plain.node_ids)).tolist()))
    model = sim.EnergyModel(grid_nodes(spacing=4), 0, mac="lpl", period=600)

    def change(measure: Callable[[Plan], float], noun: str) -> Callable[[Plan], str]:
        return lambda plan: f"{measure(plan) / measure(usual) - 1:+.1%} {noun}"

    volume = change(lambda plan: plan.volume, "volume")
    cases = {
        "`cost`, 1 to 5 by node": (
            Problem(*arguments, cost=costs),
            {"objective": "cost"},
            change(
                lambda plan: np.array([*costs.values()])[plan.loads["node"]] @ plan.loads["volume"], "cost"
            ),
        ),
        "`energy`": (
            plain,
            {"objective": "energy", "energy": model},
            change(lambda plan: model.predict(plan).energy_joules, "predicted joules"),
        ),
        "`lifetime`": (
            plain,
            {"objective": "lifetime", "energy": model},
            change(lambda plan: model.predict(plan).lifetime_days, "predicted days"),
        ),
        "10 recharges, stores of 0.25": (recharged(arguments, usual, 10, 1.3, 0.25), {}, volume),
        "100 recharges, stores of 0.2": (recharged(arguments, usual, 100, 1.3, 0.2), {}, volume),
        "1,000 recharges, stores of 0.15": (recharged(arguments, usual, 1000, 1.3, 0.15), {}, volume),
        "100 recharges of half the need, `partial`": (
            recharged(arguments, usual, 100, 0.5, 0.05),
            {"partial": True},
            lambda plan: f"{1 - len(plan.unserved['task']) / COUNT:.1%} served",
        ),
        "`split`, a quarter of each length": (
            Problem(*arguments, split=-(-arguments[0][:, 2] // 4)),
            {},
            volume,
        ),
    }
    rows = []
    for name, (problem, options, result) in cases.items():
        runs = [(timed(solve, plain)[1], *timed(solve, problem, **options)) for _ in range(turns)]
        verify(problem, plan := runs[0][1])
        rows.append([name, result(plan), f"{median(own / usual for usual, _, own in runs):.2f}"])
    print_table(["feature", "against the default plan", "time, against the default"], rows)


def grid_tasks(seed: int, hours: float) -> Problem:
    rng = np.random.default_rng(seed)
    tasks = uniform_tasks(400, rng, (0, hours * HOUR), (20, 200), (0, 200))
    return Problem(tasks, grid_candidates(400, rng, 5, (10, 5)), 2)


def grid_row(hours: float, period: float, duty_cycle: float) -> list[str]:
    runs, errors = [], []
    for seed in SEEDS:
        options = {"mac": "lpl", "period": period, "duty_cycle": duty_cycle, "seed": seed}
        network, problem = (grid_nodes((10, 5), 4), 0), grid_tasks(seed, hours)
        model = sim.EnergyModel(*network, **options)
        models = dict.fromkeys(OBJECTIVES[2:], model)
        plans = {
            name: solve(problem, seed=seed, objective=name, energy=models.get(name)) for name in OBJECTIVES
        }
        runs.append({name: sim.simulate(plan, *network, **options) for name, plan in plans.items()})
        for name in OBJECTIVES:
            predicted, run = model.predict(plans[name]), runs[-1][name]
            errors.append(
                [predicted.energy_joules / run.energy_joules, predicted.lifetime_days / run.lifetime_days]
            )
    joules = [own["energy"].energy_joules / own["volume"].energy_joules - 1 for own in runs]
    days = [
        own["lifetime"].lifetime_days / max(own[name].lifetime_days for name in OBJECTIVES[:2]) - 1
        for own in runs
    ]
    ranges = [f"{min(own):+.1%} to {max(own):+.1%}" for own in (joules, days)]
    worst = [f"{own:.1%}" for own in np.abs(np.array(errors) - 1).max(axis=0)]
    return [f"{hours:g}", f"{period:g}", f"{duty_cycle:.0%}", *ranges, *worst]


def grid() -> None:
    header = ["hours", "period (s)", "duty cycle", "`energy`: joules, against `volume`"]
    header += [
        "`lifetime`: days, against the better of `volume` and `balance`",
        "worst error in joules",
        "in days",
    ]
    print_table(
        header, [grid_row(*own) for own in ((1, 30, 0.01), (6, 10, 0.01), (6, 60, 0.01), (6, 5, 0.05))]
    )


def made_up_sun() -> tuple[np.ndarray, np.ndarray]:
    hour, latitude = np.arange(365 * 24), np.radians(55)
    tilt = np.radians(-23.4) * np.cos(2 * np.pi * (hour / 24 + 10) / 365)
    height = np.sin(latitude) * np.sin(tilt) - np.cos(latitude) * np.cos(tilt) * np.cos(2 * np.pi * hour / 24)
    clouds = np.random.default_rng(0).uniform(0.1, 0.8, 365).repeat(24)
    return np.datetime64("2025-01-01", "h") + hour, np.rint(1000 * height.clip(0) * clouds)


def greedy_priority(tasks: dict, candidates: np.ndarray, gains: np.ndarray, size: float) -> int:
    """Each hour's task goes to its fullest candidate, if that can pay for it."""
    level, served = np.full(gains.shape[1], size), 0
    for length, priority, own, gain in zip(
        tasks["length"], tasks["priority"], candidates, gains, strict=True
    ):
        level = np.minimum(level + gain, size)
        if level[node := own[level[own].argmax()]] >= length:
            level[node] -= length
            served += priority
    return served


def solar_row(time: np.ndarray, sun: np.ndarray, k: int, priorities: list[int]) -> list[str]:
    rng, count, size = np.random.default_rng(0), len(time), 4.0 * HOUR
    tasks = {"begin": time, "end": time + np.timedelta64(1, "h"), "length": rng.integers(5, 21, count) * 60}
    tasks["priority"], candidates = (
        rng.choice(priorities, count),
        rng.permuted(np.tile(range(10), (count, 1)), axis=1)[:, :k],
    )
    gains = np.outer(sun, np.linspace(0.6, 1.0, 10))
    recharge = {"node": np.tile(range(10), count), "time": time.repeat(10), "amount": gains.ravel()}
    problem = Problem(tasks, candidates, capacity=size, recharge=recharge)
    plan, seconds = timed(partial(solve, partial=True), problem)
    verify(problem, plan)
    left_out, total = plan.unserved["task"], tasks["priority"].sum()
    in_june = np.count_nonzero(time[left_out].astype("M8[M]").astype(int) % 12 == 5)
    served = greedy_priority(tasks, candidates, gains, size), total - tasks["priority"][left_out].sum()
    return [
        k,
        ", ".join(map(str, priorities)),
        *(f"{own / total:.2%}" for own in served),
        in_june,
        f"{seconds:.1f}",
    ]


def solar(path: str | None) -> None:
    time, sun = made_up_sun()
    if path is not None:
        sun = pl.read_csv(path)["ghi_w_m2"].to_numpy()
    header = ["candidates", "priorities", "served in order of time", "served", "unserved in June", "seconds"]
    print_table(
        header, [solar_row(time, sun, k, priorities) for k in (3, 10) for priorities in ([1], [1, 2, 5])]
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tables", nargs="*", default=["speed", "grid", "solar"])
    parser.add_argument("--sun")
    parser.add_argument("--turns", type=int, default=3)
    args = parser.parse_args()
    tables = {"speed": partial(speed, args.turns), "grid": grid, "solar": partial(solar, args.sun)}
    for table in args.tables:
        tables[table]()
