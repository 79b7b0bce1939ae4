"""What calamine does not report about an xlsx sheet: its errors, and how it shows numbers."""

import re
import zipfile
from collections.abc import Iterator
from functools import cached_property
from typing import Any
from xml.etree import ElementTree

from cats_fast._tables.parts import CellError

_PREFIX = rb"(?:\w+:)?"
_CELL = rb"<" + _PREFIX + rb"c (?=[^>]*?\br=\"([A-Z]{1,3})(\d{1,9})\")"
_ERROR = _CELL + rb"[^>]*?\bt=\"e\"[^>]*>(?:(?!</" + _PREFIX + rb"c>).)*?>(#[^<]*)<"
_FORMULA = rb"[^>]*(?<!/)>\s*<%bf\b[^>]*(?:/>|>[^<]*</%bf>)\s*" % (_PREFIX, _PREFIX)
_EMPTY_VALUE = rb"(?:<%bv\s*/>|<%bv></%bv>)?\s*</" % (_PREFIX, _PREFIX, _PREFIX)
# A formula whose result is empty text has been calculated, and says so in its type.
_UNCALCULATED = _CELL + rb"(?![^>]*\bt=\"str\")" + _FORMULA + _EMPTY_VALUE
_GIVES_ZERO = _CELL + _FORMULA + rb"<" + _PREFIX + rb"v>0<"
_NO_VALUE = "a formula that was never calculated; open the workbook in a spreadsheet and save it"
_STYLE, _LONGEST_ROW = rb'[^>]*?\bs="(%b)"', 2**20  # bytes
_FORMAT_PIECE = r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(.)'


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
        self.part = target[1:] if target.startswith("/") else f"xl/{target}"
        self._xml = archive.read(self.part)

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
        return ((int(row) - 1, column_number(letters) - 1, CellError(text)) for letters, row, text in found)

    def number_format(self, row: int, column: int) -> str | None:
        first = self._xml.find(b' r="%d"' % (row + 1))
        tags = re.finditer(_CELL + _STYLE % rb"\d+", self._xml[first : first + _LONGEST_ROW])
        place = column + 1, row + 1
        return next(
            (self._formats.get(tag[3]) for tag in tags if (column_number(tag[1]), int(tag[2])) == place), None
        )

    def words_beside_numbers(self) -> Iterator[tuple[int, int, str]]:
        """The cells whose formats show any."""
        words = {style: word for style, code in self._formats.items() if (word := _shown_beside(code))}
        for cell in re.finditer(_CELL + _STYLE % b"|".join(words), self._xml) if words else ():
            yield int(cell[2]) - 1, column_number(cell[1]) - 1, words[cell[3]]

    @cached_property
    def _formats(self) -> dict[bytes, str]:
        """By style. Of the built-in ones, only 0 is known."""
        if "xl/styles.xml" not in self._archive.namelist():
            return {}
        styles = ElementTree.fromstring(self._archive.read("xl/styles.xml"))
        codes = {"1": "0"} | {
            own.get("numFmtId", ""): own.get("formatCode", "") for own in styles.iterfind("{*}numFmts/*")
        }
        used = styles.iterfind("{*}cellXfs/{*}xf")
        return {b"%d" % style: codes.get(own.get("numFmtId", ""), "") for style, own in enumerate(used)}


def _shown_beside(number_format: str) -> str:
    """The words that a format such as 0 "min" shows beside a number, if any."""
    shown = ""
    for quoted, escaped, other in re.findall(_FORMAT_PIECE, number_format):
        if other == ";":  # the rest is for numbers that are not above 0
            break
        shown += quoted or escaped
    return shown.strip() if re.search(r"[^\W\d_]", shown) else ""


def column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * int(26**power) for power, letter in enumerate(reversed(letters)))
