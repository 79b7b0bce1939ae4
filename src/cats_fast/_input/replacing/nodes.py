"""What a problem holds by node, for a new one, where nothing of its call was kept."""

from collections.abc import Collection

import numpy as np

from cats_fast._input.build import nodes_of
from cats_fast._input.calls import Arguments, lost
from cats_fast._input.spec import spec_of
from cats_fast._model.downtime import Downtime, merged
from cats_fast._model.limits import Limits
from cats_fast._model.problem_data import ProblemData
from cats_fast._model.recharge import BUDGETS, EACH_NODE, IN_WORDS, Recharge
from cats_fast._values.arrays import Int64s
from cats_fast._values.errors import InputError
from cats_fast._values.fields import NODE_RULES
from cats_fast._values.ids import positions_of
from cats_fast._values.units import Amount


def node_arguments(tasks: ProblemData, arguments: Arguments) -> Arguments:
    """What new `nodes` have a column for is left out."""
    held = {name: values for name in NODE_RULES if not isinstance(values := getattr(tasks, name), str | None)}
    nodes = nodes_of(spec_of(arguments)) if held and arguments.get("nodes") is not None else None
    stated = {}
    for name, values in held.items():
        numbers, texts = values if isinstance(values, Limits) else (values.tolist(), {})
        amounts = [Amount(number, None, texts.get(number)) for number in numbers]
        if getattr(nodes, name, None) is None:
            by_node = dict(zip(tasks.node_ids.tolist(), amounts, strict=True))
            stated[name] = amounts[0] if len(set(numbers)) == 1 else by_node
    return stated


def with_node_tables_of(
    tasks: ProblemData, new: ProblemData, changes: Arguments, inherited: Collection[str]
) -> ProblemData:
    """Refuses new nodes, if that leaves open what holds for them. `inherited` has the fields by node."""
    places = positions_of(tasks.node_ids, new.node_ids)
    tables = [name for name, held in (("closed", tasks.downtime), ("recharge", tasks.recharge)) if held]
    unknown = [name for name in (*sorted(inherited), *tables) if name not in changes]
    if unknown and np.count_nonzero(places >= 0) < len(new.node_ids):
        raise lost("what was given for nodes that it does not use", "its nodes", " and ".join(unknown))
    if tasks.downtime is not None and "closed" not in changes:
        node, begin, end = tasks.downtime
        is_used = (node := places[node]) >= 0
        new = new._replace(
            downtime=merged(new.downtime, Downtime(node[is_used], begin[is_used], end[is_used]))
        )
    if tasks.recharge is not None and "recharge" not in changes:
        new = _with_recharges(new, tasks.recharge, tasks.recharged, places)
    return new


def _with_recharges(
    new: ProblemData, recharge: Recharge, budgets: Int64s | None, places: Int64s
) -> ProblemData:
    node = np.append(places, EACH_NODE)[recharge.node]
    [rows] = ((node >= 0) | (recharge.node == EACH_NODE)).nonzero()
    if not len(rows := rows[node[rows].argsort(kind="stable")]):
        return new
    new = new._replace(
        recharge=recharge._replace(node=node).only(rows), recharged=None if budgets is None else budgets[rows]
    )
    for name in BUDGETS:
        stores = [] if (limits := getattr(new, name)) is None else limits.is_limited.nonzero()[0].tolist()
        if (own := new.recharge_of(name)) and not (stores and np.isin(own.node, [*stores, EACH_NODE]).all()):
            raise InputError(
                f"a node that is recharged needs {IN_WORDS[name]}; give it one, or give recharge too"
            )
    return new
