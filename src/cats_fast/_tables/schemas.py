"""The kinds of table, their fields, and the names that people give them."""

from collections.abc import Mapping
from typing import NamedTuple

Names = Mapping[str, tuple[str, ...]]


class Schema(NamedTuple):
    """Names are without case or punctuation, and a field's own comes first.

    helpers: fields that matter only to some tables, so that doubt about one is no fault until it is used.
    stand_ins: the helpers that can be a field, if the table has no column for it.
    unnamed: the fields of a table without a header, in order.
    without_end: what it means that a row has no end, if it may have none.
    """

    noun: str
    names: Names
    required: tuple[str, ...]
    helpers: Names
    stand_ins: Names
    unnamed: tuple[str, ...]
    without_end: str = ""


def _words(text: str, endings: str = "") -> tuple[str, ...]:
    return tuple(word + ending for word in text.split() for ending in ("", *endings.split()))


def _times(text: str) -> tuple[str, ...]:
    return _words(text, "time datetime at")


def _dates(text: str) -> tuple[str, ...]:
    return tuple(name for word in text.split() for name in (f"{word}date", f"date{word}"))


ID_FIELDS = ("id", "task", "node", "candidates", "nodes", "src", "dst")
MOMENT_FIELDS = ("begin", "start", "end", "time", "date", "begin_date", "end_date")
AMOUNT_FIELDS = ("length", "capacity", "every", "warm_up", "split", "amount")
DISTANCE_FIELDS = ("x", "y", "z", "range")
ANGLE_FIELDS = ("latitude", "longitude")
EVENT_TIMES = ("time", "begin_date", "hour", "date", "day")
"""What can be the begin in a catalogue, which has no end."""

_BEGINS = "begin start release arrival earliest earlieststart windowstart from"
_ENDS = "end deadline due finish stop departure latest latestfinish windowend until to"
_POSITION = {
    **{axis: (*_words(axis, "location pos position coord coordinate"), f"pos{axis}") for axis in "xyz"},
    "latitude": _words("latitude lat"),
    "longitude": _words("longitude lon long lng"),
}
_NODE_NAMES = _words("nodeid node moteid mote sensorid sensor stationid station")
NODE_WORDS = _words("node station mote recorder logger receiver camera sensor device site")
VAGUE_NODE_WORDS = _words("sensor device site")
"""These may as well say what is measured, or where."""
_ONE_NODE = _words(" ".join(NODE_WORDS), "id code name no number")
_ZONE = _words("timezone tz utcoffset gmtoffset tzoffset timezoneoffset tzname zone offset")

_LENGTHS = _words("length duration len dur processingtime samplingtime")
_BESIDE_TIMES = {
    "date": _words("date night"),
    "begin_date": _dates(_BEGINS),
    "end_date": _dates(_ENDS),
    "year": _words("year yr"),
    "month": _words("month"),
    "day": _words("day dayofmonth weekday"),
    "day_of_year": _words("dayofyear doy yday julianday"),
    "hour": ("hour",),
    "minute": ("minute",),
    "second": ("second",),
    "zone": _ZONE,
    "begin_zone": (),
    "end_zone": (),
    "unit": _words("unit timeunit", "s"),
    "length_unit": _words("lengthunit durationunit", "s"),
}

TASKS = Schema(
    "tasks",
    {
        "id": _words("id taskid task taskname name"),
        "begin": _times(_BEGINS),
        "end": _times(_ENDS),
        "length": _LENGTHS,
        "r": _words("r replicas copies redundancy"),
        "candidates": _words("candidates candidatenodes candidate nodes"),
        **_POSITION,
    },
    ("begin", "end", "length"),
    {
        "nodes": (
            *(f"{word}{ending}" for word in NODE_WORDS for ending in ("s", "ids", "names")),
            "candidateids",
        ),
        "node": _ONE_NODE,
        "time": _words("time timestamp datetime origintime eventtime"),
        "every": _words("every repeatevery"),
        "count": _words("count repeats occurrences"),
        "days": _words("days weekdays daysofweek"),
        "priority": _words("priority prio"),
        "split": ("split",),
        **_BESIDE_TIMES,
    },
    {"begin": ("begin_date",), "end": ("end_date",), "candidates": ("nodes",)},
    ("begin", "end", "length"),
    "the task has no deadline",
)
TASKS_IN_A_SPAN = TASKS._replace(required=("length",))
TASKS_WITH_WINDOWS = TASKS._replace(required=())
WINDOWS = Schema(
    "windows",
    {
        "task": _words("task taskid taskname"),
        "node": tuple(dict.fromkeys((*_NODE_NAMES, *_ONE_NODE, "candidate", "groundstation", "antenna"))),
        "begin": _times(_BEGINS),
        "end": _times(_ENDS),
        "length": _LENGTHS,
    },
    ("task", "begin", "end"),
    {"id": _words("id name"), "days": TASKS.helpers["days"], **_BESIDE_TIMES},
    {"task": ("id",), "begin": ("begin_date",), "end": ("end_date",)},
    ("task", "node", "begin", "end"),
    "the window stays open",
)
CLOSED = Schema(
    "closed",
    {name: WINDOWS.names[name] for name in ("node", "begin", "end")},
    ("node", "begin", "end"),
    WINDOWS.helpers,
    {"node": ("id",), "begin": ("begin_date",), "end": ("end_date",)},
    ("node", "begin", "end"),
    "the node stays closed",
)
RECHARGE = Schema(
    "recharge",
    {
        "node": WINDOWS.names["node"],
        "time": (*_words("time timestamp datetime at when rechargetime"), *_times("begin start")),
        "amount": _words("amount recharge rechargeamount charge gain energy allowance refill topup"),
    },
    ("time", "amount"),
    {
        **{name: own for name, own in WINDOWS.helpers.items() if not name.startswith(("end_", "length_"))},
        "unit": _words("unit amountunit", "s"),
    },
    {"node": ("id",), "time": EVENT_TIMES[1:]},
    ("node", "time", "amount"),
)
NODES = Schema(
    "nodes",
    {
        "id": ("id", *_NODE_NAMES, "mac", "name"),
        "range": _words("range sensingrange radius"),
        "capacity": _words("capacity cap"),
        "warm_up": _words("warmup warmuptime"),
        **_POSITION,
    },
    ("id",),
    {
        "node": tuple(name for name in _ONE_NODE if name not in _NODE_NAMES),
        "unit": _words("unit capacityunit", "s"),
        "cost": ("cost",),
        "start": _times("start begin deploymentstart deployed installed"),
        "end": _times("end deploymentend retrieved removed"),
        "begin_date": _dates("start begin"),
        "end_date": _dates("end"),
    },
    {"id": ("node",), "start": ("begin_date",), "end": ("end_date",)},
    ("id", "x", "y"),
)
PLAN = Schema(
    "plan",
    {
        "task": _words("task taskid"),
        "node": _NODE_NAMES,
        "start": _times("start begin"),
        "end": _times("end finish stop"),
    },
    ("task", "node", "start", "end"),
    {
        "date": ("date",),
        "begin_date": _dates("start begin"),
        "end_date": _dates("end finish stop"),
        "zone": _ZONE,
        "warm_up": ("warmup",),
        "reason": ("reason",),
        "replica": ("replica",),
    },
    {"start": ("begin_date",), "end": ("end_date",)},
    ("task", "node", "start", "end"),
)
UNSERVED_TASKS = Schema(
    "unserved tasks", {"task": PLAN.names["task"], "reason": ("reason",)}, ("task", "reason"), {}, {}, ()
)
