"""TOSSIM's gain files, and the configurations that its link generator makes them from."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.workloads import grid_nodes
from cats_fast._tables.formats.text import display_name, read_text
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import FilePath
from cats_fast._values.messages import warn
from cats_fast.sim._checks import MOST_DB, check_number, generator
from cats_fast.sim._links import NOISE_DBM, Links
from cats_fast.sim._shadowing import CHANNEL_LIMITS, Channel, drawn_links, make_links

Lines = Iterator[tuple[int, str]]
"""Numbered, and without comments."""

_CHANNEL_KEYS = {
    "PATH_LOSS_EXPONENT": ("exponent", 3.0),
    "SHADOWING_STANDARD_DEVIATION": ("shadowing_db", 3.0),
    "PL_D0": ("reference_loss_db", 55.0),
    "D0": ("reference_metres", 1.0),
    "NOISE_FLOOR": ("noise_dbm", NOISE_DBM),
    "WHITE_GAUSSIAN_NOISE": ("noise_spread_db", 4.0),
    "S11": ("noise_variance", 3.7),
    "S12": ("covariance", -3.3),
    "S22": ("power_variance", 6.0),
}
"""Each key's field of `Channel`, and the generator's default."""
_LIMITS = {
    **{key: CHANNEL_LIMITS[field] for key, (field, _) in _CHANNEL_KEYS.items()},
    "S21": CHANNEL_LIMITS["covariance"],
    "TOPOLOGY": (1, 4),
    "NUMBER_OF_NODES": (1, 10**6),
    **dict.fromkeys(("GRID_UNIT", "TERRAIN_DIMENSIONS_X", "TERRAIN_DIMENSIONS_Y"), (0, 1e9)),
}
_GRID, _ONE_PER_CELL, _RANDOM, _FROM_FILE = 1, 2, 3, 4
_TERRAIN_KEYS = ("TOPOLOGY", "NUMBER_OF_NODES", "TERRAIN_DIMENSIONS_X", "TERRAIN_DIMENSIONS_Y")
_TOPOLOGY_KEYS: dict[int, tuple[str, ...]] = {
    _GRID: ("TOPOLOGY", "NUMBER_OF_NODES", "GRID_UNIT"),
    _ONE_PER_CELL: _TERRAIN_KEYS,
    _RANDOM: _TERRAIN_KEYS,
    _FROM_FILE: ("TOPOLOGY", "NUMBER_OF_NODES", "TOPOLOGY_FILE"),
}
"""The keys that the generator reads for each."""
_MOST_SETTINGS = 1000
_MOST_OWN_PAIRS = 5 * 10**6
"""Of the nodes that a configuration places itself: four lines must not ask for many gigabytes."""


def lines_of(text: str) -> Lines:
    """One at a time, as a list of them can take a hundred times the text's memory."""
    number, counted = 1, 0
    for found in re.finditer(r"([^%#\s][^%#\n]*)|[%#].*", text):
        if found[1]:
            number, counted = number + text.count("\n", counted, found.start()), found.start()
            yield number, found[1].rstrip()


def gain_links(lines: Lines, source: str) -> Links:
    gains: dict[tuple[int, int], float] = {}
    noises: dict[int, tuple[float, float]] = {}
    for number, line in lines:
        try:
            match line.lower().split(maxsplit=4):
                case ["gain", one, other, gain] | [one, other, gain] if one.isdigit():
                    if (link := (_node(one), _node(other))) in gains:
                        raise InputError(f"the link from node {one} to node {other} is listed twice")
                    gains[link] = _number("the gain", gain, -1e9, MOST_DB)
                case ["noise", node, floor, spread]:
                    if _node(node) in noises:
                        raise InputError(f"the noise of node {node} is listed twice")
                    noise = _number("the noise floor", floor, -MOST_DB, MOST_DB)
                    noises[_node(node)] = noise, _number("the noise's spread", spread, 0, 100)
                case _:
                    raise InputError(
                        f"expected 'gain FROM TO DB' or 'noise NODE FLOOR SPREAD', not {line[:60]!r}"
                    )
        except InputError as error:
            raise InputError(f"{source}, line {number}: {error}") from None
    if not gains:
        raise InputError(f"{source} has no gain lines")
    ends = np.array(list(gains))
    ids = np.union1d(ends, np.array(list(noises), np.int64))
    floors, spreads = np.array([noises.get(node, (NOISE_DBM, 0.0)) for node in ids.tolist()]).T
    sources, targets = ids.searchsorted(ends).T
    return Links(ids, sources, targets, list(gains.values()), noise_dbm=floors, noise_spread_db=spreads)


