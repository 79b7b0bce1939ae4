from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Int64s, Mask
from cats_fast._values.instance import Instance

def schedule_exactly(
    instance: Instance, start: Int64s, to_sweep: tuple[int, int], to_recur: tuple[int, int], stop: StopFlag
) -> tuple[Int64s, bool]: ...
def schedule_by_recurrence(
    instance: Instance, start: Int64s, work: tuple[int, int], stop: StopFlag
) -> None: ...
def undominated(instance: Instance) -> Mask: ...
