"""`read_project`: a project file in Python, read as the command line reads it."""

from __future__ import annotations

from dataclasses import dataclass
from inspect import signature
from pathlib import Path
from typing import Any

from cats_fast._cli import inputs, network
from cats_fast._cli.parser import parsers
from cats_fast._cli.project import USUAL_NAME, read_project_file
from cats_fast._input.calls import built_from
from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.problem import Problem, problem_of, read_problem
from cats_fast._tables.formats.text import as_path
from cats_fast._values.errors import InputError
from cats_fast._values.fields import FIELDS_OF
from cats_fast._values.inputs import FilePath

_OF_SEARCH = ("method", "seed", "time_limit", "objective", "partial", "steady", "threads")
_OF_READING = ("columns", "encoding", "decimal", "date_order", "unit")


@dataclass(frozen=True)
class Project:
    """What `read_project` found. Its docstring describes each attribute."""

    problem: Problem
    options: dict[str, Any]
    nodes: Nodes | None
    output: Path | None


def read_project(path: FilePath = USUAL_NAME) -> Project:
    """Read a project file, and the files that it names.

    It is the TOML file that ``cats-fast --config`` reads, with the long options as its keys.

    Parameters
    ----------
    path : str or path-like, default "cats.toml"
        The project file. The paths in it are relative to its folder.

    Returns
    -------
    Project
        It has these attributes.

        - ``problem`` is the `Problem`. Its ``replace`` gives one for another span, say.
        - ``options`` has the arguments of `solve` that the file gives, with any plans read.
        - ``nodes`` is the `Nodes`, or None.
        - ``output`` is the path of the plan, or None.

    Raises
    ------
    InputError
        If a key is unknown, a value is of the wrong type, or a file cannot be read.

    See Also
    --------
    read_problem : Takes the same options as arguments.

    Examples
    --------
    >>> import cats_fast
    >>> from pathlib import Path
    >>> _ = Path("tasks.csv").write_text("id,begin,end,length\\nowl,0,10,4\\nbat,20,30,5\\n")
    >>> _ = Path("cats.toml").write_text('tasks = "tasks.csv"\\ncapacity = 6\\npartial = true\\n')
    >>> project = cats_fast.read_project("cats.toml")
    >>> cats_fast.solve(project.problem, **project.options).unserved["task"].tolist()
    ['bat']
    """
    parser, keys = parsers()
    file, args = read_project_file(as_path(path), keys), parser.parse_args(["solve"])
    vars(args).update(values := file.for_command("solve", keys, {}))
    if not file.has_tasks or len(args.tasks or ()) > 1:
        raise InputError(f"{file.path}: tasks must name one file, unless windows does")
    try:
        nodes = inputs.load_nodes(args)[0]
        stated = {name: values[name] for name in signature(read_problem).parameters.keys() & values.keys()}
        stated = {name: value for name, value in stated.items() if name not in _OF_READING}
        stated |= {"tasks": args.tasks and args.tasks[0], "r": args.r} | ({"nodes": nodes} if nodes else {})
        conventions = {noun: inputs.conventions(args, noun) for noun in FIELDS_OF}
        problem = problem_of(*built_from(stated | {"conventions": conventions}))
        options = {name: values[name] for name in _OF_SEARCH if name in values}
        options |= {name: own for name, own in inputs.load_present(args, problem).items() if name in values}
        options |= {"initial": inputs.load_plan(args, args.initial, problem)} if args.initial else {}
        options |= {"energy": network.energy_model(args, nodes)} if args.sink else {}
    except InputError as error:
        raise InputError(file.blamed(error, values)) from None
    return Project(problem, options, nodes, args.output and Path(args.output))
