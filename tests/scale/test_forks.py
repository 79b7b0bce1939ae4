"""Reading and writing in a worker that was forked after Polars had been used."""

import os

import pytest
from helpers import run_python

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")

SCRIPT = """
import multiprocessing, os, sys, warnings
import polars as pl

FRAME = pl.read_csv("tasks.csv", try_parse_dates=True).with_columns(r=1)
CLOSED = pl.read_csv("closed.csv")
if sys.argv[1] == "before":
    import cats_fast
    cats_fast.read_problem("tasks.csv")


def work(name):
    import cats_fast as c, cats_fast.sim

    def written():
        os.mkdir("own")
        os.chdir("own")
        c.write_plan(c.solve(c.read_problem("../tasks.csv"), "cats"), "plan.parquet")
        os.chdir("..")
        return c.read_plan("own/plan.parquet").volume

    def warned():
        with warnings.catch_warnings(record=True) as caught:
            c.read_problem("tasks.csv", length=1)
        return "has no effect" in str(caught[0].message)

    def calendar():
        requests = {"begin": ["sunset"], "end": ["23:00"], "length": ["1min"], "lat": [47], "lon": [8]}
        closed = {"node": [0], "begin": ["2025-03-02T00:00Z"], "end": ["2025-03-03T00:00Z"]}
        options = {"span": ("2025-03-01", "2025-03-04"), "timezone": "UTC", "warm_up": "10s"}
        plan = c.solve(c.Problem(requests, closed=closed, every="1d", **options), partial=True)
        c.write_plan(plan, "partial.csv")
        nodes = c.Nodes([0, 1], [(0, 0), (1, 0)], start=["2025-01-01T00:00Z", None])
        return c.sim.simulate(c.read_plan("partial.csv"), nodes, sink=1, closed=closed).generated

    try:
        return {
            "file": lambda: c.read_problem("tasks.csv", nodes=c.read_nodes("nodes.csv")).unshared_volume,
            "frame": lambda: c.Problem(FRAME).unshared_volume // 10**4,
            "dicts": lambda: c.Problem([{"begin": 0, "end": 99, "length": "1min"}]).unshared_volume,
            "written": written,
            "warned": warned,
            "calendar": calendar,
            "bare": lambda: c.solve(c.Problem([(0, 9, 4)], closed=[(0, "0s", "2s")], warm_up="1s")).volume,
            "mixed": lambda: c.Problem(FRAME, closed="closed.csv", r=FRAME["r"]).unshared_volume // 10**4,
            "closed": lambda: c.Problem(FRAME, closed=CLOSED).unshared_volume // 10**4,
            "bad": lambda: c.read_problem("nodes.csv"),
            "lazy": lambda: c.Problem(FRAME.lazy()),
        }[name]()
    except c.CatsError as error:
        return "spawn" if "spawn" in str(error) else isinstance(error, c.InputError)


with multiprocessing.get_context("fork").Pool(1) as pool:
    names = "file frame dicts written warned calendar bare mixed closed bad lazy".split()
    print(*pool.map_async(work, names).get(100))
"""


@pytest.mark.long
@pytest.mark.parametrize("imported", ["before", "after"])
def test_a_forked_worker_reads_and_writes(file, tmp_path, imported):
    file("begin,end,length,nodes\n" + "2024-07-01T06:00:00Z,2024-07-01T07:00:00Z,1min,a b\n" * 10**4)
    file("node,begin,end\n" + "a,2024-07-01T06:00Z,2024-07-01T06:10Z\n" * 10**4, "closed.csv")
    file("id\na\nb\n", "nodes.csv")
    assert run_python(SCRIPT, imported, cwd=tmp_path) == "600000 60 60 60 True 120 5 60 60 True spawn"
