from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Array, Floats, Int64s, Mask
from cats_fast._values.instance import Instance
from cats_fast._values.pieces import Relay

def hand_over(
    relay: Relay,
    pieces: Array,
    are_valid: bool,
    limits: tuple[object, Floats, object, bool, bool],
    priority: Int64s,
    hopeless: Mask,
    seed: int,
    relaying: tuple[int, int, int, float, float, float],
    stop: StopFlag,
) -> Array: ...
def tick_price_bound(instance: Instance, detail: int, work: int, seconds: float, stop: StopFlag) -> float: ...
