"""The page: its text, its data, its script and Plotly's, in one file."""

import hashlib
from base64 import b64encode
from collections.abc import Iterable, Mapping
from html import escape
from importlib import resources
from string import Template
from typing import NamedTuple

from cats_fast._model.intervals import Columns
from cats_fast._report.headlines import Headline
from cats_fast._report.plotly_script import plotly_script

_SCRIPTS = (
    "data",
    "times",
    "schedule",
    "charts",
    "scene",
    "timeline",
    "network",
    "budgets",
    "search",
    "main",
)
_UNSERVED_AT_FIRST = 20


class Texts(NamedTuple):
    title: str
    headlines: list[Headline]
    summary: Mapping[str, str]
    reading: Mapping[str, str]
    unserved: Columns


def document(texts: Texts, packed_data: str) -> str:
    plotly = plotly_script()
    script = "\n".join(_part(f"{name}.js") for name in _SCRIPTS)
    unserved = zip(*(texts.unserved[name][:_UNSERVED_AT_FIRST] for name in ("task", "reason")), strict=True)
    return Template(_part("page.html")).substitute(
        # The browser then runs these two and nothing else, and fetches nothing.
        allowed_scripts=" ".join(map(_fingerprint, (plotly, script))),
        style=_part("page.css"),
        title=escape(texts.title),
        headlines="\n".join(map(_tile, texts.headlines)),
        summary=_table_rows(texts.summary.items()),
        reading=_table_rows(texts.reading.items()),
        unserved=_table_rows(unserved),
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


def _table_rows(pairs: Iterable[tuple[object, object]]) -> str:
    return "\n".join(
        f"<tr><th>{escape(str(name))}</th><td>{escape(str(text))}</td></tr>" for name, text in pairs
    )
