"""Links from files: TOSSIM's gains or channel configuration, or a measured k7 trace."""

from __future__ import annotations

import re

from cats_fast._input.nodes.nodes import Nodes
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.formats.text import display_name, read_text
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import FilePath
from cats_fast.sim._k7 import trace_links
from cats_fast.sim._links import Links
from cats_fast.sim._tossim import configured_links, gain_links


@fork_safe
def read_links(
    path: FilePath, nodes: Nodes | None = None, *, seed: int = 0, radio_channel: int | None = None
) -> Links:
    """Read a network's radio links from a file.

    The file may be gzipped, and its content tells which of three kinds it is.

    - A TOSSIM gain file lists the links, in lines of ``gain FROM TO DB`` and ``noise NODE FLOOR SPREAD``.
    - A TOSSIM channel configuration has lines of ``KEY = value;``, from which links are drawn at random.
    - A k7 trace has measured delivery ratios, which are averaged over time.

    Parameters
    ----------
    path : str or path-like
        The file to read.
    nodes : Nodes, optional
        For a configuration, the nodes to draw links between, with their positions. By default the
        configuration's own topology places the nodes.
    seed : int, default 0
        For a configuration, the seed of the draw.
    radio_channel : int, optional
        For a trace, the one channel to use. By default the ratios are averaged over all its channels.

    Returns
    -------
    Links
        The links, for `simulate` or `EnergyModel`.

    Raises
    ------
    InputError
        If the file cannot be read or understood, or it does not have the `radio_channel`.

    See Also
    --------
    make_links : Draw links from the nodes' positions.
    """
    text, source = read_text(path), display_name(path)
    if text.lstrip().startswith("{"):
        return trace_links(text, source, radio_channel)
    if radio_channel is not None:
        raise InputError(f"{source} is not a k7 trace, so it has no radio channels to choose from")
    lines = [(number, re.sub("[%#].*", "", line).strip()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line]
    if not lines:
        raise InputError(f"{source} is empty")
    return configured_links(lines, path, nodes, seed) if "=" in lines[0][1] else gain_links(lines, source)
