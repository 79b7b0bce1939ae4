"""`solve` on several files: a plan for each in one folder, skipping those that are finished."""

import argparse
import os
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from cats_fast._cli import inputs, network
from cats_fast._cli.inputs import TaskFile
from cats_fast._cli.output import DONE, complain, exit_status_of, say_json, say_summary
from cats_fast._cli.readings import reading_values
from cats_fast._cli.receipts import Receipts, files_beside
from cats_fast._cli.solving import cluster
from cats_fast._cli.verbosity import log_about
from cats_fast._engines.workers import Workers
from cats_fast._plan_files.plans import check_room, read_plan, write_plan
from cats_fast._plans.bounds import BOUNDS
from cats_fast._report.amounts import amount, in_words
from cats_fast._report.bounds import is_bound_refuted
from cats_fast._report.summary import summary
from cats_fast._solving.batch import Answer, Answers, solve_each
from cats_fast._tables.formats.text import split_sheet
from cats_fast._tables.table import Reading
from cats_fast._values.errors import CatsError, InputError, NoPlanError
from cats_fast._values.messages import warn
from cats_fast._verify.verify import verify

# Problems are solved in waves, to keep every worker busy without holding, or risking, them all at once.
_FILES_PER_WORKER, _TASKS_PER_WORKER = 8, 50_000
FORMATS = ("csv", "parquet", "json", "xlsx")


def is_wanted(args: argparse.Namespace) -> bool:
    """A name without an extension is a folder, so that a pattern may match one file as well as many."""
    if len(args.tasks or ()) > 1 or args.format:
        return True
    if args.output in (None, "", "-"):
        return False
    is_bare = "." not in os.path.basename(args.output) and not os.path.exists(args.output)
    return is_bare or args.output.endswith(("/", os.sep)) or os.path.isdir(args.output)


