"""Volume and bound against time at 100,000 tasks: print the table, and draw docs/images/anytime.png."""

import argparse

from cases import IMAGES, print_table, timed, workload
from matplotlib.figure import Figure

from cats_fast import Problem, solve, verify

COUNT, LIMITS = 10**5, (0.3, 1, 3, 10, 60)


def run(limit: float) -> tuple[float, float, float]:
    """Seconds, and the volume and bound in percent of CATS's volume."""
    problem = Problem(*workload("busy", COUNT))
    plan, seconds = timed(solve, problem, time_limit=limit)
    verify(problem, plan)
    by_cats = solve(problem, "cats").volume
    return seconds, 100 * plan.volume / by_cats, 100 * plan.lower_bound / by_cats


def cells(seconds: float, volume: float, bound: float) -> list[str]:
    return [f"{seconds:.2f}", f"{100 - volume:.1f}%", f"{1 - bound / volume:.1%}"]


def main(image: str) -> None:
    points = [run(limit) for limit in LIMITS]
    rows = [[limit, *cells(*point)] for limit, point in zip(LIMITS, points, strict=True)]
    print_table(["time limit, busy", "seconds", "below CATS", "gap"], rows)

    figure = Figure((7, 4), dpi=110, layout="constrained")
    ax, (seconds, volumes, bounds) = figure.subplots(), zip(*points, strict=True)
    ax.axhline(100, color="grey", linestyle="--", label="CATS")
    ax.plot(seconds, volumes, "o-", label="auto")
    ax.plot(seconds, bounds, "o-", label="its lower bound")
    ax.set(xscale="log", xlabel="seconds", ylabel="volume, % of CATS's", title="Busy network, 100,000 tasks")
    ax.set_xticks(LIMITS, map(str, LIMITS))
    ax.legend(frameon=False)
    figure.savefig(image)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--image", default=str(IMAGES / "anytime.png"))
    main(parser.parse_args().image)
