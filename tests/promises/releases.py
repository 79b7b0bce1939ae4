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
from cats_fast import Nodes, Problem, plot, reference, sim, solve, solve_many, write_plan
from cats_fast._cli import main

EXTENSIONS = ("csv", "csv.gz", "json", "parquet")
PAPER_METHODS = ("cats", "prune", "random", "ga")
BATCH = "solve monday.csv tuesday.csv misread.csv --nodes nodes.csv --capacity 2h -o plans --json"
BATCH_FILES = {
    "monday.csv": "id,begin,end,length,candidates\nowl,0,10,4,a b\nbat,2,12,4,b\n",
    "tuesday.csv": "begin,end,length,candidates\n2025-05-13 06:00,2025-05-13 07:00,30min,a\n",
    "misread.csv": "date,start,end,length,candidates\n"
    "2025-05-12,06:00:00,07:00:00,30min,a\n2025-05-13,06:00:00,07:00:00,30min,a\n",
    "nodes.csv": "id,x,y,capacity\na,0,0,90min\nb,3,4,\n",
}


def problems():
    """Small problems full of ties, one for each kind of time and id."""
    begin, length, slack = (np.arange(14) * step % size for step, size in ((5, 13), (3, 5), (2, 7)))
    whole = np.column_stack([begin, begin + length + slack, length])
    nodes = [[task % 4, (task + 1) % 4, (task + 2) % 4] for task in range(14)]
    names = [[("007", "=A1", "1.0", "café")[node] for node in own] for own in nodes]
    noon, step = datetime(2025, 3, 29, 23), timedelta(minutes=20, milliseconds=250)

    def dated(origin):
        return [(origin + b * step, origin + e * step, own * step) for b, e, own in whole.tolist()]

    return {
        "whole": Problem(whole, nodes, 2),
        "decimal": Problem(whole / 10, names, [1, 2] * 7, ids=[f"0{task}" for task in range(14)]),
        "thirds": Problem(whole / 3, nodes, 2),
        "limited": Problem(whole, nodes, capacity={0: 2, 1: 30.5}),
        "naive": Problem(dated(noon), nodes),
        "zoned": Problem(dated(noon.replace(tzinfo=UTC)), names, 2, timezone="Europe/Paris"),
        "empty": Problem([]),
    }


def contents(plan):
    names = ("volume", "lower_bound", "status", "method", "resolution", "timezone")
    rows = {name: list(map(str, column.tolist())) for name, column in plan.assignments.items()}
    return {"rows": rows} | {name: getattr(plan, name) for name in names}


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
            with contextlib.suppress(ValueError):  # a plain exception has no signature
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
        plan = solve(problem)
        for extension in EXTENSIONS:
            write_plan(plan, folder / f"{name}.{extension}")
        (folder / f"{name}.pickle").write_bytes(pickle.dumps((problem, plan)))
        plans[name] = contents(plan)
        plans |= {f"{name} {method}": contents(solve(problem, method)) for method in PAPER_METHODS}
    [error] = solve_many([Problem([(0, 5, 5)], capacity=1)])
    (folder / "others.pickle").write_bytes(pickle.dumps((Nodes(["a"], [(1, 2)], capacity=[5]), error)))
    for name, entries in {"plans": plans, "names": public_names(), "flags": flags()}.items():
        save_json(folder / f"{name}.record.json", entries)
    with contextlib.chdir(folder / "batch"):
        for name, text in BATCH_FILES.items():
            Path(name).write_text(text)
        assert main(BATCH.split()) == 0


if __name__ == "__main__":
    save(Path(sys.argv[1]))
