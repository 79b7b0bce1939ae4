"""The page: its text, its data, its script and Plotly's, in one file."""

import hashlib
from base64 import b64encode
from collections.abc import Iterable, Mapping
from html import escape
from importlib import resources
from string import Template
from typing import NamedTuple

from cats_fast._report.headlines import Headline
from cats_fast._report.plotly_script import plotly_script
from cats_fast._report.tables import PageTable

_SCRIPTS = (
    "data",
    "times",
    "schedule",
    "charts",
    "scene",
    "timeline",
    "network",
    "budgets",
    "tables",
    "selection",
    "search",
    "main",
)
_LINES_AT_FIRST = 10


class Texts(NamedTuple):
    title: str
    headlines: list[Headline]
    summary: Mapping[str, str]
    reading: Mapping[str, str]
    tables: list[PageTable]


def document(texts: Texts, packed_data: str) -> str:
    plotly = plotly_script()
    script = "\n".join(_part(f"{name}.js") for name in _SCRIPTS)
    return Template(_part("page.html")).substitute(
        # The browser then runs these two and nothing else, and fetches nothing.
        allowed_scripts=" ".join(map(_fingerprint, (plotly, script))),
        style=_part("page.css"),
        title=escape(texts.title),
        headlines="\n".join(map(_tile, texts.headlines)),
        summary=_table_rows(texts.summary.items()),
        reading=_table_rows(texts.reading.items()),
        tables="\n".join(map(_section, texts.tables)),
        data=packed_data,
        plotly=plotly,
        script=script,
    )


def _part(name: str) -> str:
    return (resources.files("cats_fast._report") / "page" / name).read_text(encoding="utf-8")


def _fingerprint(script: str) -> str:
    return f"'sha256-{b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _tile(headline: Headline) -> str:
    title, figure, remark = map(escape, headline)
    return f'<div class="tile"><h3>{title}</h3><b>{figure}</b><p>{remark}</p></div>'


def _section(table: PageTable) -> str:
    headings = "".join(f"<th>{heading}</th>" for heading in table.columns)
    lines = _table_rows(zip(*(column[:_LINES_AT_FIRST] for column in table.columns.values()), strict=True))
    return (
        f'<section id="{table.name}" class="listed"><h2>{table.title}</h2><p class="note">{table.note}</p>'
        f"<table><thead><tr>{headings}</tr></thead><tbody>{lines}</tbody></table></section>"
    )


def _table_rows(rows: Iterable[Iterable[str]]) -> str:
    lines = ([escape(str(cell)) for cell in row] for row in rows)
    return "\n".join(f"<tr><th>{name}</th><td>{'</td><td>'.join(cells)}</td></tr>" for name, *cells in lines)
