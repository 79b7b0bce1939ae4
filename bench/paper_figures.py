"""Reproduce the paper's Figs. 11, 12 and 13: print the tables, and draw docs/images/paper-figures.png.

The paper's values are from its first author's repository, YaweiZhao/TOSN, commit 2fc096b.
"""

import argparse
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from cases import IMAGES, paper_tasks, print_table
from generators import grid_candidates
from matplotlib.figure import Figure

from cats_fast import Problem, sim, solve
from cats_fast._input.workloads import grid_nodes

METHOD_OF = {"COMBINE": "cats", "DP": "dp", "GA": "ga", "OPTIMAL": "optimal"}
SLOT_SECONDS, TASKS_PER_NODE = 50, 3


class Panel(NamedTuple):
    title: str
    x_label: str
    x: tuple[float, ...]
    paper: dict[str, tuple[float, ...]]
    measure: Callable[[float, str, int], float]
    runs: int


def equal_tasks(count, length, seed):
    tasks = paper_tasks(count, np.random.default_rng(seed))
    tasks[:, 1] += length - tasks[:, 2]
    tasks[:, 2] = length
    return tasks


def one_node(count, length, method, seed):
    return solve(Problem(equal_tasks(count, length, seed)), method).volume


def battery_used(slots, method, seed):
    """A mote beside the sink gets 30 tasks in each slot. Percent of its charge."""
    tasks = np.vstack(
        [
            equal_tasks(30, 5, [seed, slot]) + np.array([1, 1, 0]) * SLOT_SECONDS * slot
            for slot in range(slots)
        ]
    )
    result = sim.simulate(solve(Problem(tasks), method), grid_nodes((2, 1)), 1, duty_cycle=1, seed=seed)
    return 100 * (1 - result.battery[-1, 0])


def shared_nodes(tasks, k, r, method, seed):
    return solve(Problem(tasks, [range(k)] * len(tasks), r), method, seed).volume


def many_tasks(count, k, r, method, seed):
    return shared_nodes(paper_tasks(count, np.random.default_rng(seed)), k, r, method, seed)


def five_tasks(share, k, r, method, seed):
    rng = np.random.default_rng(seed)
    begin, window = rng.integers(0, 21, 5), 4 * rng.integers(1, 4, 5)
    return shared_nodes(np.column_stack([begin, begin + window, share * window]), k, r, method, seed)


@cache
def on_air(shape, spacing, method, seed, jitter=1):
    """The sink is in a corner. The testbed's radios are at their lowest power."""
    rng, count = np.random.default_rng(seed), TASKS_PER_NODE * shape[0] * shape[1]
    plan = solve(Problem(paper_tasks(count, rng), grid_candidates(count, rng, shape=shape), 2), method, seed)
    channel = sim.Channel(power_dbm=-25, reference_metres=spacing) if spacing < 1 else None
    return sim.simulate(
        plan, sim.make_links(grid_nodes(shape, spacing), channel, seed), 0, jitter=jitter, seed=seed
    )


def on_square_grid(count, method, seed, jitter=1):
    return on_air((round(count**0.5),) * 2, 2, method, seed, jitter)


