from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Int64s
from cats_fast._values.instance import Instance

def schedule_exactly(
    instance: Instance, start: Int64s, work_per_offer: int, spare_work: int, stop: StopFlag
) -> Int64s: ...
