"""The short ways for usual input give what the general ones do: results, pickles, errors and warnings."""

import copy
import pickle
import warnings
from contextlib import contextmanager
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import assert_same_plan
from strategies import UNITS, networks, restated

import cats_fast
from cats_fast import CatsError, Problem, solve
from cats_fast._input.checks.tasks import plain_tasks
from cats_fast._input.problem import data_of

pytestmark = pytest.mark.filterwarnings("ignore:the candidate -1")

GENERAL_WAYS = {
    "_input.problem.plain_tasks": lambda *_: None,
    "_input.tasks.arguments.plain_tasks": lambda *_: None,
    "_solving.solve.is_direct": lambda *_: False,
    "_compile.plans._in_one_pass": lambda *_: None,
    "_engines.paper.methods.BRIEF_OFFERS": -1,
}
ODD_NUMBERS = [
    *(True, 1.0, 0.5, "1", None, [1], np.int64(1), IntEnum("Number", "one").one),
    *(0, -1, 99, 2**31, 2**62, 2**63 - 1, 2**63, -(2**63), -(2**63) - 1, 2**70),
]
NODE_NAMES = [int, lambda node: 7 * node + 1000, lambda node: node - 1, lambda node: (node - 2) * 2**61]
WHOLE_UNITS = [UNITS[name] for name in ("whole", "negative", "near the highest int64", "huge steps")]


class Row(NamedTuple):
    length: int
    begin: int
    end: int


def unaligned(table):
    return np.frombuffer(b"\0" + table.tobytes(), table.dtype, offset=1).reshape(table.shape)


ARRAY_FORMS = [
    np.array,
    np.asfortranarray,
    unaligned,
    lambda table: table[::-1, ::-1].copy()[::-1, ::-1],
    lambda table: table.repeat(2, axis=1)[:, ::2],
]
ODD_ARRAY_FORMS = [
    *(
        lambda table, dtype=dtype: table.astype(dtype)
        for dtype in (">i8", "i4", "u8", "f8", "m8[s]", "O", "?")
    ),
    lambda table: np.ma.masked_equal(table, 1),
    lambda table: table[:, :2],
    lambda table: table[:, :0],
    lambda table: table[:-1],
    lambda table: table[:, :, None],
    np.ravel,
    np.transpose,
]


@contextmanager
def general_ways():
    with pytest.MonkeyPatch.context() as patch:
        for name, value in GENERAL_WAYS.items():
            patch.setattr(f"cats_fast.{name}", value)
        yield


def arrays_in(value):
    if isinstance(value, np.ndarray):
        return [value]
    if isinstance(value, dict):
        value = tuple(value.values())
    return [array for own in value for array in arrays_in(own)] if isinstance(value, tuple) else []


def traits(array):
    return array.dtype.char, array.flags.writeable, array.flags.c_contiguous


