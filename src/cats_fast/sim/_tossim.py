"""TOSSIM's gain files, and the configurations that its link generator makes them from."""

import math
import re
from pathlib import Path

import numpy as np

from cats_fast._input.nodes.nodes import Nodes
from cats_fast._input.workloads import grid_nodes
from cats_fast._tables.formats.text import display_name, read_text
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import FilePath
from cats_fast.sim._checks import MOST_DB, check_number, generator
from cats_fast.sim._links import NOISE_DBM, Links
from cats_fast.sim._shadowing import CHANNEL_LIMITS, Channel, make_links

Lines = list[tuple[int, str]]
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


def gain_links(lines: Lines, source: str) -> Links:
    gains: dict[tuple[int, int], float] = {}
    noises: dict[int, tuple[float, float]] = {}
    for number, line in lines:
        try:
            match line.lower().split():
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
    source, values, topology_file = display_name(path), {}, ""
    for number, line in lines:
        try:
            if not (setting := re.fullmatch(r"(\w+)\s*=\s*([^;]+?)\s*;?", line)):
                raise InputError(f"expected 'KEY = value;', not {line[:60]!r}")
            if (key := setting[1].upper()) == "TOPOLOGY_FILE":
                topology_file = setting[2]
            elif key in _LIMITS:
                values[key] = _number(key, setting[2], *_LIMITS[key])
            else:
                raise InputError(f"unknown key {key}")
        except InputError as error:
            raise InputError(f"{source}, line {number}: {error}") from None
    try:
        if values.setdefault("S12", values.get("S21", -3.3)) != values.get("S21", values["S12"]):
            raise InputError("S12 and S21 must be equal")
        if values.get("S11") == 0 or values.get("S22") == 0:
            values["S12"] = 0.0
        channel = Channel(**{field: values.get(key, usual) for key, (field, usual) in _CHANNEL_KEYS.items()})
        if nodes is None:
            nodes = _topology(values, Path(path).parent / topology_file if topology_file else None, seed)
        return make_links(nodes, channel, seed)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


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
        return _listed_nodes(file)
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
    ids, positions = [], []
    for number, line in enumerate(read_text(file).split("\n"), 1):
        try:
            match line.partition("%")[0].split():
                case [node, x, y]:
                    ids.append(_node(node))
                    positions.append((_number("x", x, -1e9, 1e9), _number("y", y, -1e9, 1e9)))
                case [_, *_]:
                    raise InputError(f"expected 'NODE X Y', not {line[:60]!r}")
        except InputError as error:
            raise InputError(f"{file}, line {number}: {error}") from None
    return Nodes(ids, np.reshape(positions, (-1, 2)))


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
