"""Stores and pieces in pictures."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from cats_fast import InputError, Problem, plot
from cats_fast._plans.plan import plan_of

TASKS, NODES = [(0, 10, 4), (0, 10, 2)], [["a"], ["$b or $c", "d"]]
PLAN = plan_of(
    {"task": np.arange(2), "node": np.array(["a", "d"]), "start": np.array([2, 0]), "end": np.array([6, 2])}
)


@pytest.fixture
def drawn(run, monkeypatch, in_a_folder):
    """Runs `plot`, and returns its axes."""
    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda own, path: (figures.append(own), save(own, path)))

    def draw(arguments):
        run(f"plot {arguments}")
        return figures[-1].axes[0]

    return draw


def corners(ax):
    return {
        line.get_label(): list(dict.fromkeys(map(tuple, line.get_xydata().tolist()))) for line in ax.lines
    }


def test_each_limited_node_has_a_line(ax):
    problem = Problem(TASKS, NODES, capacity={"a": 3, "$b or $c": 5}, recharge=[(None, 4, 9), ("a", 8, 1)])
    assert corners(plot.battery(PLAN, problem, ax=ax)) == {
        "node $b or $c": [(0, 5), (4, 5), (10, 5)],
        "node a": [(0, 3), (2, 3), (4, 1), (4, 3), (6, 1), (8, 1), (8, 2), (10, 2)],
    }


def test_a_store_without_recharges_falls_during_warm_ups_too(ax):
    problem = Problem(TASKS, NODES, capacity={"a": 9}, warm_up={"a": 3})
    assert corners(plot.battery(PLAN, problem, ax=ax)) == {"node a": [(-1, 9), (6, 2), (10, 2)]}


def test_nodes_and_a_span_look_closer(ax):
    plot.battery(PLAN, Problem(TASKS, NODES, capacity=9), nodes=["a"], span=(3, 5), ax=ax)
    assert corners(ax) == {"node a": [(3, 8), (5, 6)]}


def test_of_many_nodes_the_lowest_are_named_and_thinning_keeps_their_extremes(ax):
    node, hours = np.arange(100), np.arange(0, 8760 * 60, 60)
    start = 60 * (50 * node + 7) + 1
    problem = Problem(
        [(0, hours[-1], own % 50 + 1) for own in node.tolist()],
        node[:, None],
        capacity=60,
        recharge={"time": hours, "amount": 30},
    )
    plan = plan_of({"task": node, "node": node, "start": start, "end": start + problem.length})
    lines = corners(plot.battery(plan, problem, ax=ax))
    assert {name: min(level for _, level in own) for name, own in lines.items()} == {
        "node 49": 10,
        "node 99": 10,
        "node 48": 11,
    }
    [others] = ax.collections
    assert len(others.get_paths()) == 97
    assert max(len(path) for path in others.get_paths()) < 2000


@pytest.mark.parametrize(
    ("problem", "options", "complaint"),
    [
        (None, {}, "a plan and its problem"),
        (Problem(TASKS, NODES), {}, "no node has a capacity"),
        (Problem(TASKS, capacity=3), {}, "node a is not among"),
        (Problem(TASKS, NODES, capacity={"a": 3}), {"nodes": ["d"]}, "no store to draw for node d"),
    ],
)
def test_what_cannot_be_drawn_is_named(problem, options, complaint, ax):
    with pytest.raises(InputError, match=complaint):
        plot.battery(PLAN, problem, ax=ax, **options)


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_command_draws_stores_without_tasks_or_positions(drawn, file):
    file("task,node,start,end,warm_up\n0,a,2025-06-01T23:01+02:00,2025-06-02T01:00+02:00,60\n", "plan.csv")
    file("id,capacity\na,2h\nb,\n", "nodes.csv")
    file("time,amount\n00:00,30min\n", "sun.csv")
    ax = drawn("plan.csv --kind battery --nodes nodes.csv --recharge sun.csv --timezone Europe/Paris")
    assert [level for _, level in corners(ax)["node a"]] == [7200, 3600, 5400, 1800]
    assert (len(ax.lines), ax.get_ylabel()) == (1, "store (s)")
    assert "23:00" in [label.get_text() for label in ax.get_xticklabels()]


def test_the_command_takes_the_unit_of_a_bare_plan(drawn, file):
    file("task,node,start,end\n0,a,0,20\n", "plan.csv")
    ax = drawn("plan.csv --kind battery --capacity 1h --unit min")
    assert corners(ax) == {"node a": [(0, 60), (20, 40)]}


def test_the_command_draws_full_stores_for_an_empty_plan(drawn, file):
    file("task,node,start,end\n", "plan.csv")
    file("id\na\n", "nodes.csv")
    assert corners(drawn("plan.csv --kind battery --capacity 5 --nodes nodes.csv")) == {
        "node a": [(0, 5), (1, 5)]
    }


@pytest.mark.parametrize("options", ["", "--split 2", "--split 2 --span 0 8"])
def test_the_timeline_draws_pieces_in_windows_that_hold_no_whole_task(options, drawn, file):
    file("task,node,start,end,replica\nt,a,1,4,0\nt,b,4,7,0\n", "plan.csv")
    file("task,node,begin,end\nt,a,0,4\nt,b,3,8\n", "windows.csv")
    ax = drawn(f"plan.csv --windows windows.csv --length 6 {options}")
    assert [(bar.get_x(), bar.get_width()) for bar in ax.patches] == [(1, 3), (4, 3)]
    assert ax.get_xlim() == (0, 8)
