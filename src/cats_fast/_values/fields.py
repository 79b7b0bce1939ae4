"""Each field of a task, a node and the tables beside them, declared once.

A field gives its column's names, the kind of its cells, and its flag. One with a `Rule` needs no code of
its own to be read, merged with its argument, repeated with its request, pickled, and noticed by a batch.
"""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

FieldKind = Literal["id", "moment", "amount", "number", "distance", "angle", "truth", "quantity", "other"]
"""A moment is a point in time, and an amount is a stretch of it. A quantity has one of the `MEASURES`."""
Section = Literal["tasks", "limits", "calendar"]


class Flag(NamedTuple):
    """An option of the command line, named after its field. `section` is its heading in the help.

    It takes a value for each word of its `metavar`, so one without any is a switch.
    """

    section: Section
    metavar: str
    help: str
    type: Callable[[str], object] = str
    default: object = None


class Rule(NamedTuple):
    """How a field gets one number for each task or node, under its name in `ProblemData`.

    pickle_version: the first whose readers do not misread a problem that has the field.
    default: for one that no source gives a value.
    merge: what one value for all does to a column. It "fills" the gaps, "wins" over it, or the "least" holds.
        Values by task or by node win, unless the least holds.
    if_unreadable: a column that has bad cells makes bad rows. But one that people also use for other things
        may "defer" its error until it is needed, or "pass over" itself if it has no good cell.
    above_zero: the complaint about 0 or less, if 0 is not allowed.
    binds: False if the paper's methods can plan without looking at it.
    """

    pickle_version: int
    default: float
    merge: Literal["fills", "wins", "least"] = "fills"
    if_unreadable: Literal["refuse", "defer", "pass over"] = "refuse"
    above_zero: str | None = None
    binds: bool = True

    @property
    def is_off_by_default(self) -> bool:
        return self.default in (0, math.inf)


class Field(NamedTuple):
    """`names` are those of its column, without case or punctuation. The field's own comes first.

    is_helper: it matters only to some tables, so doubt about its column is no fault until it is used.
    stand_ins: the helpers that can be this field, if the table has no column for it.
    """

    name: str
    kind: FieldKind
    names: tuple[str, ...]
    is_helper: bool = False
    stand_ins: tuple[str, ...] = ()
    flag: Flag | None = None
    rule: Rule | None = None


class SideTable(NamedTuple):
    """`name` is its keyword and its flag, and `held_as` its place in `ProblemData`."""

    name: str
    held_as: str
    pickle_version: int
    fields: tuple[Field, ...]
    flag: Flag


def words(text: str, endings: str = "") -> tuple[str, ...]:
    return tuple(word + ending for word in text.split() for ending in ("", *endings.split()))


def times(text: str) -> tuple[str, ...]:
    return words(text, "time datetime at")


def dates(text: str) -> tuple[str, ...]:
    return tuple(name for word in text.split() for name in (f"{word}date", f"date{word}"))


def helper(name: str, names: tuple[str, ...] | None = None, kind: FieldKind = "other", **more: Any) -> Field:
    return Field(name, kind, (name,) if names is None else names, is_helper=True, **more)


NODE_NAMES = words("nodeid node moteid mote sensorid sensor stationid station")
NODE_WORDS = words("node station mote recorder logger receiver camera sensor device site")
ZONE = helper("zone", words("timezone tz utcoffset gmtoffset tzoffset timezoneoffset tzname zone offset"))
EVENT_TIMES = ("time", "begin_date", "hour", "date", "day")
"""What can be the begin in a catalogue, which has no end."""

_BEGINS = "begin start release arrival earliest earlieststart windowstart from"
_ENDS = "end deadline due finish stop departure latest latestfinish windowend until to"
_ONE_NODE = words(" ".join(NODE_WORDS), "id code name no number")
_MANY_NODES = tuple(word + ending for word in NODE_WORDS for ending in ("s", "ids", "names"))

