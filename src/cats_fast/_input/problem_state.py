"""A problem's pickled state."""

from typing import Any, get_args

from cats_fast._input.checks.tasks import check_tasks
from cats_fast._model.limits import Limits
from cats_fast._model.pickles import State, version_of, versioned
from cats_fast._model.problem_data import ProblemData, frozen
from cats_fast._model.times import TaskTimes
from cats_fast._values.axis import Axis
from cats_fast._values.fields import RULES, SIDE_TABLES
from cats_fast._values.lists import CodedCandidates, offsets_of
from cats_fast._values.ticks import TimeScale

_VERSIONS = {
    "dropped": 1,
    **dict.fromkeys(("occurrences", "group", "sites", "span_begin"), 1),
    "signal": 6,
    "recharged": 6,
    **{table.held_as: table.pickle_version for table in SIDE_TABLES},
    **{name: rule.pickle_version for name, rule in RULES.items()},
}
_OPTIONAL = tuple(ProblemData._field_defaults)
_FIELDS_OF_0_1_0 = ("_values", "_r", "_node_ids", "_ids", "_scale", "_instance", "_capacity", "timezone")


def problem_state(tasks: ProblemData, attributes: State) -> State:
    """`attributes` are those that a user has added."""
    held = {name: _as_tuples(value) for name in _OPTIONAL if (value := getattr(tasks, name)) is not None}
    if tasks.dropped:  # release 0.2.0 takes just two of its counts
        held["dropped"], nights = tasks.dropped[:2], tasks.dropped.nights_under_way
    state: State = {
        "times": (tasks.begin, tasks.end, tasks.length, tasks.endless),
        "axis": tuple(tasks.axis),
        "ticks": tasks.ticks,
        "scale": tuple(tasks.scale),
        "candidates": tuple(tasks.candidates),
        "r": tasks.r,
        "ids": tasks.given_ids,
        "capacity": None,  # release 0.2.0 looks it up
        "attributes": attributes,
    }
    state |= {"nights_under_way": nights} if tasks.dropped and nights else {}
    return versioned(state | held, max(map(_VERSIONS.__getitem__, held), default=1))


def from_problem_state(state: State) -> tuple[ProblemData, State]:
    if "_instance" in state or not version_of(state, "Problem", max(_VERSIONS.values())):
        return _from_0_1_0(state), {
            name: value for name, value in state.items() if name not in _FIELDS_OF_0_1_0
        }
    begin, end, length, endless = state["times"]
    axis, scale, r = Axis(*state["axis"]), TimeScale(*state["scale"]), state["r"]
    nodes, types = CodedCandidates(*state["candidates"]), ProblemData.__annotations__
    held = {name: _as_type(state[name], types[name]) for name in _OPTIONAL if name in state}
    if "nights_under_way" in state:
        held["dropped"] = held["dropped"]._replace(nights_under_way=state["nights_under_way"])
    tasks = ProblemData(
        begin,
        end,
        length,
        endless,
        axis,
        state["ticks"],
        scale,
        nodes,
        r,
        offsets_of(r),
        state["ids"],
        **held,
    )
    return frozen(tasks), state["attributes"]


def _as_tuples(value: Any) -> Any:
    """A pickle must not name the private classes of named tuples."""
    return tuple(map(_as_tuples, value)) if isinstance(value, tuple) else value


def _as_type(value: Any, annotation: Any) -> Any:
    """The inverse of `_as_tuples`."""
    if not isinstance(value, tuple):
        return value
    [named_tuple] = (kind for kind in (annotation, *get_args(annotation)) if hasattr(kind, "_fields"))
    return named_tuple(*map(_as_type, value, named_tuple.__annotations__.values()))


def _from_0_1_0(state: State) -> ProblemData:
    """Ticks are worked out anew, as a far deadline could coarsen those of that release."""
    offsets, codes = state["_instance"][3:5]
    times = TaskTimes(state["_values"], Axis(timezone=state["timezone"]))
    tasks = check_tasks(
        times, CodedCandidates(offsets, codes, state["_node_ids"]), state["_r"], state["_ids"]
    )
    capacity = None if state["_capacity"] is None else Limits(state["_capacity"], {})
    return tasks._replace(scale=tasks.scale._replace(was_rounded=state["_scale"][2]), capacity=capacity)
