"""Check a plan against its tasks."""

import argparse

from cats_fast._cli import inputs
from cats_fast._cli.output import DONE, add_json_argument, say_json, say_summary
from cats_fast._input.problem import data_of
from cats_fast._plan_files.statement import unserved_objects
from cats_fast._plans.completing import completed_by
from cats_fast._plans.plan import Plan
from cats_fast._report.amounts import amount, in_words, unit_of
from cats_fast._values.errors import InvalidPlanError
from cats_fast._verify.verify import verify


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_tasks_and_plan(parser)
    add_json_argument(parser)
    inputs.add_problem_arguments(parser)
    inputs.add_present_arguments(parser)
    inputs.add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    problem, plan = inputs.load_tasks_and_plan(args)
    try:
        verify(problem, plan, **inputs.load_present(args, problem))
    except InvalidPlanError as error:
        if args.json:
            say_json({"valid": False, "error": str(error)})
        copies, rest = divmod(_replica_count(plan), max(len(problem) - len(plan.unserved["task"]), 1))
        advice = f". If it was solved with -r {copies}, give that here too"
        looks_like_other_r = copies and not rest and copies != args.r and (problem.r == args.r).all()
        if not looks_like_other_r:
            may_be_replanned = args.now is None and data_of(problem).occurrences is not None
            advice = ". If it was re-planned, give --running, --now and any --failed here too" * bool(
                may_be_replanned
            )
        raise InvalidPlanError(f"{args.plan} is not valid: {error}{advice}") from None
    volume, unserved = completed_by(data_of(problem), plan).volume, unserved_objects(plan)
    if args.json:
        say_json(
            {"valid": True, "tasks": len(problem), "volume": volume}
            | ({} if plan.cost is None else {"cost": plan.cost})
            | ({"unserved": unserved} if unserved else {})
        )
    else:
        left_out = f" ({len(unserved):,} unserved)" if unserved else ""
        cost = "" if plan.cost is None else f", cost {amount(plan.cost)}"
        sampled = in_words(volume, unit_of(data_of(problem)))
        say_summary(f"{args.plan} is valid: {len(problem):,} tasks{left_out}, volume {sampled}{cost}")
    return DONE


def _replica_count(plan: Plan) -> int:
    rows = plan.assignments
    if "replica" not in rows:
        return len(rows["task"])
    return len(set(zip(rows["task"].tolist(), rows["replica"].tolist(), strict=True)))
