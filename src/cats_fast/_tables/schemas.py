"""The kinds of table, each made of its fields."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cats_fast._values.errors import InputError
from cats_fast._values.fields import FIELDS_OF, NODE_NAMES, ZONE, Field, dates, helper, times, words

Names = Mapping[str, tuple[str, ...]]


class Schema(NamedTuple):
    """`names`, `helpers` and `stand_ins` have, by field, what its `Field` declares.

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

    def not_a_table(self, source: object, remedy: str = "") -> InputError:
        *first, last = self.unnamed
        kind = type(source).__name__
        return InputError(f"{self.noun} must be a table of {', '.join(first)} and {last}, not {kind}{remedy}")


def schema_of(
    noun: str,
    required: str = "",
    unnamed: str = "",
    without_end: str = "",
    fields: Sequence[Field] | None = None,
) -> Schema:
    """By default it has the fields that are declared for its noun, and without a header the required ones."""
    fields = FIELDS_OF[noun] if fields is None else fields
    names = {field.name: field.names for field in fields if not field.is_helper}
    helpers = {field.name: field.names for field in fields if field.is_helper}
    stand_ins = {field.name: field.stand_ins for field in fields if field.stand_ins}
    return Schema(noun, names, words(required), helpers, stand_ins, words(unnamed or required), without_end)


TASKS = schema_of("tasks", "begin end length", without_end="the task has no deadline")
NODES = schema_of("nodes", "id", "id x y")
WINDOWS = schema_of("windows", "task begin end", "task node begin end", "the window stays open")
CLOSED = schema_of("closed", "node begin end", without_end="the node stays closed")
RECHARGE = schema_of("recharge", "time amount", "node time amount")

SIGNALS = schema_of("signals", unnamed="signal rate current")

_TASK = Field("task", "id", words("task taskid"))
_PLAN_FIELDS = (
    _TASK,
    Field("node", "id", NODE_NAMES),
    Field("start", "moment", times("start begin"), stand_ins=("begin_date",)),
    Field("end", "moment", times("end finish stop"), stand_ins=("end_date",)),
    helper("date", kind="moment"),
    helper("begin_date", dates("start begin"), "moment"),
    helper("end_date", dates("end finish stop"), "moment"),
    ZONE,
    helper("warm_up", words("warmup"), "amount"),
    *map(helper, ("reason", "replica", "earlier")),
    helper("signal", kind="id"),
)
PLAN = schema_of("plan", "task node start end", fields=_PLAN_FIELDS)
UNSERVED_TASKS = schema_of(
    "unserved tasks", "task reason", fields=[_TASK, Field("reason", "other", ("reason",))]
)
EARLIER_VOLUMES = schema_of("earlier volumes", "earlier", fields=[Field("earlier", "other", ("earlier",))])
