"""Each task's candidates: from a column of lists, of single nodes, or from several numbered columns."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from cats_fast._tables.cells.ids import ids_in
from cats_fast._tables.cells.text.node_lists import coded_lists, flag_nodes, read_node_lists
from cats_fast._tables.parts import Kind, Part, as_series, by_kind, decoded, of_kind
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s
from cats_fast._values.ids import as_ids, as_whole, encode_nodes, positions_of
from cats_fast._values.inputs import Id
from cats_fast._values.lists import CodedCandidates, even_offsets, offsets_of
from cats_fast._values.marks import MISSING, SPREADSHEET_ERROR, taken_as_a_name, without_padding
from cats_fast._values.messages import warn

_RANGE = r"([^\W\d]*)([0-9]{1,9})(?:[:-]|\.\.)\1([0-9]{1,9})"
# The dots of a shortened list, the pieces of an object, and a spreadsheet's errors.
_DEBRIS = rf"\.\.\.|\N{{HORIZONTAL ELLIPSIS}}|.*\s\.\.\.\s.*|\{{.*:.*|.*:.*\}}|'\w+': .*|{SPREADSHEET_ERROR}"


def candidate_fields(table: Table) -> list[str]:
    numbered = [name for name in table.cells if name.startswith("nodes ")]
    return ["candidates"] if "candidates" in table else numbered or ["node"] * ("node" in table)


def gives_candidates(table: Table, known: Array | None, copies: Array, *, are_placed: bool = False) -> bool:
    """Whether a column gives the candidates. `are_placed` says that positions and ranges could instead.

    One such as site or sensor must give every task enough known nodes, and one such as station at least some.
    """
    fields = candidate_fields(table)
    column = table.columns[fields[0]] if fields else None
    if column is None or (column.is_vague and (column.rival or are_placed)):
        return False
    if not len(table) or not (column.is_vague or (fields == ["node"] and known is not None)):
        return True
    listed = _listed(replace(table, faults={}, read_as={}), known)
    is_known = (
        np.ones(len(listed.node_ids), np.bool_)
        if known is None
        else positions_of(listed.node_ids, known) >= 0
    )
    is_enough = np.diff(offsets_of(is_known[listed.codes])[listed.offsets]) >= copies
    return bool(is_enough.all() if column.is_vague else is_enough.any() or "node" in table.header.mapping)


def listed_candidates(table: Table, known: Array | None = None) -> CodedCandidates:
    """`known` has the nodes' ids, if there is a list of them."""
    listed = _listed(table, known)
    if listed.node_ids.dtype.kind == "O":
        listed = _checked_names(table, without_padding(listed), known)
    if known is not None:
        flag_nodes(table, listed, positions_of(listed.node_ids, known) < 0, "is not among the nodes")
    return listed


def _listed(table: Table, known: Array | None) -> CodedCandidates:
    pieces: list[tuple[Int64s, CodedCandidates]] = []
    for name in candidate_fields(table):
        table.use(name, "lists of nodes" if name == "candidates" else "nodes")
        pieces += filter(None, (_listed_in(table, name, part, known) for part in table.cells[name]))
    return _joined(pieces, len(table))


def _listed_in(
    table: Table, name: str, part: Part, known: Array | None
) -> tuple[Int64s, CodedCandidates] | None:
    if part.kind is Kind.TEXT:
        part = as_series(part, table.typed)
        return (part.rows, read_node_lists(table, name, part, known)) if len(part.rows) else None
    if part.kind is Kind.NUMBER:
        node_ids, codes = encode_nodes(ids_in(part.values, typed=True))
        return part.rows, CodedCandidates(even_offsets(len(codes), 1), codes, node_ids)
    if part.kind is not Kind.LIST:
        table.flag(part.rows, name, "is not a node or a list of nodes")
        return None
    lists = part.values
    if not isinstance(lists, np.ndarray):
        full = lists.list.drop_nulls()
        table.flag(part.rows[(lists.list.len() > full.list.len()).to_numpy()], name, "has an empty entry")
        return part.rows, coded_lists(full, typed=True)
    if lists.ndim == 2 and lists.dtype.kind == "i":
        offsets, flat = even_offsets(*lists.shape), lists.ravel().astype(np.int64)
    else:
        offsets, flat = _flattened(table, name, part)
    node_ids, codes = encode_nodes(flat)
    return part.rows, CodedCandidates(offsets, codes, node_ids)


