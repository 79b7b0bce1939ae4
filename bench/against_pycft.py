"""The default method beside pycft, the set-cover heuristic of Caprara, Fischetti and Toth (1999).

The shapes have `r = 1`, and about 1,000 tasks so that their blocks can be listed. It needs the extra `bench`.
"""

import argparse
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

import arguments
import shapes
from cases import print_table, timed
from scores import solved
from set_cover import Block, candidate_blocks, plan_of

from cats_fast import Problem, verify

SMALL_SHAPES: dict[str, Callable[[int], shapes.Shape]] = {
    "small": partial(shapes.small, count=1000, r=1),
    "one_replica": partial(shapes.busy, count=1000, r=1, side=8, horizon=60),
    "scattered": partial(shapes.scattered, count=1000, k=12, nodes=120),
    "planted": partial(shapes.planted, count=1000, k=8, nodes=60, blocks=20),
    "periodic": partial(shapes.periodic, requests=45, days=1, side=4),
    "few_nodes": partial(shapes.few_nodes, count=1000),
}
HEADER = ["tasks", "columns", "default", "its gap", "seconds", "pycft", "seconds", "seconds to list"]


def cover_by_pycft(blocks: list[Block], seconds: float) -> tuple[list[Block], float]:
    """The chosen blocks, and the seconds of the search alone."""
    from pycft import SetCoverSolver

    solver = SetCoverSolver()
    for block in blocks:
        # `add_set` copies all costs at each call, which takes minutes for 10⁵ columns.
        solver._instance.add(block.tasks.tolist(), block.length)  # noqa: SLF001
    _, took = timed(solver.solve, time_limit=seconds, verbose=0)
    return [blocks[column] for column in solver.get_solution()], took


def row(name: str, seed: int, seconds: float) -> list[str]:
    keywords = SMALL_SHAPES[name](seed).keywords
    tasks, default = keywords["tasks"], solved(keywords, {"threads": 1})  # as pycft has one
    blocks, listing = timed(list, candidate_blocks(tasks, keywords["candidates"]))
    cover, took = cover_by_pycft(blocks, seconds)
    verify(Problem(**keywords), plan := plan_of(cover, tasks))
    return [
        *(name, f"{len(tasks):,}", f"{len(blocks):,}"),
        *(f"{default.volume:,}", f"{default.gap:.1%}", f"{default.seconds:.2f}"),
        *(f"{plan.volume:,}", f"{took:.2f}", f"{listing:.2f}", f"{plan.volume / default.volume - 1:+.2%}"),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add, shape = parser.add_argument, arguments.one_of(SMALL_SHAPES)
    add("names", nargs="*", type=shape, metavar="SHAPE", help=f"by default all: {', '.join(SMALL_SHAPES)}")
    add("--seed", type=arguments.whole_from(0), default=0, help="of the problems")
    add("--seconds", type=arguments.seconds, default=30, help="pycft's time limit")
    args = parser.parse_args()
    if find_spec("pycft") is None:
        parser.error('pycft is not installed: pip install ".[bench]"')
    print_table(
        ["shape", *HEADER, "pycft, against the default"],
        (row(name, args.seed, args.seconds) for name in args.names or SMALL_SHAPES),
    )
