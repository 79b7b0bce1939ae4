"""A project file: the long options as the keys of a TOML file. Their kinds follow from the arguments."""

import argparse
import os
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date, time
from difflib import get_close_matches
from typing import Any, NamedTuple

from cats_fast._cli.inputs import FILE_ARGUMENTS
from cats_fast._tables.formats.atomic import atomic_output, check_output
from cats_fast._tables.formats.text import STANDARD_INPUT, split_sheet
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import FilePath
from cats_fast._values.messages import option

USUAL_NAME = "cats.toml"
Keys = Mapping[str, Mapping[str, argparse.Action]]
"""By command and then by name."""

_NOT_KEYS = ("config", "save_config", "plan")
_PATHS = (*FILE_ARGUMENTS, "output", "report", "plot", "nodes_output")
_MANNERS = ("json", "quiet", "verbose")
_MAY_BE_NUMBERS = frozenset(("AMOUNT", "LENGTH", "TIME", "BEGIN", "FROM", "NODE", "ID"))
_MAY_BE_TIMES = frozenset(("TIME", "BEGIN", "FROM"))
_LARGEST_FILE = 2**20


class ProjectFile(NamedTuple):
    """`values` are as a command line would give them, with paths that hold from the current folder."""

    path: str = ""
    values: Mapping[str, Any] = {}

    @property
    def has_tasks(self) -> bool:
        return "tasks" in self.values or "windows" in self.values

    def for_command(self, command: str, keys: Keys, given: Mapping[str, Any]) -> dict[str, Any]:
        """The values that it takes, where none is `given`. To all but `solve`, `output` is a plan to read."""
        actions, taken = keys.get(command, {}), {}
        for key, value in self.values.items():
            name = "plan" if key == "output" and command != "solve" else key
            is_overruled = name in given or (name in _MANNERS[1:] and any(map(given.get, _MANNERS[1:])))
            if name == "column" and name in actions:
                tables = {"tasks", "plan"} if "tasks" in actions else {"plan"}
                tables |= (self.values.keys() | given.keys()) & actions.keys()
                own = [mapping for mapping in value if mapping.partition(".")[0] in tables]
                taken[name] = own + given.get(name, [])
            elif name in actions and not is_overruled and _is_choice(actions[name], value):
                taken[name] = self._shaped(key, actions[name], value)
                if name in FILE_ARGUMENTS:
                    self._check_files(key, value)
        return taken

    def _shaped(self, key: str, action: argparse.Action, value: Any) -> Any:
        """Some commands take one file where others take several."""
        if key not in ("tasks", "output"):
            return value
        paths = value if isinstance(value, list) else [value]
        if action.nargs is None and len(paths) > 1:
            raise InputError(f"{self.path}: {key} names {len(paths)} files, but this command takes one")
        return paths if action.nargs else paths[0]

    def _check_files(self, key: str, value: str | list[str]) -> None:
        for path in value if isinstance(value, list) else [value]:
            if path != STANDARD_INPUT and not os.path.exists(split_sheet(path)[0]):
                remedy = "; solve writes it" * (key == "output")
                raise InputError(f"{self.path}: {key} names {path}, but there is no such file{remedy}")

    def blamed(self, error: Exception, names: Iterable[str]) -> str:
        """The error's message, with the file's keys that it speaks of. Its subject comes first."""
        subject = str(error).partition(":")[0].partition(";")[0]
        keys = [
            name
            for name in names
            if name not in _PATHS
            and re.search(rf"(^|\s|--){name.replace('_', '[-_]')}\b|\s-{name}\b", subject)
        ]
        return f"{self.path}, key {keys[0]}: {error}" if keys and self.path not in subject else str(error)


def read_project_file(path: FilePath, keys: Keys) -> ProjectFile:
    """All its keys are checked, whichever command they are for."""
    source, known = os.fspath(path), _actions_by_key(keys)
    values = {}
    for key, value in _document(source).items():
        if key not in known:
            bare = key.lstrip("-").replace("-", "_").lower()
            near = ["output"] if bare == "plan" else get_close_matches(bare, known, 1)
            advice = f"did you mean {near[0]}?" if near else "the keys are the long options, with underscores"
            raise InputError(f"{source}: no command has the key {key!r:.60}; {advice}")
        try:
            values[key] = _argument(key, value, known[key])
        except ValueError as error:
            raise InputError(f"{source}: {key} must be {error}, not {_shown(value):.60}") from None
        if key in _PATHS:
            values[key] = _each(
                values[key], lambda own: os.path.join(os.path.dirname(source), os.path.expanduser(own))
            )
    return ProjectFile(
        source, {key: value for key, value in values.items() if value is not False and value != []}
    )