def _flattened(table: Table, name: str, part: Part) -> tuple[Int64s, Array]:
    lists = [own.tolist() if isinstance(own, np.ndarray) else list(own) for own in part.values]
    offsets = offsets_of(np.fromiter(map(len, lists), np.int64, len(lists)))
    flat = np.fromiter(chain.from_iterable(lists), object, offsets[-1])
    if (kinds := set(map(type, flat))) in ({int}, {str}):
        return offsets, as_ids(flat, name)
    flat = np.fromiter(map(decoded, flat), object, len(flat))
    is_id = np.zeros(len(flat), np.bool_)
    for own in by_kind(flat, np.arange(len(flat))) if kinds else ():
        is_id[own.rows] = own.kind in (Kind.TEXT, Kind.NUMBER) or type(own.values[0]).__name__ == "UUID"
    bad = offsets.searchsorted((~is_id).nonzero()[0], "right") - 1
    for row, entry in zip(part.rows[bad].tolist(), flat[~is_id], strict=True):
        what = "empty" if entry is None or isinstance(entry, float) else f"a {type(entry).__name__}"
        table.faults.setdefault(row, f"{name} must be ids of nodes, but one is {what}")
    return offsets, ids_in(np.where(is_id, flat, 0), typed=True)


def _joined(pieces: list[tuple[Int64s, CodedCandidates]], size: int) -> CodedCandidates:
    """One list for each row, from pieces that each have lists for some rows."""
    if len(pieces) == 1 and len(pieces[0][0]) == size:
        return pieces[0][1]
    owners, codes, names = [np.zeros(0, np.int64)], [np.zeros(0, np.int32)], list[Id]()
    for rows, own in pieces:
        owners.append(rows.repeat(np.diff(own.offsets)))
        codes.append(own.codes + len(names))
        names += own.node_ids.tolist()
    owner = np.concatenate(owners)
    node_ids, renumbered = encode_nodes(ids_in(np.array(names, object), typed=True))
    by_row = np.concatenate(codes)[np.argsort(owner, kind="stable")]
    return CodedCandidates(offsets_of(np.bincount(owner, minlength=size)), renumbered[by_row], node_ids)


def _checked_names(table: Table, listed: CodedCandidates, known: Array | None) -> CodedCandidates:
    """Catches what only looks like a node, and joins 1.0 with 1. The nodes' own list overrules both."""
    names, real = list(map(str, listed.node_ids)), set(map(str, () if known is None else known))
    is_debris = np.array([name not in real and bool(re.fullmatch(_DEBRIS, name)) for name in names], np.bool_)
    flag_nodes(table, listed, is_debris, "is not a node, but what a program printed in place of one")
    if known is None:
        for code, doubt in _doubtful_names(names, are_lists="candidates" in table):
            table.warn(listed.offsets.searchsorted((listed.codes == code).argmax(), "right") - 1, doubt)
        warn_of_look_alikes(table, names)
    is_typed = any(of_kind(table.cells[name], Kind.LIST) for name in candidate_fields(table))
    present = set() if is_typed else set(names)
    joined = [
        as_whole(own) if as_whole(own) in present and not {own, as_whole(own)} <= real else own
        for own in names
    ]
    return (
        listed if joined == names else listed._replace(node_ids=ids_in(np.array(joined, object), typed=False))
    )


def _doubtful_names(names: list[str], *, are_lists: bool) -> Iterator[tuple[int, str]]:
    """Those that may stand for no node, or for several. Names such as 2-1 show that 1-3 is no range."""
    for code, name in enumerate(names):
        if name.strip().lower() in ("", "?", *MISSING):
            yield code, taken_as_a_name(name)
    ranges = {
        code: found for code, name in enumerate(names) if are_lists and (found := re.fullmatch(_RANGE, name))
    }
    several = list(ranges) if all(int(found[2]) < int(found[3]) for found in ranges.values()) else []
    several += [code for code, name in enumerate(names) if name.lower() in ("all", "any", "*")]
    for code in several[:1]:
        yield code, f"the candidate {names[code]} is taken as one node's name; if it means several, list each"


def warn_of_look_alikes(table: Table, names: list[str], plural: str = "nodes") -> None:
    """Names that differ only in case, spacing, a last full stop or how an accent is stored."""
    first: dict[str, str] = {}
    for name in sorted(names):
        key = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        if (other := first.setdefault(key, name)) != name:
            return warn(f"{table.source}: {other!a} and {name!a} look alike, but are read as two {plural}")
