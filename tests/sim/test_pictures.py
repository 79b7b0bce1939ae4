"""What the pictures show."""

import numpy as np
import pytest
from samples import workload

from cats_fast import Nodes, Problem, plot, sim, solve
from cats_fast._input.workloads import grid_nodes


def test_overlapping_tasks_get_lanes_of_their_own(ax):
    problem = Problem([(0, 4, 4), (2, 6, 4), (8, 9, 1)], ids=["a", "b", "c"])
    plot.timeline(solve(problem), problem, ax=ax)
    bars = [(bar.get_x(), bar.get_width(), round(bar.get_center()[1], 6)) for bar in ax.patches]
    assert bars == [(0, 4, 0.5), (2, 4, 1.5), (8, 1, 0.5)]
    shared = ax.collections[1].get_paths()
    assert [tuple(path.get_extents().intervalx) for path in shared] == [(2, 4)]


def test_a_large_plan_is_a_density_that_adds_up(ax):
    problem = Problem(*workload("busy", 5000))
    [image] = plot.timeline(solve(problem, "random"), ax=ax).images
    left, right = ax.get_xlim()
    assert image.get_array().mean(axis=1).count() == 50
    assert image.get_array().filled(0).mean(axis=1).sum() * (right - left) == pytest.approx(
        problem.unshared_volume
    )


def test_choosing_nodes_and_a_span_brings_back_the_lanes(ax):
    plot.timeline(solve(Problem(*workload("sparse", 5000)), "random"), nodes=[12, 3], span=(0, 50_000), ax=ax)
    assert not ax.images
    assert [label.get_text() for label in ax.get_yticklabels()] == ["12", "3"]


def test_the_map_has_loads_and_routes(ax):
    nodes, plan = grid_nodes((10, 5)), solve(Problem(*workload("dense", 100)), "cats")
    plot.network_map(plan, nodes, sim.simulate(plan, nodes, 0, unit="ms"), ax=ax)
    assert ax.collections[0].get_array().sum() == plan.volume
    assert [len(own.get_segments()) for own in ax.collections if own.get_label() == "route"] == [49]


def test_ids_are_drawn_as_text(ax):
    name = r"$\bad{$"
    plan = solve(
        Problem([(np.datetime64("2024-01-01"), np.datetime64("2024-01-02"), 9000)], [[name]], ids=[name])
    )
    nodes = Nodes([name, "sink"], [(0, 0), (0, 0.00001)], geographic=True)
    result, axes = sim.simulate(plan, nodes, "sink"), ax.figure.subplots(3)
    plot.network_map(plan, nodes, result, ax=axes[0])
    plot.battery(result, ax=axes[1])
    plot.compare({name: plan}, ax=axes[2])
    assert [label.get_text() for label in plot.timeline(plan, ax=ax).get_yticklabels()] == [name]


def test_an_empty_plan(ax):
    plan = solve(Problem([]))
    assert not plot.timeline(plan, ax=ax).patches
    plot.network_map(plan, grid_nodes((2, 2)), ax=ax)
    plot.compare({"empty": plan}, ax=ax)
