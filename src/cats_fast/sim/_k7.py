"""The k7 format of measured links: a line of JSON, then CSV with a row for each burst that a node heard."""

from __future__ import annotations

import json

import numpy as np

from cats_fast._tables.cells.ids import id_column, ids_in
from cats_fast._tables.cells.values import number_column
from cats_fast._tables.conventions import Conventions
from cats_fast._tables.deferred import pl
from cats_fast._tables.formats.delimited import delimited_table
from cats_fast._tables.headers import Header
from cats_fast._tables.schemas import Schema
from cats_fast._tables.table import Table
from cats_fast._values.arrays import Floats, Mask
from cats_fast._values.errors import InputError, listing
from cats_fast._values.ids import encode_nodes
from cats_fast._values.messages import warn
from cats_fast.sim._checks import MOST_DB
from cats_fast.sim._links import NOISE_DBM, Links

_FIELDS = ("src", "dst", "pdr", "mean_rssi", "channel")
_TRACE = Schema("trace", {field: (field.replace("_", ""),) for field in _FIELDS}, _FIELDS[:4], {}, {}, ())
_CLEAR_DB = 8  # both curves pass all frames this far above the noise


def trace_links(text: str, source: str, radio_channel: int | None) -> Links:
    first_line, _, rest = text.lstrip().partition("\n")
    try:
        json.loads(first_line)
    except (ValueError, RecursionError):
        raise InputError(f"{source}, line 1: a k7 trace starts with one line of JSON") from None
    header = Header(source, _TRACE, None, has_options=False)
    table = delimited_table(f"\n{rest}".encode(), header, Conventions())
    (src, no_src), (dst, no_dst) = (id_column(table, name, optional=True) for name in ("src", "dst"))
    pdr, (rssi, no_rssi) = _delivery_ratios(table), number_column(table, "mean_rssi", optional=True)
    is_link = ~(_marks(no_src, len(table)) | _marks(no_dst, len(table)))
    is_bad = np.where(_marks(no_rssi, len(table)), is_link & (pdr > 0), np.abs(rssi) > MOST_DB)
    table.flag(is_bad, "mean_rssi", "is not a power in dBm")
    channel, no_channel = number_column(table, "channel", optional=True)
    table.raise_faults()
    if not is_link.all():
        table.warn(int(is_link.argmin()), "rows without both ends name no link, and are passed over")

    ids, codes = encode_nodes(
        ids_in(np.concatenate([src[is_link], dst[is_link]], dtype=np.result_type(src, dst)), typed=False)
    )
    src, dst = codes.reshape(2, -1)
    rows = pl.DataFrame(
        {"src": src, "dst": dst, "pdr": pdr[is_link], "rssi": rssi[is_link], "channel": channel[is_link]}
    )
    rows = rows.with_columns(
        pl.when(~pl.lit(pl.Series(_marks(no_channel, len(table))[is_link]))).then("channel")
    )
    if radio_channel is not None:
        measured = rows["channel"].drop_nulls().unique().sort().to_list()
        if radio_channel not in measured and (measured or "channel" not in table):
            raise InputError(
                f"{source} has no channel {radio_channel}, only: {listing(measured, len(measured))}"
            )
        rows = rows.filter(pl.col("channel").fill_null(radio_channel) == radio_channel)
    links = _measured_links(rows)
    # The measured ratio has the effect of noise in it already.
    gain = np.maximum(links["rssi"].to_numpy(), NOISE_DBM + _CLEAR_DB)
    delivery = links["delivery"].to_numpy().round(9)
    return Links(ids, links["src"].to_numpy(), links["dst"].to_numpy(), gain.round(6), delivery=delivery)


def _delivery_ratios(table: Table) -> Floats:
    pdr, name = number_column(table, "pdr").values, table.columns["pdr"].name
    whole = 100 if "%" in name and (pdr > 1).any() else 1
    if "%" in name and whole == 1:
        warn(f"{table.source}: no value of {name!r} is over 1, so 1 is read as all packets and not as 1%")
    table.flag((pdr < 0) | (pdr > whole), "pdr", f"is not between 0 and {whole}")
    ratios: Floats = pdr / whole
    return ratios


def _marks(gaps: Mask | None, size: int) -> Mask:
    return np.zeros(size, np.bool_) if gaps is None else gaps


def _measured_links(rows: pl.DataFrame) -> pl.DataFrame:
    """A burst that was not heard leaves no row, so a sender's bursts are counted at its best listener.

    Beside rows with a channel, one without is no burst, but one more measurement of its own link.
    """
    rows = rows.with_columns(
        is_burst=pl.col("channel").is_not_null() | pl.col("channel").is_null().all().over("src")
    )
    heard = rows.filter("is_burst").group_by("src", "channel", "dst").len()
    bursts = heard.group_by("src", "channel").agg(pl.max("len")).group_by("src").agg(bursts=pl.sum("len"))
    links = rows.group_by("src", "dst").agg(
        pl.sum("pdr"),
        pl.col("rssi").filter(pl.col("pdr") > 0).mean(),
        pl.any("is_burst"),
        others=(~pl.col("is_burst")).sum(),
    )
    trials = pl.col("others") + pl.col("bursts") * pl.col("is_burst")
    return (
        links.filter(pl.col("pdr") > 0).join(bursts, on="src").with_columns(delivery=pl.col("pdr") / trials)
    )