SQUARES = (64, 81, 100, 121, 144, 169)
PANELS = [
    Panel(
        "11a: packets, one node",
        "tasks",
        (10, 20, 30, 40, 50),
        {
            "GA": (27, 35.2, 41.4, 42.5, 47.3),
            "COMBINE": (25.5, 31.8, 38.4, 41.3, 44.2),
            "DP": (25.1, 31.3, 37.5, 40.2, 42.7),
        },
        lambda count, method, seed: one_node(count, 5, method, seed),
        1000,
    ),
    Panel(
        "11b: packets, one node",
        "length",
        (3, 5, 7, 9, 11),
        {
            "GA": (27.5, 39.6, 48.6, 52.3, 56.6),
            "COMBINE": (25.1, 37.7, 46.5, 51.7, 55.1),
            "DP": (24.5, 36.5, 41.2, 51.4, 55.1),
        },
        partial(one_node, 30),
        1000,
    ),
    Panel(
        "11c: charge used, % (paper: fall in volts, %)",
        "slots",
        (100, 300, 500, 700),
        {
            name: tuple(100 * (1 - own / 2.864) for own in volts)
            for name, volts in {
                "GA": (2.677, 2.583, 2.511, 2.453),
                "COMBINE": (2.685, 2.593, 2.528, 2.472),
            }.items()
        },
        battery_used,
        1,
    ),
    Panel(
        "12a: packets, k = 5, r = 2",
        "tasks (ours: a tenth)",
        (100, 200, 300, 400, 500, 600),
        {
            "RANDOM": (65.3, 116.4, 146.6, 168, 179.6, 189.4),
            "PRUNE": (54.3, 99.4, 132.4, 148, 162.7, 174),
            "CATS": (47.1, 78.4, 88.4, 95.6, 98.6, 101.2),
        },
        lambda count, method, seed: many_tasks(count // 10, 5, 2, method, seed),
        30,
    ),
    Panel(
        "12b: packets, k = 8",
        "r",
        (2, 3, 4, 5, 6, 7),
        {
            "RANDOM": (170, 224.5, 259.9, 296, 325.7, 331.2),
            "PRUNE": (132.9, 191.4, 227.8, 277.4, 309.5, 323),
            "CATS": (83, 129.3, 168, 221.5, 267.6, 304.7),
        },
        partial(many_tasks, 30, 8),
        30,
    ),
    Panel(
        "12c: packets, five tasks",
        "length / window",
        (0.25, 0.5, 0.75),
        {"RANDOM": (15, 34, 50), "PRUNE": (12, 28, 37), "CATS": (10, 24, 35), "OPTIMAL": (9, 23, 35)},
        lambda share, method, seed: five_tasks(share, 5, 2, method, seed),
        30,
    ),
    Panel(
        "12d: packets, five tasks, k = 8",
        "r",
        (2, 4, 6),
        {"RANDOM": (32, 59, 79), "PRUNE": (26, 54, 78), "CATS": (26, 50, 74), "OPTIMAL": (22, 44, 66)},
        partial(five_tasks, 0.5, 8),
        30,
    ),
    Panel(
        "13a: loss on the testbed, %",
        "nodes",
        (10, 20, 30, 40, 50),
        {
            "RANDOM": (5.8, 6.5, 6.9, 8.1, 12.0),
            "PRUNE": (2.0, 4.3, 4.4, 7.8, 9.0),
            "CATS": (2.1, 2.8, 3.1, 3.5, 3.3),
        },
        lambda count, method, seed: 100 * on_air((count // 5, 5), 0.2, method, seed).loss,
        10,
    ),
    Panel(
        "13b: packets received",
        "nodes",
        SQUARES,
        {
            "RANDOM": (1183, 1415, 1654, 1708, 1847, 1993),
            "PRUNE": (1215, 1408, 1637, 1887, 1907, 1941),
            "CATS": (944, 1194, 1436, 1539, 1783, 1861),
        },
        lambda *point: on_square_grid(*point).delivered,
        10,
    ),
    Panel(
        "13c: loss, %",
        "nodes",
        SQUARES,
        {
            "RANDOM": (24.8, 29, 32.8, 42.6, 47.9, 52.1),
            "PRUNE": (0, 8.5, 13.8, 17.9, 30.3, 39.6),
            "CATS": (0.03, 0.3, 3, 14, 16.3, 27.2),
        },
        lambda *point: 100 * on_square_grid(*point).loss,
        10,
    ),
]
PANELS.append(
    PANELS[-1]._replace(
        title="13c with clocks in step: loss, %", measure=lambda *point: 100 * on_square_grid(*point, 0).loss
    )
)


def main(image: str) -> None:
    figure = Figure((15, 10), dpi=80, layout="constrained")
    for index, panel in enumerate(PANELS, 1):
        ax, rows = figure.add_subplot(3, 4, index), []
        for name in [*panel.paper, "auto"]:
            method = METHOD_OF.get(name, name.lower())
            ours = [np.mean([panel.measure(x, method, seed) for seed in range(panel.runs)]) for x in panel.x]
            [line] = ax.plot(
                panel.x, ours, "o-", markersize=4, label=name, color="black" if name == "auto" else None
            )
            cells = [f"{own:.{int(own < 400)}f}" for own in ours]
            if theirs := panel.paper.get(name):
                ax.plot(panel.x, theirs, "x:", color=line.get_color())
                cells = [
                    f"{cell} ({own:.{4 if own > 100 else 3}g})"
                    for cell, own in zip(cells, theirs, strict=True)
                ]
            rows.append([name, *cells])
        ax.set(title=panel.title, xlabel=panel.x_label)
        ax.legend(frameon=False, fontsize=9)
        print(f"### Fig. {panel.title}\n")
        print_table([panel.x_label, *map(str, panel.x)], rows)
    figure.text(0.8, 0.17, "Solid: cats_fast\nDotted: the paper", size=14)
    figure.savefig(image)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--image", default=str(IMAGES / "paper-figures.png"))
    main(parser.parse_args().image)
