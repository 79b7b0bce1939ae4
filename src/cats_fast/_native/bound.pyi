from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Floats, Int64s
from cats_fast._values.instance import Instance

def tighten_bound(
    instance: Instance,
    prices: Floats,
    pricing: tuple[int, float, float, float, float],
    stop: StopFlag,
    groups: Int64s | None = None,
) -> float: ...
def mean_crowd(instance: Instance) -> float: ...
def packing_bound(instance: Instance) -> int: ...
