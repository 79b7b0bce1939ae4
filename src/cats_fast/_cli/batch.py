"""`solve` on several files: a plan for each in one folder, skipping those that are finished."""

import argparse
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from cats_fast._cli import inputs, network
from cats_fast._cli.inputs import TaskFile
from cats_fast._cli.output import DONE, complain, exit_status_of, say, say_json
from cats_fast._cli.readings import reading_values
from cats_fast._cli.receipts import Receipts, files_beside
from cats_fast._cli.solving import cluster
from cats_fast._engines.workers import Workers
from cats_fast._plan_files.plans import check_room, read_plan, write_plan
from cats_fast._report.summary import amount, summary
from cats_fast._solving.batch import Answer, Answers, solve_each
from cats_fast._tables.formats.text import split_sheet
from cats_fast._values.errors import CatsError, InputError, NoPlanError
from cats_fast._verify.verify import verify

# Problems are solved in waves, to keep every worker busy without holding, or risking, them all at once.
_FILES_PER_WORKER, _TASKS_PER_WORKER = 8, 50_000


def failure(error: CatsError) -> dict[str, Any]:
    values: dict[str, Any] = {"status": "error", "volume": None, "lower_bound": None, "error": str(error)}
    if isinstance(error, NoPlanError):
        values |= {"status": "no_plan", "proved": error.proved, "nodes": error.nodes, "tasks": error.tasks}
    return values


def run(args: argparse.Namespace) -> int:
    if args.output is None:
        raise InputError("several files, or --format, need a folder for the plans: give -o FOLDER")
    if not (args.tasks or args.windows):
        raise InputError("give files of tasks, or one of windows with --windows")
    if (
        args.initial
        or args.report is not None
        or args.running
        or args.now
        or args.failed
        or "-" in (*(args.tasks or ()), *files_beside(args).values())
    ):
        raise InputError(
            "--report, --initial, re-planning and standard input go with one file, not with a folder"
        )
    batch, is_interrupted = _Batch(args), False
    options = {name: getattr(args, name) for name in ("method", "seed", "time_limit", "objective", "partial")}
    options["energy"] = batch.energy
    with cluster(args.scheduler) as client:
        try:
            for wave in batch.waves(Workers(args.threads, client).slots):
                with args.signals.deferred():
                    problems = [own.problem for _, own in wave]
                    solve_each(problems, options, args.threads, client, partial(batch.finish, wave))
                if args.signals.received:
                    raise KeyboardInterrupt
        except KeyboardInterrupt:
            is_interrupted = True
    left = {"status": "not_solved", "volume": None, "lower_bound": None, "error": "interrupted"}
    results = [batch.results.get(path) or {"input": path, **left} for path in batch.outputs]
    counts = Counter(
        "failed" if "error" in own else "unchanged" if own["reused"] else "solved" for own in results
    )
    totals = {name: counts[name] for name in ("solved", "unchanged", "failed")}
    if args.json:
        say_json({**totals, "results": results})
    else:
        say(", ".join(f"{count:,} {name}" for name, count in totals.items()))
    if is_interrupted and any(own["status"] in ("not_solved", "interrupted") for own in results):
        complain("interrupted; the same command will finish the rest")
        return int(args.signals.exit_status)
    return batch.status


