from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Array, Floats, Int64s
from cats_fast._values.pieces import Relay

def hand_over(
    relay: Relay,
    pieces: Array,
    are_valid: bool,
    limits: tuple[object, Floats, object, bool],
    priority: Int64s,
    seed: int,
    relaying: tuple[int, float, float, float],
    stop: StopFlag,
) -> Array: ...