def file_values(file: TaskFile, nodes: Reading | None) -> dict[str, Any]:
    """What the JSON says of how a file was read, alone or in a batch."""
    return {"skipped": [row._asdict() for row in file.skipped]} | reading_values(file, nodes)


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
        # The logs of files that are solved side by side could not be told apart. A cluster keeps its own.
        slots, one_by_one = Workers(args.threads, client).slots, args.verbose and client is None
        most_files = 1 if one_by_one else _FILES_PER_WORKER * slots
        try:
            for wave in batch.waves(most_files, _TASKS_PER_WORKER * slots):
                with args.interrupts.deferred(), log_about(wave[0][0] if len(wave) == 1 else None):
                    problems = [own.problem for _, own in wave]
                    solve_each(problems, options, args.threads, client, partial(batch.finish, wave))
                if args.interrupts.received:
                    raise KeyboardInterrupt
        except KeyboardInterrupt:
            is_interrupted = True
    results = [batch.results.get(path) or batch.not_solved(path) for path in batch.outputs]
    counts = Counter(
        "failed" if "error" in own else "unchanged" if own["reused"] else "solved" for own in results
    )
    totals = {name: counts[name] for name in ("solved", "unchanged", "failed")}
    if args.json:
        say_json({**totals, "results": results})
    else:
        say_summary(", ".join(f"{count:,} {name}" for name, count in totals.items()))
    if is_interrupted and any(own["status"] in ("not_solved", "interrupted") for own in results):
        complain("interrupted; the same command will finish the rest")
        return int(args.interrupts.exit_status)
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
        self._warnings: dict[str, list[str]] = {}
        self._outdated: set[str] = set()

    def waves(self, most_files: int, most_tasks: int) -> Iterator[list[tuple[str, TaskFile]]]:
        wave, size = [], 0
        for path in self.outputs:
            try:
                file = self._unless_finished(path)
            except CatsError as error:
                self._fail(path, error, {})
                continue
            if file is not None:
                wave.append((path, file))
                size += len(file.problem)
            if len(wave) >= most_files or size >= most_tasks:
                yield wave
                wave, size = [], 0
        yield wave

    def _unless_finished(self, path: str) -> TaskFile | None:
        output = self.outputs[path]
        receipt = self._receipts.look_up(path, output)
        if receipt is not None and receipt.is_current and receipt.warnings is not None:
            self._warn(path, receipt.warnings)
            self._record(path, receipt.summary, reused=True)
            return None
        self._outdated.add(path)
        with self._warnings_kept(path):
            file = inputs.load_tasks(self._args, path if self._args.tasks else None, self._nodes)
        if receipt is None or not (receipt.is_current or _still_holds(receipt.summary, output, file)):
            check_room(file.problem, output, is_partial=self._args.partial)
            return file
        self._outdated.remove(path)
        values = {"unserved": list[object](), "seconds": None} | receipt.summary
        values |= file_values(file, self._nodes_reading)
        self._receipts.keep(output, values, self._warnings[path])
        self._record(path, values, reused=True)
        return None

    def finish(self, wave: list[tuple[str, TaskFile]], first: int, answers: Answers) -> None:
        for position, (answer, seconds) in enumerate(zip(answers.each, answers.seconds, strict=False)):
            path, file = wave[first + position]
            self._warn(path, answers.warnings.get(position, []))
            self._finish(path, file, answer, seconds)

    def _finish(self, path: str, file: TaskFile, plan: Answer, seconds: float) -> None:
        """An interrupted search's plan is written without a receipt, so that a rerun solves it again."""
        as_read = file_values(file, self._nodes_reading)
        try:
            if isinstance(plan, CatsError):
                raise plan
            values = summary(file.problem, plan) | {"seconds": seconds} | as_read
            write_plan(plan, self.outputs[path], problem=file.problem)
            self._outdated.discard(path)
            values |= network.predictions(self._args, self.energy, file.problem, plan)
            if plan.status != "interrupted":
                self._receipts.keep(self.outputs[path], values, self._warnings[path])
        except CatsError as error:
            self._fail(path, error, as_read)
        else:
            self._record(path, values, reused=False)

    @contextmanager
    def _warnings_kept(self, path: str) -> Iterator[None]:
        """Only while no job runs, as Python's catching of warnings holds for all threads."""
        try:
            with warnings.catch_warnings(record=True) as caught:
                yield
        finally:
            self._warn(path, [str(own.message) for own in caught])

    def _warn(self, path: str, messages: list[str]) -> None:
        """They are kept for the receipt, so that a rerun gives them again."""
        self._warnings.setdefault(path, []).extend(messages)
        for message in messages:
            warn(_about(path, message))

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
            counts = {"dropped": values.get("dropped")}
            counts |= {name: len(values.get(name, ())) for name in ("skipped", "unserved")}
            notes += "".join(f"; {name}: {count:,}" for name, count in counts.items() if count)
            volume = in_words(values["volume"], values.get("unit"))
            say_summary(f"{path}: volume {volume} ({state}) in {self.outputs[path]}{notes}")

    def _fail(self, path: str, error: CatsError, as_read: dict[str, Any]) -> None:
        complain(_about(path, str(error)))
        self.results[path] = self._without_plan(path) | failure(error) | as_read
        self.status = max(self.status, exit_status_of(error))

    def not_solved(self, path: str) -> dict[str, Any]:
        return self._without_plan(path) | failure(CatsError("interrupted")) | {"status": "not_solved"}

    def _without_plan(self, path: str) -> dict[str, Any]:
        """Names the file's earlier plans, in any format, unless they may still be right."""
        earlier = (self.outputs[path].with_suffix(f".{kind}") for kind in FORMATS)
        stale = [str(plan) for plan in earlier if path in self._outdated and os.path.isfile(plan)]
        for plan in stale:
            warn(f"{plan} is stale: it is from an earlier run, and {path} now has no plan; do not use it")
        return {"input": path, "method": self._args.method, "stale": stale}


def _about(path: str, message: str) -> str:
    return message if path in message else f"{path}: {message}"


def _still_holds(earlier: dict[str, Any], output: Path, file: TaskFile) -> bool:
    """Whether a plan made from an earlier reading of the file suits today's too, and so does its bound."""
    problem = file.problem
    if earlier.get("resolution") is not None or earlier.get("unshared_volume") != problem.unshared_volume:
        return False
    try:
        plan = read_plan(output)
        verify(problem, plan)
    except CatsError:
        return False
    bounds: dict[str, Any] = {name: earlier.get(name) for name in BOUNDS}
    claim = replace(plan, **bounds)
    return bool(plan.timezone) == bool(problem.timezone) and not is_bound_refuted(problem, claim, {})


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
