"""The report in Chromium. `CATS_FAST_BROWSER` names the program, which is then required."""

import itertools
import os
import shutil
from datetime import UTC, datetime, time, timedelta

import numpy as np
import pytest
from generators import grid_candidates
from playwright.sync_api import expect, sync_playwright

from cats_fast import Nodes, Problem, solve, write_report
from cats_fast._input.workloads import grid_nodes, random_tasks
from cats_fast._report.plotly_script import with_fewer_charts

pytestmark = pytest.mark.long

HOSTILE = [
    "</script><script>window.hit=1</script>",
    "<img src=x onerror=window.hit=1>",
    '<a href="x.html">a</a>',
    "<b>&amp;</b>",
    "<!--<script>",
    "%{x}${y}$z$",
    "\"'`\\",
    "__proto__",
]


@pytest.fixture(scope="module")
def browser():
    required = os.environ.get("CATS_FAST_BROWSER")
    names = [required] if required else ["chromium", "chromium-browser", "google-chrome"]
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        (pytest.fail if required else pytest.skip)(
            f"the report's tests need a browser, and {names[0]} is not installed"
        )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report. The test fails if the page complains, or asks for anything but itself."""
    context = browser.new_context(
        viewport={"width": 1280, "height": 2000}, timezone_id="Asia/Tokyo", offline=True
    )
    page, path, events = context.new_page(), tmp_path / "plan.html", []
    page.on("console", lambda message: message.type in ("error", "warning") and events.append(message.text))
    page.on("pageerror", lambda error: events.append(error.stack))
    page.on("request", lambda request: request.url == path.as_uri() or events.append(request.url))

    def show(problem, plan=None, **options):
        write_report(problem, plan or solve(problem), path, **options)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-state=ready]", timeout=60_000)
        return page

    yield show
    context.close()
    assert events == []


def find(page, text):
    page.fill("#search", text)
    page.press("#search", "Enter")


def ranges(page):
    return page.evaluate(
        "['xaxis', 'yaxis'].map(axis => document.getElementById('timeline').layout[axis].range)"
    )


def trace(page, name, chart="timeline"):
    script = "([chart, name]) => document.getElementById(chart).data.find(own => own.name === name)"
    return page.evaluate(script, [chart, name])


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def middle_of(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def click_in_chart(page, locator):
    """Plotly's own layer lies on top, and takes a click for what it last saw under the pointer."""
    page.mouse.move(*middle_of(locator))
    page.wait_for_selector(".hovertext")
    page.mouse.click(*middle_of(locator))


def expect_view(page, kind):
    expect(page.locator("#timeline")).to_have_attribute("data-shows", kind)


def test_it_zooms_from_the_network_to_a_task_and_finds_one(show):
    rng, shape = np.random.default_rng(0), (10, 5)
    problem = Problem(
        random_tasks("dense", 1500, rng, network=True), grid_candidates(1500, rng, shape=shape), 2
    )
    page = show(problem, plan := solve(problem, "cats"), nodes=grid_nodes(shape))
    rows, whole = plan.assignments, ranges(page)
    expect_view(page, "density")
    density = np.array(trace(page, "density")["z"])
    assert density.mean(axis=1).sum() * np.ptp(whole[0]) == pytest.approx((rows["end"] - rows["start"]).sum())

    x, y = middle_of(page.locator("#timeline .nsewdrag"))
    page.mouse.move(x - 200, y - 150)
    page.mouse.down()
    page.mouse.move(x + 200, y + 150, steps=3)
    page.mouse.up()
    expect_view(page, "intervals")
    assert np.ptp(ranges(page)[0]) < np.ptp(whole[0]) / 2
    click_in_chart(page, page.locator("#timeline .bartext").nth(3))
    expect_view(page, "tasks")
    page.click("#zoom-all")
    expect_view(page, "density")
    assert ranges(page) == whole
    page.click("#zoom-in")
    assert np.ptp(ranges(page), axis=1) == pytest.approx(np.ptp(whole, axis=1) / 2)

    find(page, "1234")
    expect_view(page, "tasks")
    own = rows["task"] == 1234
    window = f"{problem.begin[1234]} to {problem.end[1234]}"
    nodes, start, end = (rows[name][own] for name in ("node", "start", "end"))
    cells = [[str(nodes[at]), f"{start[at]} to {end[at]}", window] for at in range(2)]
    assert texts(page, "#selection td") == [*cells[0], *cells[1]]
    assert (trace(page, "chosen task")["base"][0], trace(page, "chosen task")["x"][0]) == (
        start[0],
        end[0] - start[0],
    )
    assert str(nodes[0]) in texts(page, "#timeline .ytick")
    assert trace(page, "chosen node", "map")["hovertext"][0].startswith(f"<b>{nodes[0]}</b>")

    find(page, "node 12")
    bars = trace(page, "task")
    assert len(bars["x"]) == (rows["node"] == 12).sum()
    lanes = sorted(zip(bars["y"], bars["base"], bars["x"], strict=True))
    assert all(one[0] < other[0] or one[1] + one[2] <= other[1] for one, other in itertools.pairwise(lanes))
    assert sum(trace(page, "node is on")["x"]) == plan.loads["volume"][plan.loads["node"] == 12]
    find(page, "no such name")
    expect(page.locator("#matches")).to_have_text("Nothing has that in its name.")


