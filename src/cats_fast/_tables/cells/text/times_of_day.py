"""The time of day and the zone, as timestamps and clock times both have them."""

from __future__ import annotations

from cats_fast._tables.cells.text.numbers import arrays_of
from cats_fast._tables.deferred import pl
from cats_fast._tables.parts import Cells, Kind
from cats_fast._values.arrays import Int64s

SECONDS_AND_HALF = (
    r"(?::(?<seconds>[0-5][0-9])(?:[.,](?<fraction>[0-9]{1,9})0*)?)?(?: ?(?<half>[ap])\.?m\.?)?"
)
# After an offset, a name adds nothing.
ZONE = (
    r"(?: ?(?<offset>(?:utc|gmt)?[+-][01]?[0-9](?::?[0-5][0-9])?)(?: ?[\[(].*[\])]| [a-z]{3,5})?"
    r"| ?[\[(]?(?<zone>z|[a-z]{3,5}|[a-z]+/[\w/+-]+)[\])]?)?"
)


def nanoseconds_into_day() -> pl.Expr:
    """From the columns hour, minute, seconds, fraction and half."""

    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Int64).fill_null(0)

    hour, half = number("hour"), pl.col("half").str.to_lowercase()
    hour = (
        pl.when(half.is_null())
        .then(hour)
        .when(hour <= 12)
        .then(hour % 12 + 12 * (half == "p").cast(pl.Int64))
    )
    fraction = pl.col("fraction").str.pad_end(9, "0").cast(pl.Int64).fill_null(0)
    return ((hour * 60 + number("minute")) * 60 + number("seconds")) * 10**9 + fraction


def by_zone(kind: Kind, values: pl.Series, parts: pl.DataFrame, rows: Int64s) -> Cells:
    """The values that are not null, in a part for each text in the columns offset and zone."""
    labels = parts.select(pl.coalesce("offset", "zone")).to_series()
    return [
        part
        for label in labels.unique(maintain_order=True)
        for part in arrays_of(
            kind, values.set(labels.ne_missing(pl.Series([label], dtype=pl.String)), None), rows, label
        )
    ]
