"""Run the same links, routes and traffic through ns-3's lr-wpan and through `cats_fast.sim`.

It needs a C++ compiler and Debian's libns3-dev, libgsl-dev and libsqlite3-dev.
"""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from cases import least_seconds, paper_tasks, print_table
from generators import grid_candidates

from cats_fast import Problem, sim, solve
from cats_fast._input.workloads import grid_nodes

METHODS = ("auto", "cats", "prune", "random")
PERIODS = {25: (0.25, 0.05, 0.02), 100: (1, 0.4, 0.15)}
"""For each number of nodes, the seconds per packet at light, medium and saturating load."""

# ns-3's thermal noise, and its threshold for a busy channel.
CHANNEL = sim.Channel(noise_dbm=-106.987, noise_spread_db=0)
RADIO = sim.Radio(curve="ieee", busy_dbm=-96.58)
HEADER_BYTES, SINK, SPACING = 17, 0, 4


def build(folder: Path) -> Path:
    libraries = [
        f"-lns3-{name}" for name in ("lr-wpan", "spectrum", "propagation", "mobility", "network", "core")
    ]
    source = Path(__file__).with_name("ns3") / "network.cc"
    subprocess.run(["c++", "-O2", "-std=c++17", source, "-o", folder / "network", *libraries], check=True)
    return folder / "network"


def replay(program: Path, links: sim.Links, ours: sim.Simulation) -> tuple[float, float]:
    """ns-3's share delivered, and the seconds of its event loop."""
    lines = [
        (len(links.ids), len(links), ours.generated, SINK, RADIO.queue, RADIO.frame_bytes - HEADER_BYTES),
        [-1 if parent is None else parent for parent in ours.nodes["parent"]],
        *zip(links.source, links.target, links.gain_db, strict=True),
        *zip(np.rint(ours.packets["time"] * 1e6).astype(np.int64), ours.packets["node"], strict=True),
    ]
    text = "\n".join(" ".join(map(str, line)) for line in lines)
    delivered, seconds = subprocess.check_output([program], input=text, text=True).split()
    return int(delivered) / ours.generated, float(seconds)


def main(program: Path) -> None:
    rows = []
    for count, periods in PERIODS.items():
        shape, rng = (round(count**0.5),) * 2, np.random.default_rng(0)
        problem = Problem(paper_tasks(2 * count, rng, 10), grid_candidates(2 * count, rng, shape=shape), 2)
        links, plans = (
            sim.make_links(grid_nodes(shape, SPACING), CHANNEL),
            [solve(problem, own) for own in METHODS],
        )
        for load, period in zip(("light", "medium", "saturating"), periods, strict=True):
            cells, speedups = [], []
            for plan in plans:
                run = partial(sim.simulate, plan, links, SINK, radio=RADIO, period=period)
                ours = run()
                share, seconds = replay(program, links, ours)
                cells.append(f"{100 * (1 - ours.loss):.1f} / {100 * share:.1f}")
                speedups.append(seconds / least_seconds(run, 3))
            rows.append([count, load, period, *cells, f"{min(speedups):.0f} to {max(speedups):.0f}"])
    print("Percent delivered, ours / ns-3's:\n")
    print_table(["nodes", "load", "period (s)", *METHODS, "times as fast"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(build(Path(scratch)))
