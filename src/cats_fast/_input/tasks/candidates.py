"""Where a table's tasks get their candidates: from a column, from positions, or from the list of nodes."""

from typing import Any

import numpy as np

from cats_fast._input.nodes.nodes import Nodes, details_of, given_positions
from cats_fast._input.side.windows import WindowTable
from cats_fast._input.spec import Spec
from cats_fast._input.tasks.nearby import Nearest, nearby_candidates
from cats_fast._input.unread import Context, review
from cats_fast._model.problem_data import check_offer_count
from cats_fast._tables.cells.candidates import gives_candidates, listed_candidates
from cats_fast._tables.cells.positions import GLOBE, position_columns, position_fields, refuse_half_position
from cats_fast._tables.cells.single_values import OptionColumn
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array
from cats_fast._values.errors import InputError, listing
from cats_fast._values.ids import positions_of
from cats_fast._values.lists import CodedCandidates, even_offsets, offsets_of
from cats_fast._values.marks import marks_among
from cats_fast._values.messages import named, option, warn


def candidates_for(
    table: Table, spec: Spec, r: Array, windows: WindowTable | None
) -> tuple[CodedCandidates | None, Nearest | None]:
    """With their source, if that is positions. Windows that name nodes can give them instead."""
    source, nodes, k, nearest, listed = table.source, spec.nodes, spec.k, named("k"), option("nodes")
    if k is not None and nodes is None:
        raise InputError(f"{nearest} needs {listed}, with the nodes' positions")
    fields = position_fields(table, geographic=nodes is not None and nodes.geographic)
    has_ranges = nodes is not None and nodes.range is not None and not np.isnan(nodes.range).all()
    known = None if nodes is None else nodes.ids
    enough = r if table.file or nodes is not None else np.ones(1)  # a frame's one node is read whatever r is
    if k is None and gives_candidates(table, known, enough, are_placed=bool(fields) and has_ranges):
        return _listed_among(table, nodes), None
    if windows is not None and len(windows.node.ids) and k is None and not (fields and has_ranges):
        return None, None
    if nodes is None:
        _warn_of_one_node(table, bool(fields), r)
        return None, None
    if marks := marks_among(nodes.ids.tolist()):
        warn(f"{marks[0]} is taken as the name of a node; if it marks a missing value, leave that node out")
    if not fields:
        refuse_half_position(table)
        if k is not None:
            raise InputError(f"{nearest} needs positions in {source}: x and y, or latitude and longitude")
        warn(f"{source} has no candidates or positions, so every node is a candidate")
        check_offer_count(len(table) * len(nodes))
        codes = np.tile(np.arange(len(nodes), dtype=np.int32), len(table))
        return CodedCandidates(even_offsets(len(table), len(nodes)), codes, nodes.ids), None
    nodes = _placed_like(nodes, fields, source, spec.skip_invalid)
    if k is None and not has_ranges:
        raise InputError(
            f"{source} has positions; give {option('k')} for the nearest nodes, or give the nodes a range"
        )
    points = np.nan_to_num(position_columns(table, fields))
    return nearby_candidates(points, nodes, k), Nearest(points, nodes, k)


@fork_safe
def candidates_in_text(cells: Any, nodes: Nodes | None) -> CodedCandidates:
    """Those of an argument that has text for a task."""
    column = OptionColumn(cells, "candidates", Conventions(), place_noun="task")
    listed = listed_candidates(column, None if nodes is None else nodes.ids)
    column.raise_faults()
    return listed


def _warn_of_one_node(table: Table, has_positions: bool, r: Array) -> None:
    if has_positions and "latitude" not in table.read_as:  # the sun has a use for them
        warn(f"{table.source} has positions, but without {option('nodes')} all tasks share one node")
    if table.file and len(table) and (r > 1).all():
        review(table, Context(lacks_nodes=True))
        raise InputError(
            f"{table.source} gives no candidates, so there is one node and r must be 1; "
            f"add a candidates column, or give {option('nodes')}"
        )


def _listed_among(table: Table, nodes: Nodes | None) -> CodedCandidates:
    """A node that was left out of its file costs a task only that candidate."""
    if nodes is None or (skipped := details_of(nodes).skipped) is None:
        return listed_candidates(table, None if nodes is None else nodes.ids)
    offsets, codes, node_ids = listed_candidates(table, np.concatenate([nodes.ids, skipped]))
    is_kept = positions_of(node_ids, nodes.ids) >= 0
    kept_before = offsets_of(is_kept[codes])
    return CodedCandidates(
        kept_before[offsets], (is_kept.cumsum(dtype=np.int32) - 1)[codes[is_kept[codes]]], node_ids[is_kept]
    )


def _placed_like(nodes: Nodes, fields: tuple[str, ...], source: str, skip_invalid: bool) -> Nodes:
    """The nodes that have a position of the tasks' kind."""
    details, geographic = details_of(nodes), fields == GLOBE
    positions = given_positions(nodes, details.file_prefix)
    if geographic != nodes.geographic:
        if not geographic or details.degrees is None:
            kind = "latitude and longitude" if nodes.geographic else "x and y"
            raise InputError(f"{source} has positions in {', '.join(fields)}, but the nodes have {kind}")
        positions = details.degrees
    positions = positions[:, : len(fields)]
    is_placed = np.asarray(~np.isnan(positions).any(axis=1))
    if lacking := (~is_placed).nonzero()[0].tolist():
        lines = listing((_lack_of_position(nodes, node) for node in lacking), len(lacking), "\n")
        if not (skip_invalid and is_placed.any()):
            raise InputError(lines)
        warn(f"left out {len(lacking):,} of {len(nodes):,} nodes:\n{lines}")
    reach = None if nodes.range is None else nodes.range[is_placed]
    return Nodes(nodes.ids[is_placed], positions[is_placed], geographic=geographic, range=reach)


def _lack_of_position(nodes: Nodes, node: int) -> str:
    details, cause = details_of(nodes), f"there is no position for node {nodes.ids[node]}"
    return cause if details.places is None else f"{details.source} {details.places[node]}: {cause}"
