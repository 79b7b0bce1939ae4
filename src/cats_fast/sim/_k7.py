"""The k7 format of measured links: a line of JSON, then CSV with a row for each burst that a node heard."""

import json

import numpy as np
import polars as pl

from cats_fast._tables.cells.ids import id_array, id_column, id_series
from cats_fast._tables.cells.numbers import number_column
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.formats.delimited import delimited_table
from cats_fast._tables.headers import Header, Schema
from cats_fast._values.errors import InputError, listing
from cats_fast._values.ids import encode_nodes
from cats_fast.sim._checks import MOST_DB
from cats_fast.sim._links import NOISE_DBM, Links

_FIELDS = ("src", "dst", "pdr", "mean_rssi", "channel")
_TRACE = Schema("trace", {field: (field.replace("_", ""),) for field in _FIELDS}, _FIELDS[:4])
_CLEAR_DB = 8  # both curves pass all frames this far above the noise


def trace_links(text: str, source: str, radio_channel: int | None) -> Links:
    first_line, _, rest = text.lstrip().partition("\n")
    try:
        json.loads(first_line)
    except (ValueError, RecursionError):
        raise InputError(f"{source}, line 1: a k7 trace starts with one line of JSON") from None
    table = delimited_table(f"\n{rest}".encode(), Header(source, _TRACE, None), Conventions())
    for name in ("src", "dst"):
        id_column(table, name)
    pdr, rssi = number_column(table, "pdr"), number_column(table, "mean_rssi", optional=True)
    table.flag(~pdr.is_between(0, 1), "pdr", "is not between 0 and 1")
    table.flag(~rssi.is_between(-MOST_DB, MOST_DB).fill_null(pdr == 0), "mean_rssi", "is not a power in dBm")
    channel = number_column(table, "channel", optional=True) if "channel" in table else None
    table.raise_faults()

    ends = id_series(pl.concat([table.cells["src"], table.cells["dst"]]), typed=False)
    ids, codes = encode_nodes(id_array(ends))
    src, dst = codes.reshape(2, -1)
    rows = pl.DataFrame({"src": src, "dst": dst, "pdr": pdr, "rssi": rssi}).with_columns(channel=channel)
    if radio_channel is not None:
        measured = rows["channel"].drop_nulls().unique().sort().to_list()
        if radio_channel not in measured:
            raise InputError(
                f"{source} has no channel {radio_channel}, only: {listing(measured, len(measured))}"
            )
        rows = rows.filter(channel=radio_channel)
    # A burst that was not heard leaves no row, so count a sender's bursts at its best listener.
    bursts = rows.group_by("src", "channel", "dst").len().group_by("src", "channel").agg(pl.max("len"))
    links = (
        rows.filter(pl.col("pdr") > 0)
        .group_by("src", "dst")
        .agg(pl.sum("pdr"), pl.mean("rssi"))
        .join(bursts.group_by("src").agg(pl.sum("len")), on="src")
    )
    # The measured ratio has the effect of noise in it already.
    gain = np.maximum(links["rssi"].to_numpy(), NOISE_DBM + _CLEAR_DB)
    delivery = (links["pdr"] / links["len"]).to_numpy().round(9)
    return Links(ids, links["src"].to_numpy(), links["dst"].to_numpy(), gain.round(6), delivery=delivery)
