"""What calamine does not report about an xlsx sheet: its size, its errors, and how it shows numbers."""

import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from cats_fast._tables.formats import limits
from cats_fast._tables.parts import CellError
from cats_fast._values.errors import InputError

_PREFIX = rb"(?:\w+:)?"
_CELL = rb"<" + _PREFIX + rb"c (?=[^>]*?\br=\"([A-Z]+)(\d+)\")"
_ERROR = _CELL + rb"[^>]*?\bt=\"e\"[^>]*>(?:(?!</" + _PREFIX + rb"c>).)*?>(#[^<]*)<"
_FORMULA = rb"[^>]*(?<!/)>\s*<%bf\b[^>]*(?:/>|>[^<]*</%bf>)\s*" % (_PREFIX, _PREFIX)
_EMPTY_VALUE = rb"(?:<%bv\s*/>|<%bv></%bv>)?\s*</" % (_PREFIX, _PREFIX, _PREFIX)
# A formula whose result is empty text has been calculated, and says so in its type.
_UNCALCULATED = _CELL + rb"(?![^>]*\bt=\"str\")" + _FORMULA + _EMPTY_VALUE
_GIVES_ZERO = _CELL + _FORMULA + rb"<" + _PREFIX + rb"v>0<"
_NO_VALUE = "a formula that was never calculated; open the workbook in a spreadsheet and save it"
_LONGEST_ROW = 2**20  # bytes


def check_size(archive: zipfile.ZipFile, packed: int, source: str) -> None:
    limits.check_expansion(source, packed, sum(part.file_size for part in archive.infolist()))
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            with archive.open(name) as part:
                corner = re.search(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', part.read(4096))
            if corner and _column_number(corner[1]) * int(corner[2]) > limits.MOST_SHEET_CELLS:
                raise InputError(
                    f"{source} has a sheet that reaches cell {(corner[1] + corner[2]).decode()}, over "
                    f"the limit of {limits.MOST_SHEET_CELLS:,} cells; delete what is outside the table"
                )


class SheetXml:
    """Rows and columns count from 0."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self._archive, self._book = archive, archive.read("xl/workbook.xml")
        [sheet] = [
            own
            for own in ElementTree.fromstring(self._book).iterfind(".//{*}sheet")
            if own.get("name") == name
        ]
        [key] = [value for attribute, value in sheet.items() if attribute.endswith("}id")]
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        [target] = [link.get("Target", "") for link in links if link.get("Id") == key]
        self._xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")

    def errors(self) -> Iterator[tuple[int, int, CellError]]:
        found: list[tuple[Any, ...]] = []
        if b't="e"' in self._xml:
            found += [
                (*at, f"the spreadsheet's error {text.decode()}")
                for *at, text in re.findall(_ERROR, self._xml, re.S)
            ]
        if any(tag in self._xml for tag in (b"<f>", b"<f ", b":f>", b":f ")):
            found += [(*at, _NO_VALUE) for at in re.findall(_UNCALCULATED, self._xml)]
            # XlsxWriter stores 0 for every formula, and asks for them to be calculated on opening.
            zeros = re.findall(_GIVES_ZERO, self._xml) if b'fullCalcOnLoad="1"' in self._book else []
            found += [(*at, _NO_VALUE) for at in zeros]
        return ((int(row) - 1, _column_number(letters) - 1, CellError(text)) for letters, row, text in found)

    def number_format(self, row: int, column: int) -> str | None:
        """Such as 0, or 0 "min". Of the built-in ones, only 0 is known."""
        first = self._xml.find(b' r="%d"' % (row + 1))
        tags = re.finditer(_CELL + rb"([^>]*)>", self._xml[first : first + _LONGEST_ROW])
        cell = next(
            (tag[3] for tag in tags if (_column_number(tag[1]), int(tag[2])) == (column + 1, row + 1)), b""
        )
        if not (style := re.search(rb'\bs="(\d+)"', cell)):
            return None
        styles = ElementTree.fromstring(self._archive.read("xl/styles.xml"))
        formats = {own.get("numFmtId", ""): own.get("formatCode") for own in styles.iterfind("{*}numFmts/*")}
        used = styles.findall("{*}cellXfs/{*}xf")[int(style[1]) :][:1]
        return ({"1": "0"} | formats).get(used[0].get("numFmtId", "")) if used else None


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * int(26**power) for power, letter in enumerate(reversed(letters)))
