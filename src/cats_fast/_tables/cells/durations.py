"""Lengths of time: `90`, `90s`, `1.5h`, `1h 30min`, `00:01:30` and `PT90S`."""

import numpy as np
import polars as pl

from cats_fast._tables.cells.numbers import numbers_in, plain_characters, simplest
from cats_fast._tables.headers import SECONDS_IN
from cats_fast._tables.table import Table, as_text

_AMOUNT = r"[0-9]+(?:[.,][0-9]+)?"
_CLOCK = r"^(?:([0-9]+) ?(?:days?|d),? ?)?([0-9]+):([0-5][0-9]):([0-5][0-9](?:[.,][0-9]+)?)$"
_ISO = rf"^p(?:({_AMOUNT})w)?(?:({_AMOUNT})d)?(?:t(?:({_AMOUNT})h)?(?:({_AMOUNT})m)?(?:({_AMOUNT})s)?)?$"
_PARTS = (
    rf"^(?:({_AMOUNT}) ?d(?:ays?)? ?)?(?:({_AMOUNT}) ?h(?:ours?|rs?)? ?)?"
    rf"(?:({_AMOUNT}) ?m(?:inutes?|ins?)? ?)?(?:({_AMOUNT}) ?s(?:econds?|ecs?)?)?$"
)
_COMPOUND_FORMS = {_CLOCK: "dhms", _ISO: "wdhms", _PARTS: "dhms"}
_FLOAT_DIGITS = 15


def duration_column(table: Table, name: str, base: float = 1.0, *, optional: bool = False) -> pl.Series:
    """Amounts of `base` seconds. A bare number is in its header's unit, or else in `base` already."""
    cells = table.cells[name]
    if cells.dtype == pl.Time:
        cells = cells.cast(pl.Duration("ns"))
    if cells.dtype == pl.Duration:
        values = simplest(pl.Series(cells.to_numpy() / np.timedelta64(1, "s") / base))
    else:
        values = numbers_in(table, name, cells)
        if (unit := SECONDS_IN.get(table.units[name] or "", base)) != base:
            values = _converted(values.cast(pl.Float64) * unit, base)
        if values.null_count() > cells.null_count() and not cells.dtype.is_numeric():
            text = plain_characters(as_text(cells)).str.to_lowercase()
            written = _converted(_seconds(table, name, text), base)
            values = values.fill_null(written)
            doubt = "could be hours and minutes or minutes and seconds; write it as h:mm:ss"
            table.flag(text.str.contains(r"^[0-9]+:[0-9]{2}$"), name, doubt)
    complaint = "is not a finite number or a duration such as 90s, 1.5h or 00:01:30"
    if name in ("begin", "start", "end", "--now", "--span"):
        complaint = "is not a finite number or a timestamp"
    table.flag_unread(values, name, complaint, optional=optional)
    return values


def _converted(seconds: pl.Series, base: float) -> pl.Series:
    """Rounding drops the noise of the conversion: 1.1 h is 3960 s, not 3960.0000000000005."""
    return simplest((seconds / base).round_sig_figs(_FLOAT_DIGITS))


def _seconds(table: Table, name: str, text: pl.Series) -> pl.Series:
    amount, unit = text.str.extract_groups(r"^([-+0-9.,' ]*[0-9]) ?(\p{L}+)$").struct.unnest()
    factor = unit.replace_strict(SECONDS_IN, default=None, return_dtype=pl.Float64)
    seconds = numbers_in(table, name, amount.set(factor.is_null(), None)) * factor
    for pattern, units in _COMPOUND_FORMS.items():
        if seconds.null_count() == text.null_count():
            break
        parts = text.str.extract_groups(pattern).struct.unnest()
        amounts = [
            pl.nth(index).str.replace(",", ".", literal=True).cast(pl.Float64) * SECONDS_IN[letter]
            for index, letter in enumerate(units)
        ]
        matched = pl.any_horizontal(pl.all().is_not_null())
        seconds = seconds.fill_null(
            parts.select(pl.when(matched).then(pl.sum_horizontal(amounts))).to_series()
        )
    return seconds
