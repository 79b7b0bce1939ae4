"""Time and memory of CATS on the busy network: print the table, and draw docs/images/scaling.png.

Each size runs in a process of its own. Memory is that process's peak, input included. It needs Linux.
"""

import argparse
import re
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from cases import IMAGES, least_seconds, print_table, sort_seconds, timed, workload

from cats_fast import Problem, cats, reference, verify

REFERENCE_SIZES = (10**3, 10**4)


def megabytes(field: str) -> float:
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def native(count: int) -> tuple[float, float, float]:
    arguments = workload("busy", count)
    seconds, peak = least_seconds(lambda: cats(*arguments), 3), megabytes("VmHWM")
    verify(Problem(*arguments), cats(*arguments))
    return seconds, sort_seconds(arguments[0]), peak


def plain(count: int) -> tuple[float, float]:
    arguments = workload("busy", count)
    plan, seconds = timed(reference.cats, *arguments)
    assert plan.volume == cats(*arguments).volume
    return seconds, megabytes("VmHWM")


def main(largest: int, image: str) -> None:
    from matplotlib.figure import Figure

    sizes = [10**power for power in range(3, largest + 1)]
    ours = {count: in_new_process(native, count) for count in sizes}
    theirs = {count: in_new_process(plain, count) for count in REFERENCE_SIZES}
    rows = [
        [f"{count:,}", f"{seconds:.3g}", f"{seconds / sort:.1f}", f"{peak:,.0f}"]
        + ([f"{theirs[count][0]:.3g}", f"{theirs[count][1]:,.0f}"] if count in theirs else ["", ""])
        for count, (seconds, sort, peak) in ours.items()
    ]
    print_table(["tasks", "seconds", "sorts", "MB", "reference, seconds", "reference, MB"], rows)

    figure = Figure((9, 3.8), dpi=110, layout="constrained")
    time, memory = figure.subplots(1, 2)
    seconds, sorts, peaks = zip(*ours.values(), strict=True)
    for ax, own, column, unit in (time, seconds, 0, "seconds"), (memory, peaks, 1, "peak MB of the process"):
        ax.loglog(sizes, own, "o-", label="cats_fast.cats")
        ax.loglog(list(theirs), [point[column] for point in theirs.values()], "o-", label="reference.cats")
        ax.set(xlabel="tasks", ylabel=unit)
    time.loglog(sizes, sorts, "--", color="grey", label="one sort")
    time.legend(frameon=False)
    figure.savefig(image)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", type=int, default=7, help="the power of ten to go up to")
    parser.add_argument("--image", default=str(IMAGES / "scaling.png"))
    main(**vars(parser.parse_args()))
