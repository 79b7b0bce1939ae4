"""What a release offered and stored. Run with that release installed, to save it beside the others:

python tests/promises/releases.py tests/promises/VERSION
"""

import argparse
import contextlib
import inspect
import json
import pickle
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from unittest import mock

import numpy as np

import cats_fast
from cats_fast import Nodes, Problem, export, plot, read_nodes, reference, sim, solve, solve_many, write_plan
from cats_fast._cli import main

EXTENSIONS = ("csv", "csv.gz", "json", "parquet", "xlsx")
EXPORTS = {"tables": "csv", "scripts": "wpi", "calendar.ics": "ics"}
PAPER_METHODS = ("cats", "prune", "random", "ga")
BATCHES = {
    "plans": "monday.csv tuesday.csv misread.csv --nodes nodes.csv --capacity 2h",
    "season": "requests.csv --nodes sites.csv -k 2 --span 2025-03-29 2025-03-31 --timezone Europe/Paris "
    "--every 1h --count 3 --warm-up 5s --closed closed.csv --recharge sun.csv --partial --objective cost "
    "--format xlsx",
    "passes": "--windows passes.csv --length 6 --split 2 --unit min --format parquet",
    "radio": "monday.csv --nodes unpriced.csv --objective energy --sink a --mac lpl --format json",
}
BATCH_FILES = {
    "monday.csv": "id,begin,end,length,candidates\nowl,0,10,4,a b\nbat,2,12,4,b\n",
    "tuesday.csv": "begin,end,length,candidates\n2025-05-13 06:00,2025-05-13 07:00,30min,a\n",
    "misread.csv": "date,start,end,length,candidates\n"
    "2025-05-12,06:00:00,07:00:00,30min,a\n2025-05-13,06:00:00,07:00:00,30min,a\n",
    "nodes.csv": "id,x,y,capacity\na,0,0,90min\nb,3,4,\n",
    "requests.csv": "id,lat,lon,begin,end,length,priority\n"
    "birds,47,8,sunrise,sunrise+2h,5min,3\nowls,47,8.1,22:00,01:00,10min,\n",
    "sites.csv": "id,lat,lon,capacity,warm_up,cost,start\n"
    "a,47,8,20min,10s,2,\nb,47,8.1,900,,,2025-03-30\nc,47.1,8,1h,3,0.5,\n",
    "closed.csv": "node,begin,end\na,23:00,23:30\n",
    "sun.csv": "time,amount\n12:00,10min\n",
    "passes.csv": "task,node,begin,end\nkite,a,0,4\nkite,b,3,8\nibis,b,2,9\n",
    "unpriced.csv": "id,x,y,cost\na,0,0,high\nb,3,4,low\n",
}


def problems():
    """Small problems full of ties, one for each kind of time and id, and for each feature."""
    begin, length, slack = (np.arange(14) * step % size for step, size in ((5, 13), (3, 5), (2, 7)))
    whole = np.column_stack([begin, begin + length + slack, length])
    nodes = [[task % 4, (task + 1) % 4, (task + 2) % 4] for task in range(14)]
    names = [[("007", "=A1", "1.0", "café")[node] for node in own] for own in nodes]
    noon, step = datetime(2025, 3, 29, 23), timedelta(minutes=20, milliseconds=250)

    def dated(origin):
        return [(origin + b * step, origin + e * step, own * step) for b, e, own in whole.tolist()]

    lasting = np.add(whole, [0, 1, 1])
    passes = {"task": ["kite", "kite", "ibis"], "node": ["a", "b", "b"], "begin": [0, 3, 2], "end": [4, 8, 9]}
    requests = {"id": ["birds"], "begin": ["01:30"], "end": ["04:00"], "length": ["5min"], "every": ["1h"]}
    return {
        "whole": Problem(whole, nodes, 2),
        "decimal": Problem(whole / 10, names, [1, 2] * 7, ids=[f"0{task}" for task in range(14)]),
        "thirds": Problem(whole / 3, nodes, 2),
        "limited": Problem(whole, nodes, capacity={0: 2, 1: 30.5}),
        "naive": Problem(dated(noon), nodes),
        "zoned": Problem(dated(noon.replace(tzinfo=UTC)), names, 2, timezone="Europe/Paris"),
        "empty": Problem([]),
        "clock": Problem({"begin": ["22:00", "23:30"], "end": ["01:00", None], "length": ["1h", "45min"]}),
        "windows": Problem(windows=passes | {"length": [3, 3, 4]}),
        "calendar": Problem(requests, span=("2025-03-29", "2025-03-31"), timezone="Europe/Paris"),
        "closed": Problem(whole, nodes, closed=[(0, 3, 8), (1, 11, None)], warm_up={1: 1, 2: 2}),
        "partial": Problem(lasting, nodes, 2, capacity=6, priority=[1, 3.5] * 7),
        "priced": Problem(whole, nodes, cost={0: 3, 1: 0.5}),
        "recharged": Problem(lasting, nodes, capacity=5, recharge=[(None, 6, 2), (0, 9, np.inf)]),
        "split": Problem({"id": ["kite", "ibis"], "length": [6, 4]}, windows=passes, split=[2, None]),
    }


