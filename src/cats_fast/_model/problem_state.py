"""A problem's pickled state. It holds the user's values, and ticks are worked out anew."""

from cats_fast._model.capacities import Capacities
from cats_fast._model.checked import Checked, check_tasks
from cats_fast._model.pickles import State, version_of, versioned
from cats_fast._model.windows import Windows
from cats_fast._values.axis import Axis
from cats_fast._values.lists import CodedCandidates

_FIELDS_OF_0_1_0 = ("_values", "_r", "_node_ids", "_ids", "_scale", "_instance", "_capacity", "timezone")


def problem_state(tasks: Checked) -> State:
    return versioned(
        {
            "times": [tasks.begin, tasks.end, tasks.length],
            "candidates": tuple(tasks.candidates),
            "r": tasks.r,
            "ids": tasks.given_ids,
            "endless": tasks.endless,
            "capacity": tasks.capacity and tuple(tasks.capacity),
            "axis": tuple(tasks.axis),
            "was_rounded": tasks.scale.was_rounded,
        }
    )


def current_problem_state(state: State) -> State:
    if "_instance" not in state and version_of(state, "Problem"):
        return state
    return {
        "times": state["_values"],
        "candidates": (*state["_instance"][3:5], state["_node_ids"]),
        "r": state["_r"],
        "ids": state["_ids"],
        "endless": None,
        "capacity": None if state["_capacity"] is None else (state["_capacity"], {}),
        "axis": (None, state["timezone"]),
        "was_rounded": state["_scale"][2],
        "attributes": {name: value for name, value in state.items() if name not in _FIELDS_OF_0_1_0},
    }


def tasks_in_state(state: State) -> Checked:
    windows = Windows(state["times"], Axis(*state["axis"]), state["endless"])
    tasks = check_tasks(windows, CodedCandidates(*state["candidates"]), state["r"], state["ids"])
    scale = tasks.scale._replace(was_rounded=state["was_rounded"])
    return tasks._replace(scale=scale, capacity=state["capacity"] and Capacities(*state["capacity"]))