def configured_links(lines: Lines, path: FilePath, nodes: Nodes | None, seed: int) -> Links:
    source = display_name(path)
    values, topology_file = _settings(lines, source)
    unused = [*values, *["TOPOLOGY_FILE"] * bool(topology_file)]
    try:
        if values.setdefault("S12", values.get("S21", -3.3)) != values.get("S21", values["S12"]):
            raise InputError("S12 and S21 must be equal")
        if values.get("S11") == 0 or values.get("S22") == 0:
            values["S12"] = 0.0
        channel = Channel(**{field: values.get(key, usual) for key, (field, usual) in _CHANNEL_KEYS.items()})
        if nodes is None:
            placed = _topology(values, Path(path).parent / topology_file if topology_file else None, seed)
            links = drawn_links(placed, channel, seed, _MOST_OWN_PAIRS)
            used, reason = _TOPOLOGY_KEYS[int(values["TOPOLOGY"])], f"TOPOLOGY is {values['TOPOLOGY']:g}"
        else:
            links, used, reason = make_links(nodes, channel, seed), (), "the nodes' own positions are used"
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    if unused := [key for key in unused if key not in (*_CHANNEL_KEYS, "S21", *used)]:
        warn(f"{source}: {', '.join(unused)} {'have' if unused[1:] else 'has'} no effect, as {reason}")
    return links


def _settings(lines: Lines, source: str) -> tuple[dict[str, float], str]:
    """The numbers by key, and the topology's file."""
    values, topology_file = {}, ""
    set_in: dict[str, list[int]] = {}
    for count, (number, line) in enumerate(lines):
        try:
            if count == _MOST_SETTINGS:
                raise InputError(f"a configuration has at most {_MOST_SETTINGS:,} settings")
            key, _, value = (own.strip() for own in line.removesuffix(";").partition("="))
            if not value or ";" in value or not re.fullmatch(r"\w{1,60}", key):
                raise InputError(f"expected 'KEY = value;', not {line[:60]!r}")
            if (key := key.upper()) == "TOPOLOGY_FILE":
                topology_file = value
            elif key in _LIMITS:
                values[key] = _number(key, value, *_LIMITS[key])
            else:
                raise InputError(f"unknown key {key}")
        except InputError as error:
            raise InputError(f"{source}, line {number}: {error}") from None
        set_in.setdefault(key, []).append(number)
    for key, numbers in set_in.items():
        if numbers[1:]:
            warn(f"{source}, line {numbers[0]}: {key} has no effect, as line {numbers[-1]} sets it again")
    return values, topology_file


def _topology(values: dict[str, float], file: Path | None, seed: int) -> Nodes:
    def needed(key: str) -> float:
        if key not in values:
            raise InputError(f"it needs {key}, or nodes with positions")
        if key in ("TOPOLOGY", "NUMBER_OF_NODES") and not values[key].is_integer():
            raise InputError(f"{key} must be a whole number, not {values[key]}")
        return values[key]

    if (kind := needed("TOPOLOGY")) == _FROM_FILE:
        if file is None:
            raise InputError("it needs TOPOLOGY_FILE, or nodes with positions")
        nodes = _listed_nodes(file)
        if values.get("NUMBER_OF_NODES", len(nodes.ids)) != len(nodes.ids):
            warn(f"NUMBER_OF_NODES has no effect, as {file} lists {len(nodes.ids):,} nodes")
        return nodes
    count = int(needed("NUMBER_OF_NODES"))
    side = math.isqrt(count)
    if kind != _RANDOM and side * side != count:
        raise InputError(f"TOPOLOGY {kind:g} needs a square NUMBER_OF_NODES, not {count}")
    if kind == _GRID:
        return grid_nodes((side, side), needed("GRID_UNIT"))
    shares = generator(seed, "topology").random((count, 2))
    if kind == _ONE_PER_CELL:
        shares = (shares + np.column_stack(np.divmod(np.arange(count), side)[::-1])) / side
    return Nodes(np.arange(count), shares * (needed("TERRAIN_DIMENSIONS_X"), needed("TERRAIN_DIMENSIONS_Y")))


def _listed_nodes(file: Path) -> Nodes:
    if os.path.exists(file) and not os.path.isfile(file):  # a pipe might never end
        raise InputError(f"the TOPOLOGY_FILE {file} is not a regular file")
    positions: dict[int, tuple[float, float]] = {}
    for number, line in lines_of(read_text(file)):
        try:
            match line.split(maxsplit=3):
                case [node, x, y]:
                    if _node(node) in positions:
                        raise InputError(f"node {node} is listed twice")
                    positions[_node(node)] = _number("x", x, -1e9, 1e9), _number("y", y, -1e9, 1e9)
                case _:
                    raise InputError(f"expected 'NODE X Y', not {line[:60]!r}")
        except InputError as error:
            raise InputError(f"{file}, line {number}: {error}") from None
    return Nodes(list(positions), np.reshape(list(positions.values()), (-1, 2)))


def _node(word: str) -> int:
    if not re.fullmatch("[0-9]{1,18}", word):
        raise InputError(f"a node must be a whole number, not {word[:60]!r}")
    return int(word)


def _number(name: str, word: str, low: float, high: float) -> float:
    try:
        # The generator prints in its machine's locale, so some files have decimal commas.
        value = float(word.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        raise InputError(f"{name} must be a number, not {word[:60]!r}") from None
    check_number(name, value, low, high)
    return value
