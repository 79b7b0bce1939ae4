"""One timer per node, in a tournament tree: entry 1 is the next to fire, and setting one costs O(log n)."""

import numpy as np

from cats_fast._kernels.jit import kernel
from cats_fast._values.arrays import Array

NEVER = 2**63 - 1


def idle_timers(node_count: int) -> Array:
    timers = np.zeros(2 * node_count, [("time", np.int64), ("node", np.int64)])
    timers["time"] = NEVER
    return timers


@kernel
def set_timer(timers: Array, node: int, time: int) -> None:
    entry = len(timers) // 2 + node
    while entry:
        timers[entry]["time"], timers[entry]["node"] = time, node
        rival = timers[entry ^ 1]
        rival_time, rival_node = rival["time"], rival["node"]
        node = rival_node if rival_time < time else node
        time = min(rival_time, time)
        entry >>= 1
