"""Links from files: TOSSIM's gains or channel configuration, or a measured k7 trace."""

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
    """Read a TOSSIM gain file, a TOSSIM channel configuration or a k7 trace, gzipped or not.

    A configuration draws links with `seed`, between `nodes` if given and else on its own topology.
    A trace is averaged over time, and over its channels unless `radio_channel` picks one.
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
