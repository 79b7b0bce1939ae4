"""A plan's summary and first rows, as a notebook shows them."""

from collections.abc import Callable, Iterable, Mapping
from html import escape

import numpy as np

from cats_fast._values.arrays import Array
from cats_fast._values.axis import Axis
from cats_fast._values.units import CLOCK

_MOST_ROWS, _LONGEST_CELL = 10, 80


def plan_html(summary: str, columns: Mapping[str, Array], axis: Axis) -> str:
    """Its cost does not grow with the plan."""
    count = len(columns["task"])
    note = axis.timezone or (None if axis.unit == CLOCK else axis.unit)
    headers, cells = [], []
    for name, column in columns.items():
        values, is_time = np.asarray(column[:_MOST_ROWS]), name in ("start", "end")
        has_note = is_time and note and (axis.timezone or values.dtype.kind != "M")
        show: Callable[[object], str] = axis.time if is_time else str
        headers.append(f"{name} ({note})" if has_note else name)
        cells.append(map(show, values))
    body = "".join(_row("td", row) for row in zip(*cells, strict=False))
    rest = count - _MOST_ROWS
    more = f"<p>and {rest:,} more row{'s' * (rest > 1)}</p>" if rest > 0 else ""
    # The classes keep MathJax from reading an id such as $a$ as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(summary)}</p>'
        f"<table><thead>{_row('th', headers)}</thead><tbody>{body}</tbody></table>{more}</div>"
    )


def _row(tag: str, cells: Iterable[str]) -> str:
    short = (cell if len(cell) <= _LONGEST_CELL else f"{cell[: _LONGEST_CELL - 3]}..." for cell in cells)
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in short)}</tr>"
