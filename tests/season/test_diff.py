"""What differs between two plans."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import plan_with
from hypothesis import given
from hypothesis import strategies as st

from cats_fast import InputError, Plan, diff

ROWS = st.lists(
    st.tuples(
        st.sampled_from(["a#1", "a#2", "b"]), st.sampled_from("xy"), st.integers(0, 4), st.integers(1, 2)
    ),
    max_size=6,
).map(lambda rows: [(task, node, start, start + length) for task, node, start, length in rows])


@given(ROWS, ROWS)
def test_counts_and_nodes_against_sets(old, new):
    before, after = (Counter((task[0], *rest) for task, *rest in rows) for rows in (old, new))
    ticks = [
        {(node, tick) for _, node, start, end in rows for tick in range(start, end)} for rows in (old, new)
    ]
    changes = diff(Plan(old), Plan(new), now=0)
    assert (changes.rows_changed, changes.rows_added) == ((before - after).total(), (after - before).total())
    assert changes.nodes_changed == len({node for _, node, _, _ in before - after})
    assert changes.nodes["node"].to_list() == sorted({node for node, _ in ticks[0] ^ ticks[1]})
    gained, lost, moved = (changes.requests[name].sum() for name in ("gained", "lost", "moved"))
    assert (lost + moved, gained + moved) == (changes.rows_changed, changes.rows_added)


def nights(first, *nodes):
    rows = [
        (f"owls#{at + 1}", node, 10 * (first + at), 10 * (first + at) + 2) for at, node in enumerate(nodes)
    ]
    return plan_with(*(row for row in rows if row[1]))


@pytest.mark.parametrize(
    ("new", "requests", "nodes"),
    [
        (nights(0, "a", "a", "a"), [], []),
        (nights(1, "a", "a"), [], []),
        (nights(1, "a", "b", "a"), [("owls", 1, 0, 1)], [("a", 1, 1), ("b", 0, 1)]),
        (nights(0, "a", None, "a", "a"), [("owls", 1, 1, 0)], [("a", 1, 1)]),
        (nights(0, "b", "a", "a"), [("owls", 0, 0, 1)], [("a", 1, 0), ("b", 0, 1)]),
    ],
)
def test_occurrences_are_known_by_their_time(new, requests, nodes):
    changes = diff(nights(0, "a", "a", "a"), new)
    assert (changes.requests.rows(), changes.nodes.rows()) == (requests, nodes)


def test_a_first_occurrence_that_is_unserved_is_lost():
    new = replace(nights(0, None, "a"), unserved={"task": ["owls#1"], "reason": ["is left out"]})
    assert diff(nights(0, "a", "a"), new).requests.rows() == [("owls", 0, 1, 0)]


def test_a_task_that_rides_along_needs_no_visit_but_a_new_warm_up_does():
    old = plan_with(("wind", "a", 5, 9))
    changes = diff(old, plan_with(("wind", "a", 5, 9), ("rain", "a", 6, 8)))
    assert (changes.requests.rows(), len(changes.nodes)) == ([("rain", 1, 0, 0)], 0)
    assert diff(old, plan_with(("wind", "a", 5, 9), warm_up={"a": 1})).nodes.rows() == [("a", 0, 0)]


def test_units_are_converted_and_kinds_of_time_are_not():
    assert not diff(plan_with((1, 1, 1, 2), unit="min"), plan_with((1, 1, 60, 120), unit="s")).rows_changed
    dated = plan_with((1, 1, np.datetime64("2025-05-01T10:00"), np.datetime64("2025-05-01T11:00")))
    with pytest.raises(InputError, match="one plan has timestamps"):
        diff(dated, nights(0, "a"))
    with pytest.raises(InputError, match="the old one is str; use read_plan"):
        diff("old.csv", dated)


def test_the_command_agrees_with_the_replan(in_a_folder, run):
    Path("t.csv").write_text("id,begin,end,length,candidates\nowls,22:00,23:00,10min,oak yew\n")
    season = "t.csv --span 2025-05-01 2025-05-05 --timezone Europe/London"
    run(f"solve {season} -o old.csv")
    assert run("diff old.csv old.csv") == "changed: nothing\n"
    Path("t.csv").write_text(Path("t.csv").read_text() + "frogs,20:00,21:00,5min,yew\n")
    result = run(f"solve {season} --running old.csv --now '2025-05-03 12:00' --failed oak -o new.json --json")
    counts = {"rows_changed": 2, "nodes_changed": 1, "rows_added": 4, "new_schedules": 2}
    assert result == result | counts | {"dropped": 2, "tasks": 6, "unshared_volume": 3000}
    assert run("diff old.csv new.json --json") == counts | {
        "nodes": [{"node": "oak", "removed": 2, "added": 0}, {"node": "yew", "removed": 0, "added": 4}],
        "requests": [
            {"request": "frogs", "gained": 2, "lost": 0, "moved": 0},
            {"request": "owls", "gained": 0, "lost": 0, "moved": 2},
        ],
    }
    assert run("diff old.csv new.json --now '2025-05-04 12:00Z' --json")["rows_changed"] == 1
    assert "give the old plan and the new one" in run("diff old.csv", 2)