@pytest.mark.parametrize("count", [30, 50, 200])
def test_the_names_under_the_loads_do_not_overlap(show, count):
    page = show(Problem([(0, 9, 9)] * count, [[f"station {node}"] for node in range(count)]))
    places = page.eval_on_selector_all("#loads .xtick text", "all => all.map(own => own.getCTM().e)")
    assert len(places) > 4
    assert np.diff(places).min() >= 13


@pytest.mark.parametrize(
    ("kinds", "loaded"),
    [
        ("bar box heatmap pie map", 3),
        ("heatmap pie bar", 3),
        ("legend bar shapes", 3),
        ("heatmap bar a b", 2),
    ],
)
def test_plotlys_charts_are_set_up_only_as_far_as_those_in_use(browser, kinds, loaded):
    names = kinds.split()
    loaders = "".join(f"const {name} = () => (calls.push('{name}'), {{name: '{name}'}});" for name in names)
    script = with_fewer_charts(f"core.register([{'(),'.join(names)}()])")
    with browser.new_page() as page:
        results = page.evaluate(
            f"""() => {{
                const calls = [], core = {{register: (all) => all.map((own) => own.name)}};
                {loaders} return [{script}, calls];
            }}"""
        )
    assert results == [names[:loaded]] * 2


def test_hostile_ids_are_shown_as_text(show):
    count, left_out = len(HOSTILE), [f"{name} {copy}" for copy in range(4) for name in HOSTILE]
    tasks = [(0, 9, 9)] * count + [(0, 20, 20)] * len(left_out)
    problem = Problem(tasks, [[name] for name in HOSTILE] * 5, ids=HOSTILE + left_out, capacity=10)
    nodes = Nodes(HOSTILE, [(place, 9 * place) for place in range(count)])
    page = show(problem, plan := solve(problem, partial=True), nodes=nodes)
    short = {name for name in HOSTILE if len(name) <= 24}
    assert set(texts(page, "#timeline .bartext")) == set(HOSTILE)
    for labels in ("#timeline .ytick", "#loads .xtick", "#map .textpoint"):
        assert short < set(texts(page, labels))
    assert texts(page, "#unserved tbody th") == [f"{', '.join(left_out[:3])} and {len(left_out) - 3} more"]
    assert texts(page, "#unserved td")[2] == f"no room is left on {', '.join(sorted(HOSTILE))}"
    page.click("#requests .more")
    assert texts(page, "#requests tbody th") == left_out + HOSTILE
    expect(page.locator("#requests .more")).to_be_hidden()

    click_in_chart(page, page.locator("#timeline .bartext", has_text=HOSTILE[1]))
    expect(page.locator("#selection h3")).to_have_text(f"Task {HOSTILE[1]}")
    for name in HOSTILE:
        find(page, name)
        assert texts(page, "#matches button")[:2] == [f"task {name}", f"node {name}"]
        assert texts(page, "#selection h3, #selection td button") == [f"Task {name}", name]
    find(page, left_out[0])
    assert texts(page, "#selection p") == [f"Unserved: it {plan.unserved['reason'][0]}"]
    for place, name in enumerate(sorted(HOSTILE)):
        page.evaluate("at => Plotly.Fx.hover('loads', [{curveNumber: 0, pointNumber: at}])", place)
        expect(page.locator("#loads .hovertext .line").first).to_have_text(name)
    assert is_unharmed(page)


def is_unharmed(page):
    found = (
        "[window.hit, document.scripts.length, document.querySelectorAll('img, a[href], a[*|href]').length]"
    )
    return page.evaluate(found) == [None, 3, 0]


