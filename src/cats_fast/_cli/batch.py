"""`solve` on several files: a plan for each in one folder, skipping those that are finished."""

import argparse
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cats_fast._cli import inputs
from cats_fast._cli.output import DONE, amount, complain, exit_status_of, say, say_json
from cats_fast._cli.solving import cluster, summary
from cats_fast._engines.workers import Workers
from cats_fast._model.problem import Problem
from cats_fast._solving.batch import solve_many
from cats_fast._values.errors import CatsError, InputError, NoPlanError

# Problems are solved in waves, to keep every worker busy without holding, or risking, them all at once.
_FILES_PER_WORKER, _TASKS_PER_WORKER = 8, 50_000
_NO_EFFECT_ON_A_PLAN = ("tasks", "nodes", "output", "threads", "scheduler", "json", "began")


def failure(error: CatsError) -> dict[str, Any]:
    values: dict[str, Any] = {"status": "error", "volume": None, "lower_bound": None, "error": str(error)}
    if isinstance(error, NoPlanError):
        values |= {"status": "no_plan", "proved": error.proved, "nodes": error.nodes, "tasks": error.tasks}
    return values


def run(args: argparse.Namespace) -> int:
    if args.output is None:
        raise InputError("several files, or --format, need a folder for the plans: give -o FOLDER")
    if args.initial or args.running or args.now or args.failed or "-" in args.tasks:
        raise InputError("--initial, re-planning and standard input go with one file, not with a folder")
    batch = _Batch(args)
    with cluster(args.scheduler) as client:
        options = {"objective": args.objective, "threads": args.threads, "executor": client}
        for wave in batch.waves(Workers(args.threads, client).slots):
            answers = solve_many(wave.values(), args.method, args.seed, args.time_limit, **options)
            for (path, problem), answer in zip(wave.items(), answers, strict=True):
                batch.finish(path, problem, answer)
    results = [batch.results[path] for path in batch.outputs]
    counts = Counter(
        "failed" if "error" in own else "unchanged" if own["reused"] else "solved" for own in results
    )
    totals = {name: counts[name] for name in ("solved", "unchanged", "failed")}
    if args.json:
        say_json({**totals, "results": results})
    else:
        say(", ".join(f"{count:,} {name}" for name, count in totals.items()))
    return batch.status


class _Batch:
    def __init__(self, args: argparse.Namespace) -> None:
        from cats_fast._cli.receipts import Receipts

        self._args, self._nodes = args, inputs.load_nodes(args)
        self.outputs = _output_paths(args)
        settings = {name: value for name, value in vars(args).items() if name not in _NO_EFFECT_ON_A_PLAN}
        self._receipts = Receipts(Path(args.output), settings, self._nodes)
        self.results: dict[str, dict[str, Any]] = {}
        self.status = DONE

    def waves(self, slots: int) -> Iterator[dict[str, Problem]]:
        wave: dict[str, Problem] = {}
        for path, output in self.outputs.items():
            if (earlier := self._receipts.look_up(path, output)) is not None:
                self._record(path, earlier, reused=True)
                continue
            try:
                wave[path] = inputs.load_problem(self._args, path, self._nodes)[0]
            except CatsError as error:
                self._fail(path, error)
            if (
                len(wave) >= _FILES_PER_WORKER * slots
                or sum(map(len, wave.values())) >= _TASKS_PER_WORKER * slots
            ):
                yield wave
                wave = {}
        yield wave

    def finish(self, path: str, problem: Problem, answer: Any) -> None:
        from cats_fast._model.files.plans import write_plan

        try:
            if isinstance(answer, CatsError):
                raise answer
            values = summary(problem, answer)
            write_plan(answer, self.outputs[path])
            self._receipts.keep(self.outputs[path], values)
        except CatsError as error:
            self._fail(path, error)
        else:
            self._record(path, values, reused=False)

    def _record(self, path: str, values: dict[str, Any], *, reused: bool) -> None:
        self.results[path] = {"input": path, **values, "output": str(self.outputs[path]), "reused": reused}
        if not self._args.json:
            state = "unchanged" if reused else values["status"]
            say(f"{path}: volume {amount(values['volume'])} ({state}) in {self.outputs[path]}")

    def _fail(self, path: str, error: CatsError) -> None:
        complain(error if path in str(error) else f"{path}: {error}")
        self.results[path] = {"input": path, **failure(error)}
        self.status = max(self.status, exit_status_of(error))


def _output_paths(args: argparse.Namespace) -> dict[str, Path]:
    from cats_fast._tables.formats.workbook import split_sheet

    folder, sources = Path(args.output), {Path(path).resolve() for path in inputs.input_paths(args)}
    if folder.suffix.lower() in (".csv", ".parquet", ".json", ".gz") and not folder.is_dir():
        raise InputError(f"-o must name a folder for the plans, not the file {folder}")
    outputs: dict[str, Path] = {}
    owner: dict[str, str] = {}
    for path in args.tasks:
        file, sheet = split_sheet(path)
        stem = Path(Path(file).name.removesuffix(".gz")).stem + (f".{Path(sheet).name}" if sheet else "")
        output = outputs[path] = folder / f"{stem}.plan.{args.format or 'csv'}"
        if owner.setdefault(stem.casefold(), path) != path:
            raise InputError(
                f"{owner[stem.casefold()]} and {path} would both be planned into {output}; rename one"
            )
        if output.resolve() in sources:
            raise InputError(f"cannot write {output}: it is one of the inputs; choose another folder")
    return outputs
