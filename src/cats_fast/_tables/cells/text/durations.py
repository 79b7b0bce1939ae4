"""Lengths of time and times of day: `90s`, `1.5h`, `1h 30min`, `PT90S`, `00:01:30` and `6:30 pm`."""

from cats_fast._tables.cells.text.numbers import arrays_of, plain_characters, read_numbers
from cats_fast._tables.cells.text.times_of_day import SECONDS_AND_HALF, ZONE, by_zone, nanoseconds_into_day
from cats_fast._tables.deferred import pl
from cats_fast._tables.parts import Cells, Kind, Part
from cats_fast._tables.table import Table
from cats_fast._values.units import SECONDS_IN, TIME_UNIT_NAMED, converted, denoised, simplest

_AMOUNT = r"[0-9]+(?:[.,][0-9]+)?"
_DAYS_AND_CLOCK = r"^([0-9]+) ?(?:days?|d),? ?([0-9]+):([0-5][0-9]):([0-5][0-9](?:[.,][0-9]+)?)$"
_ISO = rf"^p(?:({_AMOUNT})w)?(?:({_AMOUNT})d)?(?:t(?:({_AMOUNT})h)?(?:({_AMOUNT})m)?(?:({_AMOUNT})s)?)?$"
_PARTS = (
    rf"^(?:({_AMOUNT}) ?d(?:ays?)? ?)?(?:({_AMOUNT}) ?h(?:ours?|rs?)? ?)?"
    rf"(?:({_AMOUNT}) ?m(?:inutes?|ins?)? ?)?(?:({_AMOUNT}) ?s(?:econds?|ecs?)?)?$"
)
_COMPOUND_FORMS = {_DAYS_AND_CLOCK: "dhms", _ISO: "wdhms", _PARTS: "dhms"}
_CLOCK = (
    r"(?i)^t?(?<hour>[0-9]{1,6})"
    rf"(?::(?<minute>[0-5][0-9]){SECONDS_AND_HALF}{ZONE}| ?(?<hour_half>[ap])\.?m\.?)$"
)
_WITH_H = r"^([0-9]{1,2})[hH]([0-5][0-9])$"
_MAY_BE_CLOCK = rf"[:\x{{FF1A}}]|[aApP]\.?[mM]|{_WITH_H}"


def read_clocks(table: Table, name: str, text: Part) -> Cells:
    """In seconds, taking a short one for hours and minutes."""
    if not text.values.str.contains(_MAY_BE_CLOCK).any():
        return []
    parts = (
        plain_characters(text.values)
        .str.replace(_WITH_H, "${1}:${2}:00")
        .str.extract_groups(_CLOCK)
        .struct.unnest()
    )
    parts = parts.with_columns(half=pl.coalesce("half", "hour_half"))
    read = parts.select(
        seconds=pl.when(pl.col("hour").is_not_null()).then(nanoseconds_into_day()),
        is_short=pl.col("seconds").is_null() & pl.col("half").is_null(),
    )
    cells = []
    for kind, chosen in ((Kind.SHORT_CLOCK, read["is_short"]), (Kind.CLOCK, ~read["is_short"])):
        for part in by_zone(kind, read["seconds"].set(~chosen, None), parts, text.rows):
            cells.append(part._replace(values=converted(part.values, "ns", "s")))
    return cells


def read_durations(table: Table, name: str, text: Part) -> Cells:
    """As numbers with a unit."""
    plain = plain_characters(text.values).str.to_lowercase()
    amount, word = plain.str.extract_groups(r"^([-+0-9.,' ]*[0-9]) ?(\p{L}+)$").struct.unnest()
    unit = word.replace_strict(TIME_UNIT_NAMED, default=None, return_dtype=pl.String)
    cells = []
    for own in unit.drop_nulls().unique(maintain_order=True):
        part = text._replace(values=amount).only((unit == own).fill_null(False).to_numpy())
        cells += [numbers._replace(label=own) for numbers in read_numbers(table, name, part)]
    rest = text._replace(values=plain).only(unit.is_null().to_numpy())
    for pattern, units in _COMPOUND_FORMS.items() if len(rest.rows) else ():
        amounts = [
            pl.nth(index).str.replace(",", ".", literal=True).cast(pl.Float64)
            * float(SECONDS_IN[TIME_UNIT_NAMED[letter]])
            for index, letter in enumerate(units)
        ]
        total = pl.when(pl.any_horizontal(pl.all().is_not_null())).then(pl.sum_horizontal(amounts))
        seconds = rest.values.str.extract_groups(pattern).struct.unnest().select(total).to_series()
        cells += [
            part._replace(values=simplest(denoised(part.values)))
            for part in arrays_of(Kind.NUMBER, seconds, rest.rows, "s")
        ]
    return cells