_BEGIN = Field("begin", "moment", times(_BEGINS), stand_ins=("begin_date",))
_END = Field("end", "moment", times(_ENDS), stand_ins=("end_date",))
_LENGTH = Field("length", "amount", words("length duration len dur processingtime samplingtime"))
_DAYS = helper("days", words("days weekdays daysofweek"))
_POSITION = (
    *(Field(x, "distance", (*words(x, "location pos position coord coordinate"), f"pos{x}")) for x in "xyz"),
    Field("latitude", "angle", words("latitude lat")),
    Field("longitude", "angle", words("longitude lon long lng")),
)
_ZONES = (ZONE, helper("begin_zone", ()), helper("end_zone", ()))
_BESIDE_TIMES = (
    helper("date", words("date night"), "moment"),
    helper("begin_date", dates(_BEGINS), "moment"),
    helper("end_date", dates(_ENDS), "moment"),
    helper("year", words("year yr")),
    helper("month"),
    helper("day", words("day dayofmonth weekday")),
    helper("day_of_year", words("dayofyear doy yday julianday")),
    *map(helper, ("hour", "minute", "second")),
    *_ZONES,
    helper("unit", words("unit timeunit", "s")),
    helper("length_unit", words("lengthunit durationunit", "s")),
)

TASK_FIELDS = (
    Field("id", "id", words("id taskid task taskname name")),
    _BEGIN,
    _END,
    _LENGTH._replace(flag=Flag("tasks", "AMOUNT", "the length, where a task has none: 5min")),
    Field(
        "r",
        "number",
        words("r replicas copies redundancy"),
        flag=Flag("tasks", "R", "nodes per task, where it has no r (default 1)", int, 1),
    ),
    Field("candidates", "id", words("candidates candidatenodes candidate nodes"), stand_ins=("nodes",)),
    *_POSITION,
    helper("nodes", (*_MANY_NODES, "candidateids"), "id"),
    helper("node", _ONE_NODE, "id"),
    helper("time", words("time timestamp datetime origintime eventtime"), "moment"),
    helper(
        "every",
        words("every repeatevery"),
        "amount",
        flag=Flag("calendar", "AMOUNT", "cut each window into slots this long, or repeat it: 6min, 1d"),
    ),
    helper(
        "count",
        words("count repeats occurrences"),
        "number",
        flag=Flag("calendar", "N", "the most occurrences of a task", int),
    ),
    _DAYS,
    helper(
        "priority",
        words("priority prio"),
        "number",
        rule=Rule(1, 1, "wins", "defer", "is not a number above 0", binds=False),
    ),
    helper(
        "split",
        kind="amount",
        flag=Flag("tasks", "LENGTH", "let nodes hand a task over, in pieces at least this long: 2min"),
        rule=Rule(4, 0, "fills", "pass over", "is not above 0; leave it empty for a whole task", binds=False),
    ),
    helper(
        "jitter",
        kind="amount",
        flag=Flag("calendar", "AMOUNT", "how far a request's samples may stray from even spacing: 0s, 2min"),
        rule=Rule(5, math.inf, "fills", "pass over"),
    ),
    helper(
        "stay",
        kind="truth",
        flag=Flag("calendar", "", "keep all of a request's samples on the same nodes"),
        rule=Rule(5, False, "fills", "pass over"),
    ),
    helper("signal", kind="id"),
    helper("group", kind="id"),
    helper("first_day", words("firstday"), "moment"),
    helper("last_day", words("lastday"), "moment"),
    helper("occurrence_of", words("occurrenceof"), "id"),
    *_BESIDE_TIMES,
)

NODE_FIELDS = (
    Field("id", "id", ("id", *NODE_NAMES, "mac", "name"), stand_ins=("node", "deployment")),
    Field("range", "distance", words("range sensingrange radius")),
    Field(
        "capacity",
        "amount",
        words("capacity cap"),
        flag=Flag("limits", "AMOUNT", "the most that a node may sample: 30, or 1.5h"),
        rule=Rule(1, math.inf, "least"),
    ),
    Field(
        "warm_up",
        "amount",
        words("warmup warmuptime"),
        flag=Flag("calendar", "AMOUNT", "how long a node is on before it samples: 10s"),
        rule=Rule(3, 0),
    ),
    helper(
        "storage",
        kind="quantity",
        flag=Flag("limits", "AMOUNT", "the most that a node may record, with --signals: 32GB"),
        rule=Rule(6, math.inf, "least", "defer"),
    ),
    helper(
        "battery",
        kind="quantity",
        flag=Flag("limits", "AMOUNT", "the charge that a node's sampling may use, with --signals: 2600mAh"),
        rule=Rule(6, math.inf, "least", "defer"),
    ),
    helper("signals", kind="id"),
    *_POSITION,
    helper("node", tuple(name for name in _ONE_NODE if name not in NODE_NAMES), "id"),
    helper("unit", words("unit capacityunit", "s")),
    helper("cost", kind="number", rule=Rule(1, 1, "wins", "defer", binds=False)),
    helper(
        "start", times("start begin deploymentstart deployed installed"), "moment", stand_ins=("begin_date",)
    ),
    helper("end", times("end deploymentend retrieved removed"), "moment", stand_ins=("end_date",)),
    helper("begin_date", dates("start begin"), "moment"),
    helper("end_date", dates("end"), "moment"),
    helper("deployment", words("deploymentid deployment"), "id"),
    *_ZONES,
)

