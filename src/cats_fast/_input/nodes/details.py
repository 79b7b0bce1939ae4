"""What is known of nodes beyond their public columns, and its place in a pickle."""

from collections.abc import Mapping
from typing import NamedTuple

from cats_fast._model.pickles import State, attributes_in, versioned
from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.fields import NODE_RULES
from cats_fast._values.measures import DRAWN_AT
from cats_fast._values.messages import option, warn

_IN_RELEASE_0_2_0 = ("capacity", "warm_up", "cost")
_WITH_BREAKS_AND_RATES, _WITH_SIGNALS = 2, 6


class ColumnDetails(NamedTuple):
    """Of a field with a rule.

    seconds: the values that came with a unit, and NaN for the others. `texts` has them as written,
        also for a quantity.
    fault: why the column cannot be read, if it defers that.
    per: the unit of time that each value is for, if it is a rate.
    """

    seconds: Floats | None = None
    texts: dict[float, str] | None = None
    fault: str | None = None
    per: str | None = None


class NodeDetails(NamedTuple):
    """`columns` is by field.

    degrees: latitude and longitude, where `positions` has x and y.
    source, places: the file, as in "nodes.csv, line", and each node's line in it.
    skipped: the ids of the rows that were left out.
    service_axis: the fields of the `Axis` of `start` and `end`.
    breaks: the node's position, the begin and the end of each time between two periods of service.
    """

    columns: Mapping[str, ColumnDetails]
    degrees: Floats | None = None
    source: str | None = None
    places: Int64s | None = None
    skipped: Array | None = None
    service_axis: tuple[str | None, ...] = ()
    breaks: tuple[Int64s, Array, Array] | None = None

    @property
    def file_prefix(self) -> str:
        """For a complaint about the whole file."""
        return "" if self.source is None else f"{self.source.rpartition(',')[0]}: "


def warn_of_unread_budget(file_prefix: str, name: str, column: ColumnDetails) -> None:
    """Unless its cells have units, the column may be a type or a level."""
    if column.texts and not column.fault:
        cause = f"which gives each signal's {DRAWN_AT[name]}"
        warn(f"{file_prefix}{name} is read only with {option('signals')}, {cause}")


def nodes_state(attributes: State) -> State:
    """Release 0.2.0 set the layout for its fields. A later one is left out unless it is used."""
    state, (columns, *about_file, service_axis, breaks) = dict(attributes), attributes["_details"]
    capacity, warm_up, cost = (columns.get(name, ColumnDetails()) for name in _IN_RELEASE_0_2_0)
    state["_details"] = (capacity.seconds, capacity.texts, *about_file, warm_up.seconds, service_axis)
    state |= {"_cost_fault": cost.fault} if cost.fault else {}
    added = {name: value for name, value in (("_breaks", breaks), ("_cost_per", cost.per)) if value}
    state, version = state | added, _WITH_BREAKS_AND_RATES if added else 1
    if state.pop("signals") is not None:
        state["signals"], version = attributes["signals"], _WITH_SIGNALS
    for name in NODE_RULES.keys() - _IN_RELEASE_0_2_0:
        if state.pop(name) is not None or name in columns:
            state |= {name: attributes[name], f"_{name}_details": tuple(columns.get(name, ()))}
            version = max(version, NODE_RULES[name].pickle_version * (attributes[name] is not None))
    return versioned({"attributes": state}, version)


def from_nodes_state(state: State) -> State:
    later = NODE_RULES.keys() - _IN_RELEASE_0_2_0
    latest = max([_WITH_BREAKS_AND_RATES, *(NODE_RULES[name].pickle_version for name in later)])
    attributes = dict.fromkeys((*NODE_RULES, "start", "end", "signals")) | attributes_in(
        state, "Nodes", latest
    )
    stored = attributes.get("_details") or (*[None] * 7, ())
    seconds, texts, degrees, source, places, skipped, warm_seconds, service_axis = stored
    columns = {
        "capacity": ColumnDetails(seconds, texts),
        "warm_up": ColumnDetails(warm_seconds),
        "cost": ColumnDetails(
            fault=attributes.pop("_cost_fault", None), per=attributes.pop("_cost_per", None)
        ),
    }
    columns |= {
        name: ColumnDetails(*held) for name in later if (held := attributes.pop(f"_{name}_details", ()))
    }
    details = NodeDetails(
        columns, degrees, source, places, skipped, service_axis, attributes.pop("_breaks", None)
    )
    return attributes | {"_details": details}
