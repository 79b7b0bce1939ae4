"""Tell what each request, group or node gets of a plan."""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cats_fast._cli import inputs
from cats_fast._cli.output import DONE, add_json_argument, say
from cats_fast._input.problem import data_of
from cats_fast._model.intervals import Columns
from cats_fast._plans.accounts import KINDS, By, group_titles
from cats_fast._report.amounts import in_words, unit_of
from cats_fast._tables.cells.written import series_of_ids
from cats_fast._tables.deferred import pl
from cats_fast._values.arrays import Array


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_tasks_and_plan(parser)
    parser.add_argument(
        "--by", choices=KINDS, default="request", help="what each line is about (default request)"
    )
    add_json_argument(parser)
    inputs.add_problem_arguments(parser)
    inputs.add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from cats_fast._report.show import account_table

    problem, plan = inputs.load_tasks_and_plan(args)
    table, unit = account_table(problem, plan, args.by), unit_of(data_of(problem))
    say(_as_json(table, {"by": args.by, "unit": unit}) if args.json else _as_text(table, args.by, unit))
    return DONE


def _as_json(table: Columns, stated: dict[str, Any]) -> str:
    """By Polars, as a million rows would take Python longer than their plan did."""
    names = table["name"]
    columns = table | {
        "name": series_of_ids(names) if names.dtype != object else list(map(json.dumps, names))
    }
    fields = ", ".join(f'"{name}": {{}}' for name in columns)
    rows = pl.DataFrame(columns).select(pl.format(fields, *columns).cast(pl.String).str.join("}, {")).item()
    return json.dumps(stated).removesuffix("}") + f', "rows": [{rows and "{" + rows + "}"}]}}'


def _as_text(table: Columns, by: By, unit: str | None) -> str:
    names = series_of_ids(group_titles(table["name"]) if by == "group" else table["name"]).cast(pl.String)
    columns = [
        pl.concat([pl.Series([by]), names.str.replace_all("\n", r"\n", literal=True), pl.Series(["in all"])])
    ]
    for name in "tasks", "served", "alone", "share":
        is_count, values = name in ("tasks", "served"), np.append(table[name], table[name].sum())
        words = _in_words(
            values, "{:,}".format if is_count else partial(in_words, unit=unit) if unit else None
        )
        if is_count and by == "node":  # a task is in the lines of several
            words[-1] = ""
        columns.append(pl.concat([pl.Series([name]), words]))
    first, *others = (pl.lit(column) for column in columns)
    cells = [first.str.pad_end(first.str.len_chars().max())]
    cells += [own.str.pad_start(own.str.len_chars().max()) for own in others]
    text: str = pl.select(pl.concat_str(cells, separator="  ").str.join("\n")).item()
    return text


def _in_words(values: Array, word: Callable[[float], str] | None) -> pl.Series:
    if not word:
        numbers = pl.Series(values)
        return (
            (numbers.round_sig_figs(10) if values.dtype.kind == "f" else numbers)
            .cast(pl.String)
            .str.strip_suffix(".0")
        )
    distinct, which = np.unique(values, return_inverse=True)
    return pl.Series(list(map(word, distinct.tolist())), dtype=pl.String).gather(which)
