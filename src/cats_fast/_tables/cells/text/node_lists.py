"""Text that lists nodes, with spaces, commas, semicolons or bars between them."""

from __future__ import annotations

import re

import numpy as np

from cats_fast._tables.cells.ids import ids_in
from cats_fast._tables.deferred import pl
from cats_fast._tables.parts import Part, trimmed
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Array, Int64s, Mask
from cats_fast._values.ids import encode_nodes
from cats_fast._values.lists import CodedCandidates, gather_lists, offsets_of
from cats_fast._values.messages import option, quoted

_MOST_WORDS = 6  # in one name
_NOT_PLAIN = r"^$|[,;|\[\](){}'\"\s]"
_LOOKS_LIKE_A_LIST = r"^[\[({]|^c\(|[;|]|^[0-9]+([ ,]+[0-9]+)+$"
# How Python, NumPy and R print a list, and NumPy its items.
_WRAPPED = r"(?s)^(?:array\()?\[(.*)\](?:, dtype=[^)]*)?\)?$|^c?\((.*)\)$|^\{(.*)\}$"
_QUOTED_OR_WORD = "\"[^\"]*\"|'[^']*'|\\S+"
_TYPED_ITEM = r"np\.\w+\(([^()]*)\)"


def read_node_lists(table: Table, name: str, text: Part, known: Array | None) -> CodedCandidates:
    """`known` has the nodes' names, which show where one ends. A column of single nodes is rarely split."""
    cells: pl.Series = text.values
    if known is not None and _needs_care(known):
        return _by_known_names(table, name, text, set(map(str, known)))
    if name != "candidates" and known is None and not cells.str.contains(_LOOKS_LIKE_A_LIST).any():
        return _coded(np.ones(len(cells), np.int64), cells, typed=table.typed)
    listed = coded_lists(cells.str.split(" "), typed=False)
    if _needs_care(listed.node_ids):
        listed = coded_lists(_split_loosely(cells), typed=False)
        # Beside "1, 2", the cell "1 2" is more likely two nodes than one.
        names = list(map(str, listed.node_ids))
        found = set(names)
        mixed = np.array([" " in own and not found.isdisjoint(own.split(" ")) for own in names], np.bool_)
        flag_nodes(table, listed, mixed, "is separated by spaces, unlike other candidates", text.rows)
    elif known is None and _may_be_words(listed):
        row = text.rows[(np.diff(listed.offsets) > 1).argmax()]
        remedy = f"list the nodes in {option('nodes')}" if table.header.has_options else "put it in a list"
        table.warn(row, f"{quoted(table.cell(name, row))} is read as several nodes; if it is one, {remedy}")
    return listed


def _needs_care(names: Array) -> bool:
    return names.dtype.kind == "O" and any(re.search(_NOT_PLAIN, str(own)) for own in names)


def coded_lists(lists: pl.Series, *, typed: bool) -> CodedCandidates:
    flat = lists.explode(empty_as_null=False, keep_nulls=False)
    return _coded(lists.list.len().to_numpy(), flat, typed=typed)


def _coded(counts: Array, flat: pl.Series, *, typed: bool) -> CodedCandidates:
    if flat.dtype != pl.String:
        node_ids, codes = encode_nodes(flat.to_numpy().astype(np.int64, copy=False))
        return CodedCandidates(offsets_of(counts.astype(np.int64)), codes, node_ids)
    distinct = flat.unique(maintain_order=True)  # or a warning would name another row on each run
    codes = flat.cast(pl.Enum(distinct)).to_physical().to_numpy().astype(np.int32)
    return CodedCandidates(offsets_of(counts.astype(np.int64)), codes, ids_in(distinct, typed=typed))


def flag_nodes(
    table: Table, listed: CodedCandidates, bad_nodes: Mask, complaint: str, rows: Int64s | None = None
) -> None:
    """Record the tasks that list one of the bad nodes. `rows` has each list's row, if they are not all."""
    if bad_nodes.any():
        offers = bad_nodes[listed.codes].nonzero()[0]
        lists = listed.offsets.searchsorted(offers, side="right") - 1
        nodes = listed.node_ids[listed.codes[offers]].tolist()
        for row, node in zip((lists if rows is None else rows[lists]).tolist(), nodes, strict=True):
            table.faults.setdefault(row, f"candidate {quoted(node)} {complaint}")


def _split_loosely(text: pl.Series) -> pl.Series:
    """Where a column has commas, semicolons or bars, they separate, and an id may contain spaces."""
    bare = text.str.replace(_WRAPPED, "${1}${2}${3}").str.replace_all(_TYPED_ITEM, "${1}")
    names = bare.str.extract_all(r"[^,;|\n]+" if bare.str.contains("[,;|]").any() else _QUOTED_OR_WORD)
    unquoted = trimmed(pl.element()).str.replace(r"""^(?:'(.*)'|"(.*)")$""", "${1}${2}")
    return names.list.eval(unquoted).list.drop_nulls()


def _may_be_words(listed: CodedCandidates) -> bool:
    """Whether the pieces keep their places as the words of names do: North Field, South Field, hut 1."""
    if listed.node_ids.dtype.kind != "O" or not 1 < (counts := np.diff(listed.offsets)).max() <= _MOST_WORDS:
        return False
    first = " ".join(listed.node_ids[listed.codes[listed.offsets[counts.argmax()] :][: counts.max()]])
    if not re.search(r"\b[A-Z][a-z]{2,}\b|^[^\W\d_]{3,} \d+$", first):
        return False
    place = np.arange(len(listed.codes)) - listed.offsets[:-1].repeat(counts)
    return len(np.unique(listed.codes * _MOST_WORDS + place)) == len(listed.node_ids)


def _by_known_names(table: Table, name: str, text: Part, known: set[str]) -> CodedCandidates:
    distinct = text.values.unique(maintain_order=True)
    which = text.values.cast(pl.Enum(distinct)).to_physical().to_numpy().astype(np.int64)
    lists = []
    for code, (cell, pieces) in enumerate(zip(distinct, _split_loosely(distinct).to_list(), strict=True)):
        ways = [] if re.search(r"[,;|\n'\"]", cell) else _ways_to_split(" ".join(pieces).split(), known)
        if len(ways) > 1 and name == "candidates":
            table.flag(text.rows[which == code], name, "could be one node or several; put a comma after each")
        lists.append([cell] if cell in known else ways[0] if ways else pieces)
    listed = coded_lists(pl.Series(lists, dtype=pl.List(pl.String)), typed=False)
    offsets, sources = gather_lists(listed.offsets, which)
    return CodedCandidates(offsets, listed.codes[sources], listed.node_ids)


def _ways_to_split(words: list[str], known: set[str]) -> list[list[str]]:
    """Up to two ways to join the words into known names."""
    ways: list[list[list[str]]] = [[[]]]
    for past in range(1, len(words) + 1):
        names = {first: " ".join(words[first:past]) for first in range(max(past - _MOST_WORDS, 0), past)}
        ways.append(
            [[*way, name] for first, name in names.items() if name in known for way in ways[first]][:2]
        )
    return ways[-1]
