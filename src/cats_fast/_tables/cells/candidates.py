"""The candidates column: lists, or text with a separator between the nodes."""

import numpy as np
import polars as pl

from cats_fast._tables.cells.ids import id_array, id_series
from cats_fast._tables.table import Table, as_text, quoted, trimmed
from cats_fast._values.arrays import Mask
from cats_fast._values.lists import CodedCandidates, offsets_of

_NOT_PLAIN = r"^$|[,;|\[\](){}'\"\s]"


def listed_candidates(table: Table) -> CodedCandidates:
    cells = table.cells["candidates"]
    if isinstance(cells.dtype, pl.Array):
        cells = cells.arr.to_list()
    if isinstance(cells.dtype, pl.List):
        table.flag(cells.list.len() > cells.list.drop_nulls().list.len(), "candidates", "has an empty entry")
        return _coded(cells.list.drop_nulls(), typed=True)[0]
    text = cells if cells.dtype == pl.String else id_series(cells, typed=False).cast(pl.String)
    coded, names = _coded(text.str.split(" "), typed=False)
    if not names.cast(pl.String).str.contains(_NOT_PLAIN).any():
        return coded
    coded, names = _coded(_split_loosely(as_text(text)), typed=False)
    if names.dtype == pl.String:
        # Beside "1, 2", the cell "1 2" is more likely two nodes than one.
        parts = names.str.split(" ")
        known = parts.list.eval(pl.element().is_in(names.implode())).list.any()
        mixed = ((parts.list.len() > 1) & known).to_numpy()
        flag_candidates(table, coded, mixed, "is separated by spaces, unlike other candidates")
    return coded


def flag_candidates(table: Table, coded: CodedCandidates, bad_nodes: Mask, complaint: str) -> None:
    """Record the tasks that list one of the bad nodes."""
    if bad_nodes.any():
        offers = bad_nodes[coded.codes].nonzero()[0]
        rows = coded.offsets.searchsorted(offers, side="right") - 1
        for row, node in zip(rows.tolist(), coded.node_ids[coded.codes[offers]].tolist(), strict=True):
            table.faults.setdefault(row, f"candidate {quoted(node)} {complaint}")


def _split_loosely(text: pl.Series) -> pl.Series:
    """Where a column has commas, semicolons or bars, they separate, and an id may contain spaces."""
    bare = text.str.replace(r"(?s)^(?:\[(.*)\]|\((.*)\)|\{(.*)\})$", "${1}${2}${3}")
    names = bare.str.extract_all(r"[^,;|\n]+" if bare.str.contains("[,;|]").any() else r"\S+")
    unquoted = trimmed(pl.element()).str.replace(r"""^(?:'(.*)'|"(.*)")$""", "${1}${2}")
    return names.list.eval(unquoted).list.drop_nulls()


def _coded(lists: pl.Series, *, typed: bool) -> tuple[CodedCandidates, pl.Series]:
    counts = lists.list.len().fill_null(0).to_numpy()
    flat = lists.explode(empty_as_null=False, keep_nulls=False)
    if flat.dtype != pl.String:
        flat = id_series(flat, typed=typed)
    distinct = flat.unique()
    if flat.dtype == pl.String:
        codes = flat.cast(pl.Enum(distinct)).to_physical().to_numpy()
    else:
        distinct = distinct.sort()
        codes = distinct.to_numpy().searchsorted(flat.to_numpy())
    names = id_series(distinct, typed=typed)
    return CodedCandidates(offsets_of(counts), codes.astype(np.int32), id_array(names)), names
