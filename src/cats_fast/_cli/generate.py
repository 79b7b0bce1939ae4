"""Make random tasks on the paper's distributions."""

from __future__ import annotations

import argparse
import re
from pathlib import Path

import numpy as np

from cats_fast._cli import inputs
from cats_fast._cli.output import DONE, complain, say_bytes, say_summary
from cats_fast._cli.unused import READING_FLAGS, warn_of_unused
from cats_fast._input.nodes.nodes import Nodes, positions_of_all
from cats_fast._input.tasks.nearby import nearby_candidates
from cats_fast._input.workloads import GRID_SIDE, TICKS_PER_UNIT, WORKLOADS, grid_nodes, random_tasks
from cats_fast._tables.cells.positions import GLOBE, SPACE
from cats_fast._tables.cells.written import guarded, series_of_ids
from cats_fast._tables.deferred import pl
from cats_fast._tables.formats.sheet_writer import check_sheet_rows
from cats_fast._tables.formats.writer import check_table_output, output_format, write_table
from cats_fast._values.errors import InputError

_MOST_TASKS, _MOST_GRID_NODES, _LONGEST_HORIZON = 10**8, 10**7, 1e12
_NEAREST = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-n", "--count", type=int, default=1000, help="how many tasks (default 1000)")
    parser.add_argument("--workload", choices=WORKLOADS, default="dense", help="dense is the paper's")
    parser.add_argument("--horizon", type=float, metavar="S", help="the latest begin, if not the workload's")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--nodes", help="spread the tasks over these nodes")
    where.add_argument(
        "--grid", default=f"{GRID_SIDE}x{GRID_SIDE}", help="or over a grid (default %(default)s)"
    )
    where.add_argument("--one-node", action="store_true", help="or give them no candidates")
    parser.add_argument(
        "-k", type=int, default=_NEAREST, help="the nearest nodes that are candidates (default 5)"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.add_argument("-o", "--output", metavar="TASKS", help="by default, CSV on standard output")
    parser.add_argument("--nodes-output", metavar="NODES", help="also write the grid's nodes, 2 m apart")
    inputs.add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    _check(args)
    rng = np.random.default_rng(args.seed % 2**64)
    ticks = random_tasks(args.workload, args.count, rng, network=not args.one_node, horizon=args.horizon)
    tasks = pl.DataFrame(ticks / TICKS_PER_UNIT, ["begin", "end", "length"], orient="row").with_row_index(
        "id"
    )
    if not args.one_node:
        nodes = _grid(args.grid) if (given := inputs.load_nodes(args)[0]) is None else given
        tasks = tasks.hstack(_places(nodes, args.count, args.k, rng))
        if args.nodes_output:
            x, y = positions_of_all(nodes).T
            write_table(pl.DataFrame({"id": nodes.ids, "x": x, "y": y}), args.nodes_output, "nodes")
    if args.output is None:
        say_bytes(tasks.write_csv().encode())
    else:
        write_table(tasks, args.output, "tasks")
        say_summary(f"wrote {args.count:,} tasks to {args.output}")
    return DONE


def _check(args: argparse.Namespace) -> None:
    if not 0 <= args.count <= _MOST_TASKS:
        raise InputError(f"the count must be from 0 to {_MOST_TASKS:,}, not {args.count}")
    if args.k < 1:
        raise InputError(f"k must be 1 or more, not {args.k}")
    if args.horizon is not None and not 0 <= args.horizon <= _LONGEST_HORIZON:
        raise InputError(f"the horizon must be from 0 to {_LONGEST_HORIZON:g}, not {args.horizon}")
    if args.nodes_output and (args.nodes or args.one_node):
        raise InputError("--nodes-output writes a grid's nodes, so it cannot go with --nodes or --one-node")
    outputs = [path for path in (args.output, args.nodes_output) if path is not None]
    for path in outputs:
        check_table_output(path, inputs.input_paths(args))
    if args.output is not None and output_format(args.output) == "xlsx":
        check_sheet_rows(args.output, args.count, "the tasks need")
    if len({Path(path).resolve() for path in outputs}) < len(outputs):
        raise InputError("the tasks and the nodes need a file each")
    if args.one_node and args.k != _NEAREST:
        warn_of_unused(args, ["k"], "--one-node gives the tasks no candidates")
    if args.nodes is None:
        warn_of_unused(args, READING_FLAGS, "there is no file of --nodes to read")


def _grid(text: str) -> Nodes:
    sides = re.fullmatch(r"([1-9][0-9]{0,7})[xX]([1-9][0-9]{0,7})", text)
    if not sides or int(sides[1]) * int(sides[2]) > _MOST_GRID_NODES:
        raise InputError(
            f"the grid must be such as 10x5, with at most {_MOST_GRID_NODES:,} nodes, not {text!r}"
        )
    return grid_nodes((int(sides[1]), int(sides[2])))


def _places(nodes: Nodes, count: int, k: int, rng: np.random.Generator) -> pl.DataFrame:
    """Uniform points in the box around the nodes, and the nodes nearest to each."""
    sites = positions_of_all(nodes)
    points = rng.uniform(sites.min(axis=0), sites.max(axis=0), (count, sites.shape[1])).round(6)
    places = pl.DataFrame(points, list(GLOBE if nodes.geographic else SPACE[: sites.shape[1]]), orient="row")
    nearest = nearby_candidates(points, Nodes(nodes.ids, sites, geographic=nodes.geographic), k)
    names = series_of_ids(nearest.node_ids).cast(pl.String)
    if not (names.str.contains(r"^[\w.:-]+$") & (guarded(names) == names)).all():
        complain("these node ids cannot be listed in one cell, so solve with --nodes and -k", "warning")
        return places
    columns = [pl.lit(names.gather(codes)) for codes in nearest.codes.reshape(count, min(k, len(nodes))).T]
    return places.select(pl.concat_str(columns, separator=" ").alias("candidates"), pl.all())