def _document(source: str) -> dict[str, Any]:
    import tomllib

    try:
        with open(source, "rb") as file:
            content = file.read(_LARGEST_FILE + 1)
        if len(content) > _LARGEST_FILE:
            raise InputError(f"{source} is too large for a project file")
        return tomllib.loads(
            content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        )
    except OSError as error:
        raise InputError(f"cannot read the project file {source}: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"{source}: a project file must be text in UTF-8") from None
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        advice = 'text needs quotes, as in warm_up = "10s"; write a path with / or in single quotes'
        raise InputError(f"{source} is not a TOML file: {error}; {advice}") from None


def _actions_by_key(keys: Keys) -> dict[str, list[argparse.Action]]:
    known: dict[str, list[argparse.Action]] = {}
    for name, action in (pair for own in keys.values() for pair in own.items() if pair[0] not in _NOT_KEYS):
        known.setdefault(name, []).append(action)
    return known


def _argument(key: str, value: Any, actions: list[argparse.Action]) -> Any:
    """Raises `ValueError` with what the value must be."""
    action = actions[0]
    if action.const is True:
        if type(value) is not bool:
            raise ValueError("true or false")
        return value
    if key == "column":
        return _columns(value)
    if action.nargs == 2:
        if type(value) is not list or len(value) != 2:
            raise ValueError('a list of two times, such as ["2025-04-01", "2025-06-01"]')
    elif action.nargs is None:
        return _single(value, actions)
    return [_single(own, actions) for own in (value if type(value) is list else [value])]


def _single(value: Any, actions: list[argparse.Action]) -> Any:
    action = actions[0]
    kind = action.metavar[0] if isinstance(action.metavar, tuple) else action.metavar
    if action.choices and not any(_is_choice(own, value) for own in actions):
        raise ValueError(
            f"one of {', '.join(dict.fromkeys(c for own in actions for c in own.choices or ()))}"
        )
    if action.type in (int, float):
        if type(value) not in (int, action.type) or (type(value) is int and value.bit_length() > 1000):
            raise ValueError("a whole number" if action.type is int else "a number")
        return value if action.type is int else float(value)
    if type(value) in (int, float) and kind in _MAY_BE_NUMBERS:
        return str(value)
    if isinstance(value, date | time) and kind in _MAY_BE_TIMES:
        return value.isoformat()
    if type(value) is not str or not value or "\0" in value:
        is_path = action.dest in _PATHS
        raise ValueError(
            "a path in quotes" if is_path else "text in quotes" + ", or a number" * (kind in _MAY_BE_NUMBERS)
        )
    return value


def _is_choice(action: argparse.Action, value: Any) -> bool:
    values = value if isinstance(value, list) and action.nargs else [value]
    return not action.choices or all(isinstance(own, str) and own in action.choices for own in values)


def _columns(value: Any) -> list[str]:
    """Each names its table, as commands differ in which one goes without saying."""
    if isinstance(value, dict):
        tables = {name: own if isinstance(own, dict) else {"": own} for name, own in value.items()}
        pairs = [
            (f"{name}.{field}".rstrip("."), own) for name in tables for field, own in tables[name].items()
        ]
        value = [f"{field}={own}" if type(own) in (str, int) else None for field, own in pairs]
    mappings = value if isinstance(value, list) else [value]
    if not all(isinstance(own, str) and "=" in own for own in mappings):
        raise ValueError('a list such as ["begin=Opens"], or a table such as {begin = "Opens"}')
    return [own.strip() if "." in own.partition("=")[0] else f"tasks.{own.strip()}" for own in mappings]


def _shown(value: Any) -> str:
    return (
        str(value).lower()
        if isinstance(value, bool)
        else repr(value)
        if isinstance(value, str)
        else str(value)
    )


def _each(paths: str | list[str], change: Callable[[str], str]) -> str | list[str]:
    changed = [
        own if own == STANDARD_INPUT else change(own)
        for own in ([paths] if isinstance(paths, str) else paths)
    ]
    return changed[0] if isinstance(paths, str) else changed


def check_project_output(args: argparse.Namespace, inputs: Iterable[str]) -> None:
    """It may replace the project file that is being read."""
    if not args.save_config.lower().endswith(".toml"):
        raise InputError(
            f"cannot write {args.save_config}: the name for {option('save_config')} must end in .toml"
        )
    check_output(args.save_config, [path for path in inputs if path != args.config])


def write_project_file(args: argparse.Namespace) -> None:
    """With the arguments that were typed, and all keys of any project file that was read."""
    import tomli_w

    folder = os.path.dirname(os.path.realpath(args.save_config))
    typed = {
        name: getattr(args, name) for name in args.given if name not in (*_NOT_KEYS, *_MANNERS, "command")
    }
    values = {
        key: own
        for key, own in {**args.project.values, **typed}.items()
        if own not in (None, []) and own is not False
    }
    for key in values.keys() & _PATHS:
        paths = _each(values[key], lambda own: _relative(own, folder))
        values[key] = paths[0] if isinstance(paths, list) and len(paths) == 1 else paths
    try:
        content = tomli_w.dumps(dict(sorted(values.items(), key=lambda pair: pair[0] != "tasks"))).encode()
    except UnicodeError:
        raise InputError(f"cannot write {args.save_config}: one of the names is not Unicode") from None
    with atomic_output(args.save_config) as temporary:
        temporary.write_bytes(content)


def _relative(path: str, folder: str) -> str:
    """One that was given in full stays so, unless it is within the folder."""
    parent, name = os.path.split(path)
    try:
        relative = os.path.relpath(os.path.join(os.path.realpath(parent), name), folder)
    except ValueError:  # on another drive
        return os.path.abspath(path)
    if os.path.isabs(path) and relative.startswith(os.pardir):
        return path
    return "./" * relative.startswith("~") + relative.replace(os.sep, "/") + "/" * (not name)
