"""The short way to `Checked` for the usual arguments: whole numbers, in arrays or in lists."""

from cats_fast._model.checked import Checked
from cats_fast._native import core
from cats_fast._values.axis import Axis
from cats_fast._values.lists import CodedCandidates
from cats_fast._values.ticks import WHOLE_SCALE

_NO_UNIT = Axis()


def plain_tasks(tasks: object, candidates: object, r: object) -> Checked | None:
    """What `check_tasks` would give. None leaves it any other form of input, and all that is wrong."""
    if (read := core.read_plain(tasks, candidates, r)) is None:
        return None
    ticks, coded, copies, rows = read
    begin, end, length = ticks
    nodes = CodedCandidates(*coded)
    return Checked(begin, end, length, None, _NO_UNIT, ticks, WHOLE_SCALE, nodes, copies, rows, None)
