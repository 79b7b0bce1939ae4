"""A record beside each plan of a batch, which tells a rerun that nothing has changed since."""

import argparse
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cats_fast._input.nodes.nodes import Nodes, column_details, details_of
from cats_fast._tables.formats.atomic import atomic_output
from cats_fast._tables.formats.text import split_sheet
from cats_fast._values.arrays import Array
from cats_fast._values.errors import InputError
from cats_fast._values.fields import SIDE_TABLES, words

_FORMAT = "0.1.0"
"""The release whose receipts these are. Under another name, every stored batch would be solved again."""
_READER = 6
"""Rises when files are read differently, so that plans made from an earlier reading are checked again."""
_FILES_BESIDE = (*(table.name for table in SIDE_TABLES), "links")
_NO_EFFECT = words(
    "tasks nodes output report threads scheduler json quiet verbose began interrupts "
    "config save_config given project from_file steady"
)
"""Arguments that do not change a plan, or that count by their file's content."""
_COUNTED_UNSET = words(
    "k capacity skip_invalid initial format time_limit running now encoding decimal date_order timezone"
)
"""Release 0.1.0's. A later option counts only if it is given, so that stored receipts stay the same."""
_NODES_OF_0_2_0 = words("ids positions geographic range capacity warm_up start end cost _details _cost_fault")


class Receipt(NamedTuple):
    """`is_current` is False if the files were read by other rules than today's.

    warnings: those of reading and solving. None in the receipts of releases that kept none.
    """

    summary: dict[str, Any]
    is_current: bool
    warnings: list[str] | None


class Receipts:
    """A receipt that is missing or damaged only means solving again."""

    def __init__(self, args: argparse.Namespace, nodes: Nodes | None) -> None:
        self._folder = Path(args.output, ".cats-fast")
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {self._folder.parent}: {error.strerror}") from None
        settings = {
            name: value
            for name, value in vars(args).items()
            if name not in (*_NO_EFFECT, *_FILES_BESIDE)
            and (name in _COUNTED_UNSET or not (value is None or value is False))
        }
        columns, details = ([], []) if nodes is None else _values_of(nodes)
        self._common, self._reading = _hash([_FORMAT, settings, columns]), [_READER, _hash(details)]
        self._beside: list[str | None] = []
        for name, path in files_beside(args).items():
            self._beside += [*[name, ""] * (name != "windows"), *_identity(path)]
        self._inputs: dict[Path, list[str | None]] = {}

    def look_up(self, tasks: str, output: Path) -> Receipt | None:
        """That of `output`, if it is still the plan of these tasks. Call it before reading them."""
        self._inputs[output] = [self._common, *_identity(tasks), *self._beside]
        try:
            receipt = json.loads(self._path(output).read_bytes())
            if receipt["inputs"] != self._inputs[output] or receipt["plan"] != _digest(output):
                return None
            reading = receipt.get("reading", [0])
            is_sound = None not in self._inputs[output][1::2] and receipt["summary"]["volume"] >= 0
            if not is_sound or (reading[0] == _READER and reading != self._reading):
                return None
            warnings = list(map(str, receipt["warnings"])) if "warnings" in receipt else None
            return Receipt(receipt["summary"], reading == self._reading, warnings)
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def keep(self, output: Path, summary: Mapping[str, Any], warnings: list[str]) -> None:
        receipt = {
            "inputs": self._inputs[output],
            "plan": _digest(output),
            "summary": summary,
            "reading": self._reading,
            "warnings": warnings,
        }
        with atomic_output(self._path(output)) as temporary:
            temporary.write_text(json.dumps(receipt), encoding="ascii")

    def _path(self, output: Path) -> Path:
        return self._folder / f"{output.name}.receipt"


def files_beside(args: argparse.Namespace) -> dict[str, str]:
    """Those whose content counts for every plan, apart from the nodes."""
    return {name: path for name in _FILES_BESIDE if (path := getattr(args, name)) is not None}


def _values_of(nodes: Nodes) -> tuple[list[Any], list[Any]]:
    """Those that release 0.1.0 knew, and those that 0.2.0 added. Any later ones join the first."""
    details, held = details_of(nodes), nodes.__getstate__()["attributes"]
    capacity, warm_up, cost = (column_details(nodes, name) for name in ("capacity", "warm_up", "cost"))
    later = {name: value for name, value in held.items() if name not in _NODES_OF_0_2_0 and value is not None}
    service = [np.asarray(times).astype(str) for times in (nodes.start, nodes.end, details.service_axis)]
    first = [nodes.ids, nodes.positions, nodes.geographic, nodes.range, nodes.capacity]
    added = [capacity.seconds, details.degrees, nodes.warm_up, warm_up.seconds, *service, nodes.cost]
    return [*first, later] if later else first, [*added, not cost.fault]


def _hash(values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=_as_list).encode()).hexdigest()


def _as_list(array: Array) -> Any:
    return (array.astype(str) if array.dtype.kind == "M" else array).tolist()


def _identity(path: str) -> list[str | None]:
    """The file's digest, if it has one, and the sheet."""
    file, sheet = split_sheet(path)
    return [_digest(Path(file)), sheet]


def _digest(path: Path) -> str | None:
    try:
        if not path.is_file():  # reading a pipe would use it up
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
