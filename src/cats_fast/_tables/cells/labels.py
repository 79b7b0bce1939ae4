"""Columns that say something about each row's other cells, such as their unit or their zone."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

import numpy as np

from cats_fast._tables.parts import Cells, Kind
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Int64s, Mask


def distinct_cells(table: Table, name: str) -> Iterator[tuple[Any, Int64s]]:
    """Each distinct value of a column that has few, and its rows."""
    for part in table.cells[name]:
        if part.kind is Kind.LIST:
            codes = np.zeros(len(part.rows), np.int64)
        elif isinstance(part.values, np.ndarray):
            keys = part.values.astype(str) if part.values.dtype.kind == "O" else part.values
            codes = np.unique(keys, return_inverse=True)[1]
        else:
            codes = part.values.rank("dense").to_numpy()
        order = np.argsort(codes, kind="stable")
        for group in np.split(order, np.diff(codes[order]).nonzero()[0] + 1):
            yield part.values[int(group[0])], part.rows[group]


def row_labels(
    table: Table, name: str, label_of: Callable[[Any], str | None], complaint: str | None
) -> dict[str, Int64s]:
    """Each label's rows. A cell that gives none is a fault; without a complaint, it rules the column out."""
    labels: dict[str, Int64s] = {}
    for cell, rows in distinct_cells(table, name):
        if (label := label_of(cell)) is not None:
            labels[label] = np.union1d(labels[label], rows) if label in labels else rows
        elif complaint is None:
            return {}
        else:
            table.flag(rows, name, complaint)
    return labels


def labelled(cells: Cells, kinds: Collection[Kind], labels: Mapping[str, Int64s] | str | None) -> Cells:
    """With a label for the parts of these kinds that have none: one for all, or each label's rows."""
    done = []
    for part in cells:
        if part.kind not in kinds or part.label or part.in_utc or not labels:
            done.append(part)
        elif isinstance(labels, str):
            done.append(part._replace(label=labels))
        else:
            chosen: dict[str | None, Mask] = {
                label: np.isin(part.rows, rows) for label, rows in labels.items()
            }
            chosen[None] = ~np.any(list(chosen.values()), axis=0)
            done += [part.only(own)._replace(label=label) for label, own in chosen.items() if own.any()]
    return done
