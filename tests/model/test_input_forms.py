"""However Python holds the input, it means the same, and stays the caller's own."""

import copy
import enum
import pickle
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from cats_fast import InputError, InvalidPlanError, NoPlanError, Problem, cats, combine, sharing_matrix, solve

pytestmark = pytest.mark.filterwarnings("error")

TASKS = [(0, 3, 3), (2, 6, 2), (3, 8, 4), (4, 8, 4)]
CANDIDATES = [[2, 0], [1, 0, 2], [2, 1], [1, 2]]
NAMES = ("begin", "end", "length")


def contents(plan):
    return {name: column.tolist() for name, column in plan.assignments.items()}, plan.volume


def each_value(convert):
    return lambda rows: [[convert(value) for value in row] for row in rows]


def as_array(dtype):
    return lambda rows: np.array(rows, dtype)


def as_records(rows):
    return np.array(rows, [(name, "i4") for name in NAMES])


TASK_FORMS = {
    "tuple": tuple,
    "generator": lambda rows: (iter(row) for row in rows),
    "dict values": lambda rows: dict(enumerate(rows)).values(),
    "list of arrays": lambda rows: list(np.array(rows)),
    "Fortran order": np.asfortranarray,
    "backward strides": lambda rows: np.array(rows[::-1])[::-1],
    "read-only": lambda rows: np.frombuffer(np.array(rows).tobytes(), int).reshape(-1, 3),
    "nothing masked": np.ma.array,
    "records": as_records,
    "list of records": lambda rows: list(as_records(rows)),
    "columns": lambda rows: dict(zip(NAMES, zip(*rows, strict=True), strict=True)),
    **{dtype: as_array(dtype) for dtype in ("i1", "u1", "u8", ">i8", "f2", "f4", ">f8", "g", "O", "m8[s]")},
    **{kind.__name__: each_value(kind) for kind in (Decimal, Fraction, float, np.uint64, np.float32)},
    "timedelta": each_value(lambda value: timedelta(seconds=value)),
}


@pytest.mark.parametrize("form", TASK_FORMS)
def test_forms_of_tasks(form):
    assert contents(cats(TASK_FORMS[form](TASKS), CANDIDATES, 2)) == contents(cats(TASKS, CANDIDATES, 2))


CANDIDATE_FORMS = {
    "sets": lambda lists: list(map(set, lists)),
    "generators": lambda lists: map(iter, lists),
    "arrays": lambda lists: [np.array(nodes, np.uint8) for nodes in lists],
    "array of lists": as_array(object),
    "whole floats": each_value(float),
    "padded and masked": lambda lists: np.ma.masked_less([[*nodes, -1][:3] for nodes in lists], 0),
}


@pytest.mark.parametrize("form", CANDIDATE_FORMS)
def test_forms_of_candidates(form):
    assert contents(cats(TASKS, CANDIDATE_FORMS[form](CANDIDATES), 1)) == contents(cats(TASKS, CANDIDATES, 1))


@pytest.mark.parametrize("dtype", ["i1", "u8", ">i8", "f4", "O"])
def test_tables_of_candidates(dtype):
    table = [[127, 0], [1, 0], [127, 1], [1, 127]]
    assert contents(cats(TASKS, np.array(table, dtype, order="F"), 1)) == contents(cats(TASKS, table, 1))


@pytest.mark.parametrize("r", [2.0, np.int8(2), np.array(2), Decimal(2), (2, 2.0, 2, 2), np.full(4, 2, "u8")])
def test_forms_of_r(r):
    assert Problem(TASKS, CANDIDATES, r).r.tolist() == [2] * 4


@pytest.mark.parametrize(
    "capacity", [0.7, np.float32(0.7), Decimal("0.7"), timedelta(seconds=0.7), {"0": 0.7}]
)
def test_forms_of_capacity(capacity):
    assert solve(Problem([(0, 1, 0.7)], capacity=capacity)).volume == 0.7
    with pytest.raises(NoPlanError):
        solve(Problem([(0, 1, 0.71)], capacity=capacity))


@pytest.mark.parametrize("tasks", [[], (), np.empty((0, 3)), np.array([]), {name: [] for name in NAMES}])
def test_forms_of_no_tasks(tasks):
    assert combine(tasks).volume == 0


