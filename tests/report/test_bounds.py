"""No bound is drawn or printed above a valid plan."""

import json
from dataclasses import replace

import pytest

from cats_fast import Nodes, Plan, Problem, plot, sim, solve, write_report
from cats_fast._cli import main

pytestmark = pytest.mark.filterwarnings("error")
TASKS = [(0, 7, 5), (1, 8, 5), (2, 9, 5)]
APART, FREE = Problem(TASKS, [["x"], ["y"], ["z"]]), Problem(TASKS, [["x", "y", "z"]] * 3)


def bounds_on(ax):
    return [line.get_xdata()[0] for line in ax.lines]


def test_a_comparison_draws_the_best_bound_that_holds_for_all(ax):
    with pytest.warns(UserWarning, match="bound of 'apart' is left out, as 'free' is below it"):
        plot.compare({"apart": solve(APART), "free": solve(FREE)}, ax=ax)
    assert bounds_on(ax) == [5]


def test_a_comparison_is_in_one_unit(ax):
    minutes = Plan([("a", "n", 0, 2)], unit="min")
    plot.compare({"min": minutes, "s": Plan([("a", "n", 0, 90)], lower_bound=60, unit="s")}, ax=ax)
    assert ([bar.get_width() for bar in ax.patches], bounds_on(ax)) == ([2, 1.5], [1])


@pytest.mark.parametrize("objective", ["volume", "cost"])
def test_the_command_drops_a_bound_above_a_plan_that_serves_less(objective, file, capsys, monkeypatch):
    def serving_less(problem, method, *arguments, **options):
        if method == "auto":
            return solve(problem, method, *arguments, **options)
        return Plan([("a", "n", 0, 2)], method=method, unserved=[("b", "no room")])

    monkeypatch.setattr("cats_fast._cli.compare.solve", serving_less)
    tasks, nodes = (
        file("id,begin,end,length,candidates\na,0,2,2,n\nb,5,9,4,n\n"),
        file("id,cost\nn,2\n", "n.csv"),
    )
    options = f"--methods auto cats --partial --json --objective {objective}"
    assert main(["compare", str(tasks), "--nodes", str(nodes), *options.split()]) == 0
    out, err = capsys.readouterr()
    auto, _ = json.loads(out)["methods"]
    assert (auto["volume"], auto["lower_bound"], auto["gap"], auto.get("cost_bound")) == (6, None, None, None)
    assert err.count("the bound of 'auto' is left out") == 1


@pytest.mark.parametrize("stated", [{}, {"lower_bound": None, "cost": 15, "cost_bound": 15}])
def test_a_report_leaves_out_another_problems_bound(stated, tmp_path):
    plan, path = replace(solve(APART), **stated), tmp_path / "plan.html"
    problem, apart = (own.replace(cost=1) for own in (FREE, APART))
    write_report(apart, plan, path)
    assert "15 (gap" in path.read_text(encoding="utf-8")
    with pytest.warns(UserWarning, match="bound is left out"):
        write_report(problem, plan, path)
    page = path.read_text(encoding="utf-8").partition('<script id="data"')[0]
    assert ("15 (gap" in page, "(optimal)" in page) == (False, False)


def test_a_report_keeps_the_bound_of_a_re_plan_only_with_its_present(tmp_path):
    problem = Problem(TASKS, [["x", "hub"], ["y", "hub"], ["z", "hub"]])
    write_report(problem, plan := solve(problem, failed=["hub"]), tmp_path / "plan.html", failed=["hub"])
    with pytest.warns(UserWarning, match="bound is left out"):
        write_report(problem, plan, tmp_path / "plan.html")


@pytest.mark.parametrize("split", [None, 1])
def test_a_plan_that_avoids_a_node_without_a_route_claims_no_bound_from_that(split):
    problem = Problem(TASKS[:2], [["x", "lost"], ["y", "lost"]], split=split)
    model = sim.EnergyModel(Nodes(["sink", "x", "y", "lost"], [[0, 0], [1, 0], [0, 1], [9000, 0]]), "sink")
    assert solve(problem, objective="energy", energy=model).lower_bound <= solve(problem).volume


def test_a_plan_shows_no_bound_above_its_own_volume():
    assert "bound" not in repr(Plan([("a", "n", 0, 2)], lower_bound=3))
