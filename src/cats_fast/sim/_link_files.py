"""Links from files: TOSSIM's gains or channel configuration, or a measured k7 trace."""

from __future__ import annotations

import os

from cats_fast._input.nodes.nodes import Nodes
from cats_fast._tables.forks import fork_safe
from cats_fast._tables.formats.limits import MOST_EXPANSION
from cats_fast._tables.formats.text import display_name, read_text
from cats_fast._values.errors import InputError
from cats_fast._values.inputs import FilePath
from cats_fast._values.messages import warn
from cats_fast.sim._checks import warn_of_no_effect
from cats_fast.sim._k7 import trace_links
from cats_fast.sim._links import Links
from cats_fast.sim._tossim import configured_links, gain_links, lines_of

_FREELY_EXPANDED = 2**24
"""Less than for other tables, as a trace takes twenty times its text in memory."""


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
    links, is_drawn = links_in_file(path, nodes, seed, radio_channel)
    for name, is_given in ("nodes", nodes is not None), ("seed", seed != 0):
        if is_given and not is_drawn:
            warn_of_no_effect(name, f"{display_name(path)} lists its links")
    return links


@fork_safe
def links_in_file(
    path: FilePath, nodes: Nodes | None, seed: int, radio_channel: int | None
) -> tuple[Links, bool]:
    """Also whether they were drawn, for which alone the nodes and the seed count."""
    text, source = read_text(path), display_name(path)
    if os.path.isfile(path) and len(text) > max(_FREELY_EXPANDED, MOST_EXPANSION * os.path.getsize(path)):
        raise InputError(
            f"{source} unpacks to over {MOST_EXPANSION} times its size; if it is sound, unpack it"
        )
    if text.lstrip().startswith("{"):
        links = trace_links(text, source, radio_channel)
    elif radio_channel is not None:
        raise InputError(f"{source} is not a k7 trace, so it has no radio channels to choose from")
    elif (first := next(lines_of(text), None)) is None:
        raise InputError(f"{source} is empty")
    elif "=" in first[1]:
        return configured_links(lines_of(text), path, nodes, seed), True
    else:
        links = gain_links(lines_of(text), source)
    if (loudest := links.gain_db.max(initial=0)) > 0:
        warn(
            f"{source} has a link that arrives at {loudest:+g} dBm; a loss must be written as a negative gain"
        )
    return links, False
