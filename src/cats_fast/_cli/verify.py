"""Check a plan against its tasks."""

import argparse

from cats_fast._cli import inputs
from cats_fast._cli.output import DONE, add_json_argument, say_json, say_summary
from cats_fast._input.problem import data_of
from cats_fast._plan_files.statement import unserved_objects
from cats_fast._plans.completing import completed_by
from cats_fast._plans.plan import Plan
from cats_fast._report.summary import amount
from cats_fast._values.errors import InputError, InvalidPlanError
from cats_fast._verify.verify import verify


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [TASKS] PLAN [options]"
    inputs.add_tasks_argument(parser)
    parser.add_argument("plan", metavar="PLAN").required = False
    add_json_argument(parser)
    inputs.add_problem_arguments(parser)
    inputs.add_present_arguments(parser)
    inputs.add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.plan is None:
        if args.tasks is None or args.windows is None:
            raise InputError("give the tasks and the plan, or --windows and the plan")
        args.tasks, args.plan = None, args.tasks
    inputs.input_paths(args)
    problem = inputs.load_tasks(args, args.tasks, inputs.load_nodes(args)[0]).problem
    plan = inputs.load_plan(args, args.plan, problem)
    try:
        verify(problem, plan, **inputs.load_present(args, problem))
    except InvalidPlanError as error:
        if args.json:
            say_json({"valid": False, "error": str(error)})
        copies, rest = divmod(_replica_count(plan), max(len(problem) - len(plan.unserved["task"]), 1))
        advice = f". If it was solved with -r {copies}, give that here too"
        looks_like_other_r = copies and not rest and copies != args.r and (problem.r == args.r).all()
        raise InvalidPlanError(
            f"{args.plan} is not valid: {error}{advice if looks_like_other_r else ''}"
        ) from None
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
        say_summary(f"{args.plan} is valid: {len(problem):,} tasks{left_out}, volume {amount(volume)}{cost}")
    return DONE


def _replica_count(plan: Plan) -> int:
    rows = plan.assignments
    if "replica" not in rows:
        return len(rows["task"])
    return len(set(zip(rows["task"].tolist(), rows["replica"].tolist(), strict=True)))
