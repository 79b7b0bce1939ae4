"""What a workbook from `write_plan` says about itself.

The sheet `summary` shows it. What it takes to read the rows is also a property of the document, which
outlasts that sheet.
"""

import json
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from xml.etree import ElementTree

from cats_fast._tables.formats.sheet_values import text_in
from cats_fast._tables.formats.versions import FORMAT, statement_in

ASSIGNMENTS, UNSERVED, EARLIER, SUMMARY = "assignments", "unserved", "earlier", "summary"
MAY_TRIM = "may_trim"
"""The key which says that no text had spaces around it, so that any there now are slips."""
_PROPERTIES = "docProps/custom.xml"
_NUMBERS = ("version", "volume", "resolution", "cost")


def workbook_statement(
    source: str, archive: zipfile.ZipFile | None, summary: Sequence[Sequence[object]]
) -> Mapping[str, object]:
    """Nothing for anyone else's workbook."""
    hidden = statement_in(source, _property(archive))
    shown = {str(row[0]): _value(str(row[0]), row[1]) for row in summary if len(row) > 1 and row[1] != ""}
    return statement_in(source, {**hidden, **shown})


def _property(archive: zipfile.ZipFile | None) -> object:
    if archive and _PROPERTIES in archive.namelist():
        with suppress(SyntaxError, ValueError, RecursionError):
            found = ElementTree.fromstring(archive.read(_PROPERTIES)).find(f"*[@name='{FORMAT}']/*")
            return None if found is None else json.loads(found.text or "")
    return None


def _value(key: str, cell: object) -> object:
    """A sheet has only floats, and text for a number with too many digits."""
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    if isinstance(cell, str) and (key in _NUMBERS or key.endswith("_bound")):
        with suppress(ValueError):
            return int(cell) if cell.isdecimal() else float(cell)
    return text_in(cell) if isinstance(cell, str) else cell
