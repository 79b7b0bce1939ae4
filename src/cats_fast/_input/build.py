"""The one function that makes a problem's data from a spec."""

from collections.abc import Mapping

from cats_fast._input.checks.candidates import warn_of_marks
from cats_fast._input.checks.tasks import raise_faults
from cats_fast._input.nodes.details import warn_of_unread_budget
from cats_fast._input.nodes.nodes import Nodes, column_details, details_of, giving_way, listed_amounts
from cats_fast._input.nodes.values import NodeArgument, node_arguments, with_node_values
from cats_fast._input.spec import Spec
from cats_fast._input.tasks.arguments import bare_tasks
from cats_fast._input.tasks.built import Built
from cats_fast._model.limits import Limits
from cats_fast._model.problem_data import ProblemData
from cats_fast._tables.forks import fork_safe
from cats_fast._values.errors import InputError, naming
from cats_fast._values.fields import AMOUNT_FIELDS, NODE_RULES, TASK_RULES
from cats_fast._values.ids import positions_of
from cats_fast._values.lists import owners
from cats_fast._values.measures import DRAWN_AT
from cats_fast._values.messages import option, warn


@fork_safe
def build(spec: Spec) -> Built:
    """Raises `InputError`, naming each bad task or line. Bare rows and plain numbers load no table."""
    if spec.k is not None and spec.candidates is not None:
        raise InputError("give candidates, or k to take the nearest nodes, but not both")
    if spec.nodes is not None:
        spec = spec._replace(nodes=nodes_of(spec))
    arguments = node_arguments(spec) if spec.values else {}
    if (tasks := bare_tasks(spec)) is not None:
        built = Built(tasks, index=spec.index)
    else:
        from cats_fast._input.tasks.table import tasks_in_table

        tasks = (built := tasks_in_table(spec)).data
    if spec.candidates is not None:
        warn_of_marks(tasks.node_ids)
        if spec.nodes is not None:
            _refuse_unknown_candidates(tasks, spec.nodes)
    if tasks.size and getattr(spec.nodes, "signals", None) is not None:
        from cats_fast._input.able_nodes import warn_of_unwanted_signals

        warn_of_unwanted_signals(tasks.signal, spec.nodes)
    if arguments or spec.nodes is not None:
        with naming(built.file):
            built = Built(with_node_values(tasks, arguments, spec.nodes), *built[1:])
    if built.file and tasks.axis.unit is None:
        _warn_of_seconds(built, arguments, spec.nodes)
    if "signals" in spec.side or built.data.storage or built.data.battery:
        from cats_fast._input.side.signals import with_signals

        tasks, reading = with_signals(built.data, spec, built.place_of)
        built = built._replace(
            data=tasks, readings={**built.readings, **({"signals": reading} if reading else {})}
        )
    return _with_downtime_and_recharge(built, spec) if spec.side or spec.nodes is not None else built


def nodes_of(spec: Spec) -> Nodes:
    """A column that is not wanted gives way to its argument."""
    if not isinstance(nodes := spec.nodes, Nodes):
        from cats_fast._input.nodes.table import nodes_in

        nodes = nodes_in(spec)[0]
    unwanted = {name: spec.values.get(name) for name in NODE_RULES if not spec.wanted.get(name, True)}
    if "signals" not in spec.side and details_of(nodes).source is not None:
        for name in (name for name in DRAWN_AT if name in details_of(nodes).columns):
            warn_of_unread_budget(details_of(nodes).file_prefix, name, column_details(nodes, name))
            unwanted[name] = None
    return giving_way(nodes, unwanted) if unwanted else nodes


def _refuse_unknown_candidates(tasks: ProblemData, nodes: Nodes) -> None:
    offsets, codes, node_ids = tasks.candidates
    if (is_unknown := positions_of(node_ids, nodes.ids) < 0).any():
        [offers] = is_unknown[codes].nonzero()
        faults = zip(owners(offsets)[offers].tolist(), node_ids[codes[offers]], strict=True)
        raise_faults({task: f"candidate {node} is not among the nodes" for task, node in faults}, tasks.ids)


def _warn_of_seconds(built: Built, arguments: Mapping[str, NodeArgument], nodes: Nodes | None) -> None:
    examples = []
    for name in (name for name in (*NODE_RULES, *TASK_RULES) if name in AMOUNT_FIELDS):
        for_all, by_node = arguments.get(name, (None, {}))
        listed = listed_amounts(nodes, name) if nodes is not None and name in NODE_RULES else {}
        has_unit = any(amount and amount.unit for amount in (for_all, *by_node.values(), *listed.values()))
        if isinstance(limits := getattr(built.data, name), Limits):
            examples += [f"a {name} of {text}" for text in limits.texts.values()]
        elif has_unit or name in built.timed:
            examples.append(f"a {name.replace('_', '-')} with a unit")
    examples += [f"{name} and its {field}" for name, field in DRAWN_AT.items() if getattr(built.data, name)]
    if examples:
        warn(
            f"{built.file} gives no unit, so beside {examples[0]} its times are seconds; "
            f"give another with {option('unit')}"
        )


def _with_downtime_and_recharge(built: Built, spec: Spec) -> Built:
    from cats_fast._input.side.downtime import downtime_of
    from cats_fast._input.sources import open_side_table
    from cats_fast._tables.schemas import CLOSED, RECHARGE

    tasks, readings = built.data, dict(built.readings)
    closed, recharge = open_side_table(CLOSED, spec), open_side_table(RECHARGE, spec)
    downtime = downtime_of(
        tasks.times_on(), tasks.node_ids, closed, spec.nodes, spec.zone_beside_utc, are_all_nodes=True
    )
    tasks = tasks._replace(downtime=downtime)
    if built.nearest is not None:
        from cats_fast._input.tasks.in_service import nearest_in_service

        tasks = nearest_in_service(tasks, built.nearest)._replace(sites=built.nearest.sites)
    if recharge is not None:
        from cats_fast._input.side.recharge import with_recharges

        tasks = with_recharges(tasks, recharge, spec.nodes)
    readings |= {
        opened.table.header.schema.noun: opened.table.reading() for opened in (closed, recharge) if opened
    }
    return built._replace(data=tasks, readings=readings)
