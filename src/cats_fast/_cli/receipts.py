"""A record beside each plan of a batch, which tells a rerun that nothing has changed since."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import cats_fast
from cats_fast._model.nodes import Nodes
from cats_fast._tables.formats.atomic import atomic_output
from cats_fast._tables.formats.workbook import split_sheet
from cats_fast._values.errors import InputError


class Receipts:
    """A receipt that is missing, damaged or from another version only means solving again."""

    def __init__(self, folder: Path, settings: Mapping[str, Any], nodes: Nodes | None) -> None:
        self._folder = folder / ".cats-fast"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
        columns = [] if nodes is None else [np.asarray(column).tolist() for column in vars(nodes).values()]
        common = json.dumps([cats_fast.__version__, settings, columns], sort_keys=True)
        self._common = hashlib.sha256(common.encode()).hexdigest()
        self._inputs: dict[Path, list[str | None]] = {}

    def look_up(self, tasks: str, output: Path) -> dict[str, Any] | None:
        """The summary of `output`, if it is still the plan of these tasks. Call it before reading them."""
        file, sheet = split_sheet(tasks)
        self._inputs[output] = [self._common, _digest(Path(file)), sheet]
        try:
            receipt = json.loads(self._path(output).read_bytes())
            if receipt["inputs"] != self._inputs[output] or receipt["plan"] != _digest(output):
                return None
            summary: dict[str, Any] = receipt["summary"]
            return summary if None not in self._inputs[output][:2] and summary["volume"] >= 0 else None
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def keep(self, output: Path, summary: Mapping[str, Any]) -> None:
        receipt = {"inputs": self._inputs[output], "plan": _digest(output), "summary": summary}
        with atomic_output(self._path(output)) as temporary:
            temporary.write_text(json.dumps(receipt), encoding="ascii")

    def _path(self, output: Path) -> Path:
        return self._folder / f"{output.name}.receipt"


def _digest(path: Path) -> str | None:
    try:
        if not path.is_file():  # reading a pipe would use it up
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