class _Batch:
    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self._nodes, self._nodes_reading = inputs.load_nodes(args)
        self.energy = network.energy_model(args, self._nodes)
        self.outputs = _output_paths(args)
        self._receipts = Receipts(args, self._nodes)
        self.results: dict[str, dict[str, Any]] = {}
        self.status = DONE

    def waves(self, slots: int) -> Iterator[list[tuple[str, TaskFile]]]:
        wave, size = [], 0
        for path in self.outputs:
            try:
                file = self._unless_finished(path)
            except CatsError as error:
                self._fail(path, error)
                continue
            if file is not None:
                wave.append((path, file))
                size += len(file.problem)
            if len(wave) >= _FILES_PER_WORKER * slots or size >= _TASKS_PER_WORKER * slots:
                yield wave
                wave, size = [], 0
        yield wave

    def _unless_finished(self, path: str) -> TaskFile | None:
        output = self.outputs[path]
        receipt = self._receipts.look_up(path, output)
        if receipt is not None and receipt.is_current:
            self._record(path, receipt.summary, reused=True)
            return None
        file = inputs.load_tasks(self._args, path if self._args.tasks else None, self._nodes)
        if receipt is None or not _still_holds(receipt.summary, output, file):
            check_room(file.problem, output, is_partial=self._args.partial)
            return file
        values = {"unserved": list[object]()} | receipt.summary | reading_values(file, self._nodes_reading)
        self._receipts.keep(output, values)
        self._record(path, values, reused=True)
        return None

    def finish(self, wave: list[tuple[str, TaskFile]], first: int, answers: Answers) -> None:
        for position, answer in enumerate(answers, first):
            self._finish(*wave[position], answer)

    def _finish(self, path: str, file: TaskFile, plan: Answer) -> None:
        """An interrupted search's plan is written without a receipt, so that a rerun solves it again."""
        try:
            if isinstance(plan, CatsError):
                raise plan
            values = summary(file.problem, plan) | reading_values(file, self._nodes_reading)
            write_plan(plan, self.outputs[path])
            values |= network.predictions(self._args, self.energy, file.problem, plan)
            if plan.status != "interrupted":
                self._receipts.keep(self.outputs[path], values)
        except CatsError as error:
            self._fail(path, error)
        else:
            self._record(path, values, reused=False)

    def _record(self, path: str, values: dict[str, Any], *, reused: bool) -> None:
        self.results[path] = {"input": path, **values, "output": str(self.outputs[path]), "reused": reused}
        if not self._args.json:
            state = "unchanged" if reused else values["status"]
            unused = [*values.get("unused_columns", ()), *values.get("unused_window_columns", ())]
            notes = f"; not read: {', '.join(unused)}" if unused else ""
            notes += f"; windows too short: {short:,}" if (short := values.get("windows_too_short")) else ""
            notes += f"; cost {amount(values['cost'])}" if "cost" in values else ""
            predicted = network.prediction_fields(values, self._args.objective)
            notes += "".join(f"; {name}: {text}" for name, text in predicted.items())
            counts = {"dropped": values.get("dropped"), "unserved": len(values.get("unserved", ()))}
            notes += "".join(f"; {name}: {count:,}" for name, count in counts.items() if count)
            say(f"{path}: volume {amount(values['volume'])} ({state}) in {self.outputs[path]}{notes}")

    def _fail(self, path: str, error: CatsError) -> None:
        complain(error if path in str(error) else f"{path}: {error}")
        self.results[path] = {"input": path, **failure(error)}
        self.status = max(self.status, exit_status_of(error))


def _still_holds(earlier: dict[str, Any], output: Path, file: TaskFile) -> bool:
    """Whether a plan made from an earlier reading of the file is a plan of today's reading too."""
    problem = file.problem
    if earlier.get("resolution") is not None or earlier.get("unshared_volume") != problem.unshared_volume:
        return False
    try:
        plan = read_plan(output)
        verify(problem, plan)
    except CatsError:
        return False
    return bool(plan.timezone) == bool(problem.timezone)


def _output_paths(args: argparse.Namespace) -> dict[str, Path]:
    folder, sources = Path(args.output), {Path(path).resolve() for path in inputs.input_paths(args)}
    if folder.suffix.lower() in (".csv", ".parquet", ".json", ".xlsx", ".gz") and not folder.is_dir():
        raise InputError(f"-o must name a folder for the plans, not the file {folder}")
    outputs: dict[str, Path] = {}
    owner: dict[str, str] = {}
    for path in args.tasks or [args.windows]:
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