def observed(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = function(*arguments, **options)
            seen = (
                pickle.dumps(result, 4),
                pickle.dumps(result, 5),
                list(map(traits, arrays_in(vars(result)))),
            )
        except CatsError as error:
            seen = type(error), str(error)
    return seen, [(own.category, str(own.message), own.filename) for own in caught]


def assert_both_ways_agree(function, *arguments, **options):
    short = observed(function, *arguments, **options)
    with general_ways():
        assert observed(function, *arguments, **options) == short


def assert_all_functions_agree(tasks, candidates, r):
    for function in (Problem, cats_fast.cats, cats_fast.prune, cats_fast.random_allocation):
        assert_both_ways_agree(function, tasks, candidates, r)
    assert_both_ways_agree(cats_fast.combine, tasks)


@st.composite
def plain_lists(draw, *, even=False):
    tasks, candidates, r = draw(networks(12, 5, min_tasks=1, points=draw(st.booleans())))
    unit, name = draw(st.sampled_from(WHOLE_UNITS)), draw(st.sampled_from(NODE_NAMES))
    width = min(map(len, candidates)) if even else None
    r = [min(own, width or own) for own in r]
    named = [list(map(name, nodes[:width])) for nodes in candidates]
    return [list(unit(*task)) for task in tasks], named, draw(st.sampled_from([r, min(r)]))


@given(plain_lists(), st.lists(st.sampled_from([list, tuple]), min_size=2, max_size=2))
def test_lists_and_tuples(arguments, kinds):
    (outer, inner), (tasks, candidates, r) = kinds, arguments
    tasks, candidates = outer(map(inner, tasks)), outer(map(inner, candidates))
    assert plain_tasks(tasks, candidates, r) is not None
    assert_all_functions_agree(tasks, candidates, r)


@pytest.mark.parametrize("form", ARRAY_FORMS)
@settings(max_examples=settings.default.max_examples // 4)
@given(plain_lists(even=True))
def test_arrays_in_any_layout(form, arguments):
    *lists, r = arguments
    tasks, candidates = (form(np.array(own)) for own in lists)
    checked = plain_tasks(tasks, candidates, r)
    assert checked is not None
    assert not any(
        np.shares_memory(own, given) for own in arrays_in(checked) for given in (tasks, candidates)
    )
    assert_all_functions_agree(tasks, candidates, r)
    assert [tasks.tolist(), candidates.tolist()] == lists


@given(plain_lists(even=True))
def test_other_names_for_int64(arguments):
    tasks, candidates, r = arguments
    renamed = pickle.loads(pickle.dumps(np.array(tasks))), np.array(candidates, np.longlong), r
    assert plain_tasks(*renamed) is not None
    plan = cats_fast.cats(*renamed)
    with general_ways():
        assert_same_plan(plan, cats_fast.cats(*renamed))


@pytest.mark.parametrize("form", ODD_ARRAY_FORMS)
@settings(max_examples=settings.default.max_examples // 8)
@given(plain_lists(even=True))
def test_other_arrays(form, arguments):
    tasks, candidates, r = arguments
    assert_both_ways_agree(Problem, form(np.array(tasks)), candidates, r)
    assert_both_ways_agree(Problem, tasks, form(np.array(candidates)), r)


@pytest.mark.parametrize("odd", ODD_NUMBERS, ids=repr)
@settings(max_examples=settings.default.max_examples // 8)
@given(plain_lists(), st.randoms(use_true_random=True))
def test_one_odd_number(odd, arguments, rng):
    for place in range(2):
        changed = copy.deepcopy(arguments)
        row = rng.choice(changed[place])
        row[rng.randrange(len(row))] = odd
        assert_both_ways_agree(Problem, *changed)
    tasks, candidates, _ = arguments
    assert_both_ways_agree(Problem, tasks, candidates, odd)
    assert_both_ways_agree(Problem, tasks, candidates, [1] * (len(tasks) - 1) + [odd])


@pytest.mark.parametrize(
    "arguments",
    [
        ([], [], 1),
        ([[0, 5], [2, 0, 5, 2]], None, 1),
        ([[0, 5, 2], []], None, 1),
        ([[0, 5, 2], 7], None, 1),
        ([Row(1, 5, 9)], None, 1),
        ([Row(2, 7, 4)], None, 1),
        ([[0, 5, 2]], None, 2),
        ([[0, 5, 2]], [[]], 1),
        ([[0, 5, 2]], [[3, 1, 3]], 1),
        ([[0, 5, 2]], [[*range(20), 4]], 1),
        ([[0, 5, 2]], [[1], [2]], 1),
        ([[0, 5, 2]], [1], 1),
        ([[0, 5, 2]], [{1, 2}], 1),
        ([[0, 5, 2]], [[1, 2]], [1, 1]),
        ([[0, 5, 2]], [[2**63 - 1, 1 - 2**63]], 1),
        ([[0, 5, 2]], np.array([[2**63 - 1, -(2**63)]]), 2),
        ([[-(2**62), 0, 1], [0, 2**62, 1]], None, 1),
        ([[0, 2**62, 2**62]], [[1, 2]], 2),
    ],
)
def test_edges_and_bad_shapes(arguments):
    assert_all_functions_agree(*arguments)


@pytest.mark.parametrize("width", range(1, 15))
def test_candidates_of_any_number_are_sorted(width):
    candidates = np.random.default_rng(width).random((50, 20)).argsort()[:, :width]
    _, codes, node_ids = data_of(Problem([(0, 5, 2)] * 50, candidates)).candidates
    assert np.array_equal(node_ids[codes], np.sort(candidates).ravel())


@pytest.mark.parametrize("method", ["cats", "prune", "random", "ga"])
@given(data=st.data(), network=networks(12, 5), seed=st.integers(-3, 3), is_named=st.booleans())
def test_plans_in_any_unit(method, data, network, seed, is_named):
    ids = [f"t{task}" for task in range(len(network.tasks))] if is_named else None
    problem = Problem(data.draw(restated(network.tasks)), network.candidates, network.r, ids=ids)
    assert_both_ways_agree(solve, problem, method, seed)


def test_a_capacity_joins_plain_arguments():
    for capacity in (9, 1, {1: 2}, {5: 1}, -1):
        assert_both_ways_agree(cats_fast.cats, [(0, 5, 2), (6, 9, 2)], [[1, 2], [1, 2]], 1, capacity=capacity)