def test_a_replanned_season_with_hostile_names(show):
    """The second node fails on the third day, and the last request is deleted."""
    (owls, bats, frogs, gone), groups, names = HOSTILE[:4], HOSTILE[4:6], HOSTILE[6:]
    nodes = Nodes(names, [(0, 0), (100, 0)], range=[10, 10])
    tasks = {"id": [owls, bats, frogs, gone], "group": [groups[0], groups[1], groups[0], groups[0]]}
    tasks |= {"end": "23:00", "length": ["1h", "20min", "30min", "10min"]}
    tasks |= {"begin": ["22:00"] * 4, "x": [1, 99, 2, 3], "y": [1, 2, 3, 4]}
    season = {"nodes": nodes, "span": ("2025-05-01", "2025-05-06"), "timezone": "Europe/Paris"}
    present = {
        "running": solve(Problem(tasks, **season)),
        "now": np.datetime64("2025-05-03"),
        "failed": names[1:],
    }
    problem = Problem({name: own if name == "end" else own[:3] for name, own in tasks.items()}, **season)
    with pytest.warns(UserWarning, match="no longer among the tasks"):
        page = show(problem, solve(problem, partial=True, steady=True, **present), nodes=nodes, **present)

    def lines(table):
        return page.eval_on_selector_all(
            f"{table} tbody tr", "all => all.map((row) => [...row.cells].map((cell) => cell.textContent))"
        )

    assert lines("#unserved") == [[bats, "3", "2025-05-03 to 2025-05-05", f"failed: {names[1]}"]]
    assert lines("#changed-nodes") == [[f"{names[1]} (failed)", "3", "0"]]
    assert sorted(lines("#changed-requests")) == sorted([[bats, "0", "3", "0"], [gone, "0", "3", "0"]])
    assert {line[0]: line[1] for line in lines("#groups")} == {
        "(no group)": "no longer asked for",
        groups[0]: "10 of 10",
        groups[1]: "2 of 5",
    }
    assert lines("#requests")[0] == [bats, groups[1], "2 of 5", "40 min", "40 min"]
    assert (trace(page, "failed", "map")["x"], trace(page, "with unserved tasks", "map")["x"]) == (
        [100],
        [99],
    )
    assert trace(page, "request", "map")["x"] == [1, 2]

    find(page, bats)
    assert texts(page, "#selection h3") == [f"Request {bats}"]
    assert texts(page, "#selection p")[0].startswith(
        f"Group: {groups[1]}. Tasks served: 2 of 5. Its share is 40 min"
    )
    occurrences = lines("#selection")
    assert [line[0] for line in occurrences] == [f"{bats}#{number}" for number in range(1, 6)]
    assert (occurrences[0][1], occurrences[4][2].startswith("unserved: it needs")) == (names[1], True)
    assert trace(page, "chosen", "map")["x"] == [99]
    page.locator("#selection td button").first.click()
    assert texts(page, "#selection h3") == [f"Task {bats}#1"]

    page.locator("#groups tbody").get_by_role("button", name=groups[0], exact=True).click()
    assert [line[0] for line in lines("#selection")] == [owls, frogs]
    page.locator("#changed-requests tbody").get_by_role("button", name=gone, exact=True).click()
    assert [line[0] for line in lines("#selection")] == [f"{gone}#1", f"{gone}#2"]
    page.evaluate(
        "Plotly.Fx.hover('map', [{curveNumber: document.getElementById('map').data.findIndex("
        "(own) => own.name === 'request'), pointNumber: 0}])"
    )
    expect(page.locator("#map .hovertext text").first).to_have_text(owls)
    assert is_unharmed(page)


@pytest.mark.parametrize("width", [400, 1000])
def test_an_amount_stays_on_one_line_and_its_table_on_the_page(show, width):
    tasks = {"id": ["great spotted woodpeckers"], "group": ["the survey of breeding birds"]}
    tasks |= {"begin": ["04:00"], "end": ["12:00"], "length": ["7min"], "every": ["10min"]}
    page = show(Problem(tasks, span=("2025-05-01", "2025-06-01"), timezone="UTC"))
    page.set_viewport_size({"width": width, "height": 800})
    assert texts(page, "#requests td")[1:] == ["1,488 of 1,488", "173 h 36 min", "173 h 36 min"]
    lines = """cells => cells.map((cell) => {
        const range = new Range();
        range.selectNodeContents(cell);
        return new Set([...range.getClientRects()].map((box) => box.top)).size;
    })"""
    assert page.eval_on_selector_all(".listed td:nth-last-child(-n + 3)", lines) == [1] * 6
    assert page.evaluate("document.getElementById('requests').getBoundingClientRect().right") <= width


