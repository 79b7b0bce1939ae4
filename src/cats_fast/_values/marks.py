"""The words that programs and people put in place of a value."""

from collections.abc import Iterable

import numpy as np

from cats_fast._values.ids import as_ids, encode_nodes
from cats_fast._values.lists import CodedCandidates, offsets_of

MISSING = (
    "na",
    "n/a",
    "n.a.",
    "nan",
    "nat",
    "null",
    "none",
    "nil",
    "<na>",
    "\\n",
    "-",
    "--",
    "\N{EN DASH}",
    "\N{EM DASH}",
)
ENDLESS = ("inf", "+inf", "infinity", "+infinity", "\N{INFINITY}", "never", "unlimited")
_TRUE, _FALSE = "true yes y t on 1 1.0 wahr vrai verdadero", "false no n f off 0 0.0 falsch faux falso"
_TRUTHS = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)
"""With the words that spreadsheets save in German, French and Spanish."""
NOT_A_TRUTH = "is not true or false"
SPREADSHEET_ERROR = r"#(?:N/A|[A-Z/0]+[!?])"


def truth_of(value: object) -> bool | None:
    return _TRUTHS.get(str(value).strip().lower())


def marks_among(names: Iterable[object]) -> list[object]:
    return [name for name in names if str(name).strip().lower() in ("", *MISSING)]


def taken_as_a_name(mark: object) -> str:
    name = str(mark).strip() or repr(mark)
    return f"the candidate {name} is taken as a node's name; if it marks a gap, leave it out"


def without_padding(listed: CodedCandidates) -> CodedCandidates:
    """Blank text at the ends of lists that all have one length only fills them up."""
    offsets, codes, node_ids = listed
    if node_ids.dtype.kind != "O" or all(is_name := [bool(str(node).strip()) for node in node_ids]):
        return listed
    if np.ptp(np.diff(offsets)) or offsets[1] < 2:
        return listed
    is_kept = np.array(is_name)[codes].reshape(len(offsets) - 1, -1)
    if (is_kept[:, 1:] > is_kept[:, :-1]).any():
        return listed
    node_ids, renumbered = encode_nodes(as_ids(node_ids[is_name], "node ids"))
    kept = renumbered[np.cumsum(is_name)[codes[is_kept.ravel()]] - 1]
    return CodedCandidates(offsets_of(is_kept.sum(axis=1)), kept, node_ids)
