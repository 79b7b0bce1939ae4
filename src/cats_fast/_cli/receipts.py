"""A record beside each plan of a batch, which tells a rerun that nothing has changed since."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cats_fast._model.nodes import Nodes, cost_fault_of, details_of
from cats_fast._tables.formats.atomic import atomic_output
from cats_fast._tables.formats.text import split_sheet
from cats_fast._values.errors import InputError

_FORMAT = "0.1.0"
"""The release whose receipts these are. Under another name, every stored batch would be solved again."""
_READER = 4
"""Rises when files are read differently, so that plans made from an earlier reading are checked again."""


class Receipt(NamedTuple):
    """`is_current` is False if the files were read by other rules than today's."""

    summary: dict[str, Any]
    is_current: bool


class Receipts:
    """A receipt that is missing or damaged only means solving again."""

    def __init__(
        self,
        folder: Path,
        settings: Mapping[str, Any],
        nodes: Nodes | None,
        windows: str | None,
        other_files: Mapping[str, str],
    ) -> None:
        self._folder = folder / ".cats-fast"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
        columns: list[Any] = (
            []
            if nodes is None
            else [nodes.ids, nodes.positions, nodes.geographic, nodes.range, nodes.capacity]
        )
        details: list[Any] = []
        if nodes is not None:
            own = details_of(nodes)
            service = [np.asarray(times).astype(str) for times in (nodes.start, nodes.end, own.service_axis)]
            details = [own.seconds, own.degrees, nodes.warm_up, own.warm_seconds, *service]
            details += [nodes.cost, cost_fault_of(nodes) is None]
        self._common = _hash([_FORMAT, settings, [np.asarray(own).tolist() for own in columns]])
        self._reading = [_READER, _hash([np.asarray(own).tolist() for own in details])]
        self._beside = [] if windows is None else _identity(windows)
        for name, path in other_files.items():
            self._beside += [name, "", *_identity(path)]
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
            return Receipt(receipt["summary"], reading == self._reading)
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def keep(self, output: Path, summary: Mapping[str, Any]) -> None:
        receipt = {
            "inputs": self._inputs[output],
            "plan": _digest(output),
            "summary": summary,
            "reading": self._reading,
        }
        with atomic_output(self._path(output)) as temporary:
            temporary.write_text(json.dumps(receipt), encoding="ascii")

    def _path(self, output: Path) -> Path:
        return self._folder / f"{output.name}.receipt"


def _hash(values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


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
