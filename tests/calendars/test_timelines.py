"""`plot` finds the tasks behind a plan, whether `--span` was planned or is only the time to show."""

import numpy as np
import pytest

from cats_fast import plot

DAY = "--span 2025-05-01 2025-05-02 --timezone Europe/London"


@pytest.fixture
def drawn(run, file, in_a_folder, monkeypatch):
    """Plans and draws. Returns the ids of the tasks and the time that the timeline got."""
    timeline, seen = plot.timeline, []

    def watched(plan, problem, **options):
        seen[:] = None if problem is None else problem.ids.tolist(), options["span"]
        return timeline(plan, problem, **options)

    def drawn(tasks, options="", only_solve="", only_plot="--tasks tasks.csv", status=0):
        file(tasks)
        run(f"solve tasks.csv {options} {only_solve} -o plan.csv")
        text = run(f"plot plan.csv --kind timeline {options} {only_plot}", status)
        return text if status else seen

    monkeypatch.setattr(plot, "timeline", watched)
    return drawn


@pytest.mark.parametrize(
    ("tasks", "only_solve", "ids"),
    [
        ("id,length\nany,1min", "", ["any"]),
        ("id,begin,end,length\nany,,,1min\nold,2024-01-01,2024-01-02,1min", "", ["any"]),
        ("id,begin,end,length\nt,06:00,07:00,1min", "", ["t#1"]),
        ("id,begin,end,length\nt,06:00,07:00,1min", "--capacity 0s --partial", ["t#1"]),
        ("id,begin,end,length,days\nt,06:00,07:00,1min,Sun", "", []),
    ],
)
def test_the_span_that_was_planned(drawn, tasks, only_solve, ids):
    day = np.datetime64("2025-04-30T23:00"), np.datetime64("2025-05-01T23:00")
    assert drawn(tasks, DAY, only_solve) == [ids, day]


@pytest.mark.parametrize("name", ["late", "ticket#2"])
def test_a_span_that_only_narrows_the_view(drawn, name):
    tasks = f"id,begin,end,length\na,0,9,2\n{name},50,60,2"
    assert drawn(tasks, only_plot="--tasks tasks.csv --span 0 10")[0] == ["a", name]


def test_a_zoom_shows_part_of_the_span(drawn):
    zoom = "--tasks tasks.csv --zoom 2025-05-01T12:00 2025-05-01T14:00"
    ids, shown = drawn("id,length\nt,1min", f"{DAY} --every 12h", only_plot=zoom)
    assert (ids, shown[0]) == (["t#1", "t#2"], np.datetime64("2025-05-01T11:00"))


def test_a_span_that_ends_as_the_clocks_change(drawn):
    span = "--span 2025-10-25 2025-10-26T01:30 --timezone Europe/London"
    assert drawn("id,length\nt,1min", span)[1][1] == np.datetime64("2025-10-26T00:30")


def test_a_plan_that_serves_nothing_is_drawn_without_its_tasks(drawn):
    shown = drawn("id,length\nt,1min", DAY, "--capacity 0s --partial", only_plot="")[1]
    assert shown[0] == np.datetime64("2025-04-30T23:00")


def test_occurrences_are_named_as_for_the_plan_when_r_decides_them(drawn, file):
    file("id,lat,lon\nsouth,0,0\nnorth,60,0", "nodes.csv")
    tasks = "id,begin,end,length,every,candidates\nt,sunset,sunrise,1h,1h,south north"
    options = "--nodes nodes.csv --span 2025-05-01 2025-05-03 --timezone UTC"
    assert len(drawn(tasks, f"{options} -r 2")[0]) < len(drawn(tasks, options)[0])


@pytest.mark.parametrize(
    ("others", "message"),
    [("id,length\nt,soon", "line 2: length 'soon'"), ("id,length\nu,1min", "task t is not among the tasks")],
)
def test_the_wrong_tasks_are_refused(drawn, file, others, message):
    file(others, "others.csv")
    assert message in drawn("id,length\nt,1min", DAY, only_plot="--tasks others.csv", status=2)
