"""What the package costs besides solving: its import, its command, and memory. It needs Linux."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from cases import least_seconds, paper_tasks, print_table, workload
from generators import grid_candidates
from scaling import in_new_process, megabytes

import cats_fast
from cats_fast._input.workloads import grid_nodes


def import_seconds() -> float:
    """Names load on first use, so a bare import would measure nothing."""
    code = "import numpy, time; t = time.time(); from cats_fast import solve; print(time.time() - t)"
    return float(np.median([float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(15)]))


def command_seconds() -> float:
    tasks = Path(__file__).parents[1] / "examples" / "tasks.csv"
    command = [sys.executable, "-m", "cats_fast", "solve", tasks, "-r", "2", "--method", "cats"]
    return least_seconds(lambda: subprocess.check_output(command))


def growth_over_1000_solves() -> float:
    rng = np.random.default_rng(0)
    problem = cats_fast.Problem(paper_tasks(20, rng), grid_candidates(20, rng, shape=(3, 3)), 2)
    large, sizes = cats_fast.Problem(*workload("busy", 5000)), []
    for solves in (100, 1000):
        for seed in range(solves):
            cats_fast.solve(problem, seed=seed)
            cats_fast.solve(large, ("cats", "prune", "random", "ga")[seed % 4])
        sizes.append(megabytes("VmRSS"))
    return sizes[1] - sizes[0]


def simulation_peak() -> float:
    cats_fast.sim.simulate(cats_fast.cats(*workload("busy", 10**5)), grid_nodes(), 528, unit="ms")
    return megabytes("VmHWM")


if __name__ == "__main__":
    rows = [
        ["`from cats_fast import solve`, after NumPy", f"{1000 * import_seconds():.0f} ms"],
        ["`cats-fast solve examples/tasks.csv -r 2 --method cats`", f"{command_seconds():.2f} s"],
        ["growth of memory over 1,000 solves", f"{in_new_process(growth_over_1000_solves):.1f} MB"],
        ["peak memory to simulate 100,000 tasks", f"{in_new_process(simulation_peak):.0f} MB"],
    ]
    print_table(["what", "cost"], rows)