_ANY_NODE = tuple(dict.fromkeys((*NODE_NAMES, *_ONE_NODE, "candidate", "groundstation", "antenna")))
_NODE = Field("node", "id", _ANY_NODE, stand_ins=("id",))
_SIDE_HELPERS = (helper("id", words("id name"), "id"), _DAYS, *_BESIDE_TIMES)

_WINDOW_FIELDS = (
    Field("task", "id", words("task taskid taskname"), stand_ins=("id",)),
    *(Field("node", "id", _ANY_NODE), _BEGIN, _END, _LENGTH, *_SIDE_HELPERS),
)
_DOWNTIME_FIELDS = (_NODE, _BEGIN, _END, *_SIDE_HELPERS)
_RECHARGE_TIMES = (*words("time timestamp datetime at when rechargetime"), *times("begin start"))
_RECHARGE_FIELDS = (
    _NODE,
    Field("time", "moment", _RECHARGE_TIMES, stand_ins=EVENT_TIMES[1:]),
    Field(
        "amount", "amount", words("amount recharge rechargeamount charge gain energy allowance refill topup")
    ),
    *(field for field in _SIDE_HELPERS if not field.name.startswith(("end_", "unit", "length_"))),
    helper("unit", words("unit amountunit", "s")),
    helper("budget"),
)
_SIGNAL_FIELDS = (
    Field("signal", "id", words("signal signalname name")),
    Field("rate", "quantity", words("rate datarate")),
    Field("current", "quantity", ("current",)),
    Field("warm_up", "amount", words("warmup warmuptime")),
)
SIDE_TABLES = (
    SideTable(
        "windows",
        "windows",
        2,
        _WINDOW_FIELDS,
        Flag("tasks", "FILE", "windows that differ by node: task, node, begin, end"),
    ),
    SideTable(
        "closed",
        "downtime",
        3,
        _DOWNTIME_FIELDS,
        Flag("calendar", "FILE", "when nodes are off: node, begin, end"),
    ),
    SideTable(
        "recharge",
        "recharge",
        4,
        _RECHARGE_FIELDS,
        Flag("limits", "FILE", "what nodes' budgets gain, up to their size: node, time, amount"),
    ),
    SideTable(
        "signals",
        "signals",
        6,
        _SIGNAL_FIELDS,
        Flag("limits", "FILE", "what sampling each signal takes: signal, and any of rate, current, warm_up"),
    ),
)

FIELDS_OF = {"tasks": TASK_FIELDS, "nodes": NODE_FIELDS} | {table.name: table.fields for table in SIDE_TABLES}
"""By the name of the table."""
TASK_RULES = {field.name: field.rule for field in TASK_FIELDS if field.rule}
NODE_RULES = {field.name: field.rule for field in NODE_FIELDS if field.rule}
RULES = TASK_RULES | NODE_RULES


def fields_of_kind(kind: FieldKind) -> frozenset[str]:
    """A name has one kind in all tables."""
    return frozenset(field.name for fields in FIELDS_OF.values() for field in fields if field.kind == kind)


ID_FIELDS = fields_of_kind("id") | {"src", "dst"}  # the ends of a link
MOMENT_FIELDS, AMOUNT_FIELDS = fields_of_kind("moment"), fields_of_kind("amount")
TRUTH_FIELDS = fields_of_kind("truth")
DISTANCE_FIELDS, ANGLE_FIELDS = fields_of_kind("distance"), fields_of_kind("angle")
