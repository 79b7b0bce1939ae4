"""Files and frames in, plans out.

`text` gets the bytes, one of `delimited`, `records`, `workbook` and `parquet` makes a `Table` of them, and
`tasks`, `nodes` and `plans` read its columns through `numbers`, `durations`, `dates` and `ids`.
"""

from cats_fast._io.frames import frame_arguments
from cats_fast._io.nodes import read_nodes
from cats_fast._io.plans import read_plan, write_plan
from cats_fast._io.tasks import read_problem

__all__ = ["frame_arguments", "read_nodes", "read_plan", "read_problem", "write_plan"]