def test_times_are_the_plans_own_through_a_repeated_hour(show):
    first, hour = datetime(2025, 10, 26, 0, 30, tzinfo=UTC), timedelta(hours=1)
    tasks = [(first, first + hour, hour), (first + 2 * hour, None, hour / 2)]
    closed = {"node": ["a"], "begin": [first - 2 * hour], "end": [first - hour / 10]}
    page = show(
        Problem(tasks, [["a"]] * 2, ids=["owl", "bat"], timezone="Europe/London", warm_up=60, closed=closed)
    )
    assert trace(page, "task")["base"] == ["2025-10-26 01:30:00", "2025-10-26 03:30:00"]
    assert texts(page, "#timeline .xtitle") == [
        "time at UTC+01:00; clocks in Europe/London change on 2025-10-26"
    ]
    assert trace(page, "warm-up")["x"] == [60_000] * 2
    find(page, "OWL")
    assert texts(page, "#selection td")[1] == "2025-10-26 01:30:00+01:00 to 2025-10-26 01:30:00+00:00"
    assert len(trace(page, "closed")["x"]) == 1
    page.evaluate("Plotly.relayout('timeline', {'xaxis.range': ['2025-10-26 03:00', '2025-10-26 04']})")
    expect(page.locator("#timeline .xtitle")).to_have_text("time in Europe/London (UTC+00:00)")
    assert ranges(page)[0] == ["2025-10-26 02:00:00", "2025-10-26 03:00:00"]
    find(page, "bat")
    assert texts(page, "#selection td")[2] == "from 2025-10-26 02:30:00+00:00 on"


def test_all_pieces_of_a_task_come_into_view_beside_the_present(show):
    problem = Problem([(2, 14, 12)], [["a", "b", "c"]], ids=["Zürich"], capacity=4, split=4)
    page = show(problem, solve(problem, now=1), now=1)
    find(page, "zurich")
    (first, last), (bottom, top) = ranges(page)
    assert (first <= 2, last >= 14, top, bottom) == (True, True, 0, 3)
    assert trace(page, "chosen task")["x"] == [4] * 3
    assert page.evaluate("document.getElementById('timeline').layout.shapes.map(own => own.x0)") == [1]


@pytest.mark.parametrize(
    ("tasks", "sampled"),
    [
        ([(5, 5, 0)] * 2, ["5 to 5"]),
        ([(2**60 + 1, 2**60 + 2, 1)], [f"{2**60 + 1} to {2**60 + 2}"]),
        ({"begin": [time(23)], "end": [time(1)], "length": [timedelta(hours=2)]}, ["23:00:00 to 25:00:00"]),
        ([], []),
    ],
    ids=["points", "large", "clock", "empty"],
)
def test_odd_plans_open(show, tasks, sampled):
    page = show(Problem(tasks))
    find(page, "task 0")
    assert texts(page, "#selection td")[1:2] == sampled
    assert page.locator("#timeline .point").count() >= len(sampled)
    expect(page.locator("#unserved")).to_be_hidden()


def test_each_budget_has_a_chart_and_each_signal_a_colour(show):
    names, rates = HOSTILE[:2], [(name, f"{at}MB/s", "3.6A") for at, name in enumerate(HOSTILE[4:6], 1)]
    problem = Problem(
        [(0, 100, 100), (100, 300, 200), (0, 50, 50)],
        [names[:1], names[:1], names[1:]],
        signal=[HOSTILE[4], HOSTILE[5], HOSTILE[5]],
        signals=rates,
        storage="400MB",
        battery={names[0]: "0.6Ah"},
        recharge=[(names[0], 100, "1GB")],
    )
    page = show(problem)

    def corners(budget):
        lines = page.evaluate(f"document.getElementById('budget-{budget}').data")
        return [
            list(dict.fromkeys(zip(line["x"], np.round(line["y"], 3), strict=True))) for line in lines[::-1]
        ]

    assert corners("storage") == [
        [(0, 100), (100, 75), (100, 100), (300, 0)],
        [(0, 100), (50, 75), (300, 75)],
    ]
    assert corners("battery") == [[(0, 100), (100, 83.333), (300, 50)]]
    assert set(HOSTILE[4:6]) < set(texts(page, "#timeline .legendtext"))
    page.evaluate("Plotly.Fx.hover('budget-battery', [{curveNumber: 0, pointNumber: 0}])")
    assert texts(page, "#budget-battery .hovertext .line")[::2] == [names[0], "0.6 of 0.6 Ah left"]
    find(page, "task 1")
    assert texts(page, "#selection h3") == [f"Task 1 ({HOSTILE[5]})"]
    find(page, f"node {names[0]}")
    assert "storage: 400 MB of 400 MB used at most, and 500 MB in all" in page.inner_text("#selection")
    assert page.evaluate("window.hit") is None
    expect(show(Problem([(0, 9, 9)])).locator("#budgets")).to_be_hidden()
