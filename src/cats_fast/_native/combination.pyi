from cats_fast._model.arrays import Int32s, Int64s
from cats_fast._model.instance import Instance
from cats_fast._native.engines import StopFlag

def combine_part(
    instance: Instance, members: Int32s, node: Int32s, start: Int64s, loads: Int64s, stop: StopFlag
) -> None: ...
