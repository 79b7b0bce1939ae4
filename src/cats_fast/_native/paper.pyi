from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Int32s, Int64s
from cats_fast._values.instance import Instance, Rows

def combine_part(
    instance: Instance, members: Int32s, schedule: Rows, loads: Int64s, stop: StopFlag
) -> None: ...
def combine_slab(
    instance: Instance,
    members: Int32s,
    own: tuple[int, int],
    bands: list[tuple[int, int]],
    schedule: Rows,
    loads: Int64s,
    stop: StopFlag,
) -> list[bytes]: ...
def combine_all(instance: Instance) -> tuple[Int32s, Int64s, Int64s]: ...
def draw_nodes(instance: Instance, seed: int) -> Int32s: ...
def schedule_baseline(instance: Instance, by_partition: bool) -> Int64s: ...
