"""Executors, and a real Dask cluster on loopback."""

import json
import os
import pickle
import signal
import socket
from concurrent.futures import Future, ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster
from oracles import assert_same_plan
from samples import paper_problem, passes, workload

from cats_fast import CatsError, Problem, sim, solve, solve_many, verify
from cats_fast._cli import main
from cats_fast._input.workloads import grid_nodes

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def client():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**options) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(scope="module")
def problem():
    """With a capacity, as only then does a large problem get annealing, whose regions go to workers."""
    return Problem(*workload("busy", 20_000, grid=(16, 16), horizon=300), capacity=10**9)


def test_a_cluster_gives_the_local_plan(client, problem, small_budget):
    assert_same_plan(solve(problem, executor=client), solve(problem))


@pytest.mark.parametrize("method", ["cats", "prune", "auto"])
def test_independent_parts_go_to_workers(client, method):
    problem = Problem(*workload("sparse", 70_000, grid=None))
    assert_same_plan(solve(problem, method, executor=client), solve(problem, method, threads=1))


@pytest.mark.parametrize("method", ["cats", "auto"])
@pytest.mark.parametrize("days", [1, 30])
def test_windows_give_the_local_plan(client, small_budget, method, days):
    problem = Problem(windows=passes(60, days=days, slot=7200))
    assert_same_plan(solve(problem, method, executor=client), solve(problem, method))


@pytest.mark.parametrize("objective", ["cost", "lifetime"])
def test_costs_stores_and_pieces_give_the_local_plan(client, small_budget, objective):
    tasks, candidates, r = workload("busy", 6000, grid=(8, 8), horizon=400)
    recharge, split = {"time": [100_000, 250_000], "amount": [90_000] * 2}, -(-tasks[:, 2] // 3)
    problem = Problem(tasks, candidates, r, capacity=90_000, recharge=recharge, split=split, cost={9: 4})
    options = {"objective": objective, "energy": sim.EnergyModel(grid_nodes((8, 8)), 0), "partial": True}
    verify(problem, plan := solve(problem, **options))
    assert_same_plan(solve(problem, executor=client, **options), plan)
    verify(problem, *solve_many([problem], time_limit=0, executor=client, **options))


def test_a_jitter_and_a_stay_give_the_local_plan(client):
    tasks, candidates, r = workload("busy", 300, grid=(4, 4), horizon=20)
    problem = Problem(tasks, candidates, r, every=40_000, count=4, jitter=500, stay=True)
    verify(problem, plan := solve(problem))
    assert_same_plan(solve(problem, executor=client), plan)
    assert_same_plan(*solve_many([problem], executor=client), plan)


def test_a_partial_plan_with_downtime_and_warm_ups_is_the_local_one(client, small_budget):
    arguments = workload("busy", 6000, horizon=600)
    closed = {"node": [None], "begin": [200_000], "end": [250_000]}
    problem = Problem(*arguments, capacity=100_000, warm_up=500, closed=closed, priority=[1, 3] * 3000)
    plan = solve(problem, partial=True)
    assert 0 < len(plan.unserved["task"]) < 6000
    assert_same_plan(solve(problem, partial=True, executor=client), plan)
    verify(problem, *solve_many([problem], "cats", partial=True, executor=client))


def test_solve_many_on_a_cluster(client):
    problems = [paper_problem(count) for count in range(1, 9)]
    for remote, local in zip(solve_many(problems, executor=client), solve_many(problems), strict=True):
        assert_same_plan(remote, local)


def test_the_command_takes_a_scheduler(client, tmp_path, capsys):
    tasks = str(tmp_path / "tasks.csv")
    main(["generate", "-n", "150", "--grid", "5x5", "-o", tasks])
    capsys.readouterr()
    volumes = []
    for options in [], ["--scheduler", client.scheduler.address]:
        assert main(["solve", tasks, "-r", "2", "--json", *options]) == 0
        volumes.append(json.loads(capsys.readouterr().out)["volume"])
    assert volumes[0] == volumes[1]


def test_killing_a_worker_changes_nothing(client, problem, small_budget, monkeypatch):
    victims, submit, submitted = list(client.run(os.getpid).values())[:1], client.submit, []

    def submit_and_kill(*arguments, **options):
        submitted.append(submit(*arguments, **options))
        if len(submitted) == 2:
            os.kill(victims.pop(), signal.SIGKILL)
        return submitted[-1]

    monkeypatch.setattr(client, "submit", submit_and_kill)
    assert_same_plan(solve(problem, executor=client), solve(problem))
    assert not victims


def test_an_unreachable_scheduler_is_a_clear_error(tmp_path, capsys):
    (tmp_path / "tasks.csv").write_text("begin,end,length\n0,5,2\n")
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert main(["solve", str(tmp_path / "tasks.csv"), "--scheduler", address]) == 2
    assert f"cannot reach the Dask scheduler at {address}" in capsys.readouterr().err


def test_each_job_has_only_its_own_data(problem, small_budget):
    sizes = []

    class Measuring(ThreadPoolExecutor):
        def submit(self, remote):
            if remote.job.func.__name__ == "_run_each":
                sizes.append(len(pickle.dumps(remote)))
            return super().submit(remote)

    with Measuring(2) as pool:
        assert_same_plan(solve(problem, executor=pool), solve(problem))
    assert 0 < max(sizes) < len(pickle.dumps(problem)) / 2


def test_a_silent_executor_does_not_outlast_the_time_limit(problem):
    class Silent:
        def submit(self, job):
            return Future()

    verify(problem, solve(problem, time_limit=0.5, executor=Silent()))


def test_a_closed_executor_is_a_clear_error(problem):
    with ThreadPoolExecutor(1) as pool:
        pass
    with pytest.raises(CatsError, match="took no more work"):
        solve(problem, executor=pool)
