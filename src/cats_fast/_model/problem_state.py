"""A problem's pickled state."""

from cats_fast._model.capacities import Capacities
from cats_fast._model.checked import Checked, Dropped, check_tasks, frozen
from cats_fast._model.downtime import Downtime
from cats_fast._model.pickles import State, version_of, versioned
from cats_fast._model.recharge import Recharge
from cats_fast._model.times import TaskTimes
from cats_fast._model.windows import RowCounts, WindowRows, Windows
from cats_fast._values.axis import Axis
from cats_fast._values.lists import CodedCandidates, offsets_of
from cats_fast._values.ticks import TimeScale

_WITH_WINDOWS, _WITH_DOWNTIME_OR_WARM_UP, _WITH_RECHARGE_OR_SPLIT = 2, 3, 4
_FIELDS_OF_0_1_0 = ("_values", "_r", "_node_ids", "_ids", "_scale", "_instance", "_capacity", "timezone")


def problem_state(tasks: Checked, attributes: State) -> State:
    """`attributes` are those that a user has added."""
    state = versioned(
        {
            "times": (tasks.begin, tasks.end, tasks.length, tasks.endless),
            "axis": tuple(tasks.axis),
            "ticks": tasks.ticks,
            "scale": tuple(tasks.scale),
            "candidates": tuple(tasks.candidates),
            "r": tasks.r,
            "ids": tasks.given_ids,
            "capacity": tasks.capacity and tuple(tasks.capacity),
            "attributes": attributes,
        }
    )
    if tasks.priority is not None or tasks.dropped:
        state |= {"priority": tasks.priority, "dropped": tasks.dropped and tuple(tasks.dropped)}
    if tasks.windows is not None:
        rows, usable, counts = tasks.windows
        state |= versioned({"windows": (tuple(rows), usable, counts and tuple(counts))}, _WITH_WINDOWS)
    if tasks.downtime or tasks.warm_up is not None:
        of_nodes = {"downtime": tasks.downtime and tuple(tasks.downtime), "warm_up": tasks.warm_up}
        state |= versioned(of_nodes, _WITH_DOWNTIME_OR_WARM_UP)
    if tasks.cost is not None:
        state["cost"] = tasks.cost
    if tasks.recharge or tasks.split is not None:
        scarce = {"recharge": tasks.recharge and tuple(tasks.recharge), "split": tasks.split}
        state |= versioned(scarce, _WITH_RECHARGE_OR_SPLIT)
    return state


def from_problem_state(state: State) -> tuple[Checked, State]:
    if "_instance" in state or not version_of(state, "Problem", _WITH_RECHARGE_OR_SPLIT):
        return _from_0_1_0(state), {name: own for name, own in state.items() if name not in _FIELDS_OF_0_1_0}
    begin, end, length, endless = state["times"]
    tasks = Checked(
        begin,
        end,
        length,
        endless,
        Axis(*state["axis"]),
        state["ticks"],
        TimeScale(*state["scale"]),
        CodedCandidates(*state["candidates"]),
        state["r"],
        offsets_of(state["r"]),
        state["ids"],
        state["capacity"] and Capacities(*state["capacity"]),
        downtime=Downtime(*state["downtime"]) if state.get("downtime") else None,
        warm_up=state.get("warm_up"),
        priority=state.get("priority"),
        dropped=Dropped(*state["dropped"]) if state.get("dropped") else None,
        cost=state.get("cost"),
        recharge=Recharge(*state["recharge"]) if state.get("recharge") else None,
        split=state.get("split"),
    )
    if "windows" in state:
        rows, usable, counts = state["windows"]
        tasks = tasks._replace(windows=Windows(WindowRows(*rows), usable, counts and RowCounts(*counts)))
    return frozen(tasks), state["attributes"]


def _from_0_1_0(state: State) -> Checked:
    """Ticks are worked out anew, as a far deadline could coarsen those of that release."""
    offsets, codes = state["_instance"][3:5]
    times = TaskTimes(state["_values"], Axis(timezone=state["timezone"]))
    tasks = check_tasks(
        times, CodedCandidates(offsets, codes, state["_node_ids"]), state["_r"], state["_ids"]
    )
    capacity = None if state["_capacity"] is None else Capacities(state["_capacity"], {})
    return tasks._replace(scale=tasks.scale._replace(was_rounded=state["_scale"][2]), capacity=capacity)
