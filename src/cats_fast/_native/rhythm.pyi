from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Floats, Int64s, Mask
from cats_fast._values.instance import Instance, Rows
from cats_fast._values.ties import Ties

def survey_requests(
    instance: Instance, ties: Ties, worth: Int64s, survey: tuple[Int64s, Int64s, Int64s, Int64s, Mask]
) -> None: ...
def anneal_requests(
    instance: Instance,
    ties: Ties,
    worth: Int64s,
    bands: Int64s,
    region: tuple[Int64s, Mask, int, int],
    given: Rows,
    out: Rows,
    limits: tuple[object, Floats, object, bool, bool],
    seed: int,
    cooling: tuple[int, float, float, float, bool, bool, bool],
    stop: StopFlag,
) -> None: ...
