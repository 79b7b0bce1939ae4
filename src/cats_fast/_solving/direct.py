"""The short way through `solve`, for the paper's methods on tasks that no step of compiling would change."""

import numpy as np

from cats_fast._compile.compiled import instance_of
from cats_fast._compile.plans import plan_of_schedule
from cats_fast._engines.paper.methods import schedule_by
from cats_fast._engines.workers import Workers
from cats_fast._model.problem_data import ProblemData
from cats_fast._plans.plan import Plan
from cats_fast._values.inputs import SEARCHING_METHODS, Method


def is_direct(tasks: ProblemData, method: Method) -> bool:
    if method in SEARCHING_METHODS or not tasks.is_plain:
        return False
    length = tasks.ticks[2]
    return bool(np.count_nonzero(length) == len(length))


def solve_directly(tasks: ProblemData, method: Method, seed: int, workers: Workers) -> Plan:
    plan = plan_of_schedule(tasks, schedule_by(method, instance_of(tasks), seed, workers), None)
    plan.__dict__["method"] = method
    return plan
