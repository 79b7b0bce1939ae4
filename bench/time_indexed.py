"""The textbook CP-SAT model, with a Boolean for each node and step of time. Times must be whole numbers."""

from collections import defaultdict
from typing import Any

from ortools.sat.python import cp_model

from cats_fast._values.instance import Instance


def time_indexed_model(instance: Instance) -> Any:
    model = cp_model.CpModel()
    sampled = defaultdict(lambda: model.new_bool_var(""))
    for task in range(instance.size):
        begin, end, length = (int(column[task]) for column in instance[:3])
        choices = []
        for node in instance.candidates[instance.offers[task] : instance.offers[task + 1]].tolist():
            starts = [model.new_bool_var("") for _ in range(begin, end - length + 1)]
            model.add_at_most_one(starts)
            choices += starts
            # Summing over the starts that cover a step gives the strong relaxation.
            for step in range(end - begin):
                model.add(sum(starts[max(step - length + 1, 0) : step + 1]) <= sampled[node, begin + step])
        model.add(sum(choices) == int(instance.rows[task + 1] - instance.rows[task]))
    model.minimize(sum(sampled.values()))
    return model