@pytest.mark.parametrize(
    ("nodes", "ordered"),
    [
        ([10, -3, 9], [-3, 9, 10]),
        (["10", "007", "9"], ["007", "9", "10"]),
        (["10", "b", "9", "B"], ["10", "9", "B", "b"]),
        ([2**64, 3], [3, 2**64]),
        (list(enum.Enum("Site", {"WEST": "w", "EAST": "e"}, type=str)), ["e", "w"]),
    ],
)
def test_node_order(nodes, ordered):
    assert cats([(0, 1, 1)], [nodes], len(nodes)).assignments["node"].tolist() == ordered


def test_task_ids_come_back_unchanged():
    ids = ["007", "7", "=A1", 2**70]
    assert solve(Problem(TASKS, ids=ids), "cats").assignments["task"].tolist() == ids


@pytest.mark.parametrize("length", [90, 90.0, timedelta(seconds=90), np.timedelta64(90_000, "ms")])
@pytest.mark.parametrize("begin", [date(2024, 5, 1), datetime(2024, 5, 1), np.datetime64("2024-05", "M")])
def test_beside_timestamps_a_bare_length_is_seconds(begin, length):
    plan = combine([(begin, np.datetime64("2024-05-01T00:05", "ns"), length)])
    assert plan.assignments["end"].tolist() == [datetime(2024, 5, 1, 0, 1, 30)]
    assert (plan.volume, plan.timezone, plan.resolution) == (90, None, None)


def test_zoned_timestamps_meet_in_utc():
    east, west = (timezone(timedelta(hours=hours)) for hours in (2, -5))
    plan = combine([(datetime(2024, 5, 1, 14, tzinfo=east), datetime(2024, 5, 1, 8, tzinfo=west), 3600)])
    assert plan.assignments["start"].tolist() == [datetime(2024, 5, 1, 12)]
    assert plan.timezone == "UTC"


def test_nanoseconds_survive():
    begin = np.array(["2024-05-01T00:00:00.000000001"], "M8[ns]")
    plan = combine(
        {"begin": begin, "end": begin + np.timedelta64(5, "ns"), "length": np.array([3], "m8[ns]")}
    )
    assert (plan.assignments["end"] == begin + np.timedelta64(3, "ns")).all()
    assert plan.volume == 3e-9


@pytest.mark.parametrize("convert", [np.array, lambda rows: np.array(rows) / 3, np.asfortranarray])
@pytest.mark.parametrize("method", ["cats", "prune", "random", "ga"])
def test_a_problem_shares_no_memory_with_its_input_or_its_plans(convert, method):
    candidates = np.array([[2, 0], [1, 0], [2, 1], [1, 2]], np.int32)
    inputs = [convert(TASKS), candidates, np.array([1, 2, 1, 1]), np.arange(4) + 10]
    originals = copy.deepcopy(inputs)
    problem = Problem(*inputs[:3], ids=inputs[3])
    plan = solve(problem, method)
    sharing_matrix(inputs[0])
    assert all(map(np.array_equal, inputs, originals))
    before = contents(plan)
    for array in (*inputs, *plan.assignments.values(), *plan.loads.values()):
        array[...] = 0
    assert contents(solve(problem, method)) == before


@pytest.mark.parametrize("column", ["begin", "end", "length", "r", "ids", "node_ids"])
def test_a_checked_problem_cannot_be_changed(column):
    problem = Problem(TASKS, CANDIDATES, ids=range(4))
    for own in (problem, pickle.loads(pickle.dumps(problem))):
        with pytest.raises(ValueError, match="read-only"):
            getattr(own, column)[0] = -5


@pytest.mark.parametrize(
    "tasks", [TASKS, np.array(TASKS) / 3, [(date(2024, 5, 1), date(2024, 5, 2), 0.5)] * 4]
)
def test_problems_and_plans_pickle(tasks):
    problem = Problem(tasks, CANDIDATES, [1, 2, 1, 2], ids=list("abcd"), capacity={0: 50})
    plan = solve(problem, "cats")
    assert contents(solve(pickle.loads(pickle.dumps(problem)), "cats")) == contents(plan)
    again = pickle.loads(pickle.dumps(plan))
    assert (contents(again), repr(again), again.resolution) == (contents(plan), repr(plan), plan.resolution)


def test_errors_pickle():
    with pytest.raises(InputError) as caught:
        Problem([(0, 1, 2)])
    for error in (caught.value, InvalidPlanError("broken"), NoPlanError("full", True, ["n"], [3])):
        again = pickle.loads(pickle.dumps(error))
        assert (type(again), str(again), vars(again)) == (type(error), str(error), vars(error))