def plan_for(name, problem, method="auto"):
    """The paper's methods keep tasks whole, so they leave out the one that needs a hand-over."""
    is_partial = name == "partial" or (name == "split" and method != "auto")
    objective = "cost" if (name, method) == ("priced", "auto") else "volume"
    return solve(problem, method, objective=objective, partial=is_partial)


def contents(plan):
    def as_text(table):
        return {name: list(map(str, column.tolist())) for name, column in table.items()}

    names = [
        "volume",
        "lower_bound",
        "status",
        "method",
        "resolution",
        "timezone",
        "unit",
        "cost",
        "cost_bound",
    ]
    tables = {"rows": as_text(plan.assignments), "unserved": as_text(plan.unserved)}
    warm_up = {str(node): amount for node, amount in (plan.warm_up or {}).items()}
    return tables | {"warm_up": warm_up} | {name: getattr(plan, name) for name in names}


def batch_command(folder):
    return f"solve {BATCHES[folder]} -o {folder} --json".split()


def energy_models():
    nodes = Nodes(range(4), [(0, 0), (0, 3), (3, 0), (3, 3)])
    return [sim.EnergyModel(nodes, 0), sim.EnergyModel(nodes, 0, closed=[(3, 100, 200)])]


def parameters(function):
    listed = inspect.signature(function).parameters.values()
    return [f"{own.kind.name} {own.replace(annotation=own.empty)}" for own in listed]


def public_names():
    found = {}
    for module in (cats_fast, reference, sim, plot):
        for name in module.__all__:
            own, entry = getattr(module, name), {}
            if inspect.isclass(own):
                fields = getattr(own, "__dataclass_fields__", ())
                entry["members"] = sorted(member for member in {*dir(own), *fields} if member[0] != "_")
                entry["bases"] = [base.__name__ for base in own.__mro__ if base.__name__[0] != "_"]
                entry["methods"] = {
                    member: parameters(method)
                    for member in entry["members"]
                    if inspect.isfunction(method := getattr(own, member, None))
                }
            with contextlib.suppress(ValueError, TypeError):  # exceptions and aliases have no signature
                entry["parameters"] = parameters(own)
            found[f"{module.__name__}.{name}"] = entry
    return found


def flags():
    caught = mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit)
    with caught as parse, contextlib.suppress(SystemExit):
        main([])
    commands = parse.call_args.args[0]._subparsers._group_actions[0].choices
    return {
        f"{command} {flag}": {
            "takes": [action.nargs, action.default, action.required],
            "choices": list(action.choices or ()),
        }
        for command, parser in commands.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


def save_json(path, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def save(folder):
    (folder / "batch").mkdir(parents=True)
    plans = {}
    for name, problem in problems().items():
        plan = plan_for(name, problem)
        for extension in EXTENSIONS:
            write_plan(plan, folder / f"{name}.{extension}")
        (folder / f"{name}.pickle").write_bytes(pickle.dumps((problem, plan)))
        plans[name] = contents(plan)
        plans |= {f"{name} {method}": contents(plan_for(name, problem, method)) for method in PAPER_METHODS}
    [error] = solve_many([Problem([(0, 5, 5)], capacity=1)])
    (folder / "others.pickle").write_bytes(pickle.dumps((Nodes(["a"], [(1, 2)], capacity=[5]), error)))
    for name, kind in EXPORTS.items():
        export(solve(problems()["calendar"], "cats"), folder / name, kind, timezone="UTC")
    for name, entries in {"plans": plans, "names": public_names(), "flags": flags()}.items():
        save_json(folder / f"{name}.record.json", entries)
    with contextlib.chdir(folder / "batch"):
        for name, text in BATCH_FILES.items():
            Path(name).write_text(text)
        for name in BATCHES:
            assert main(batch_command(name)) == 0
        nodes = read_nodes("sites.csv", timezone="Europe/Paris"), read_nodes("unpriced.csv")
    (folder / "networks.pickle").write_bytes(pickle.dumps((*nodes, energy_models())))


if __name__ == "__main__":
    save(Path(sys.argv[1]))
