from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Floats, Mask
from cats_fast._values.instance import Instance, Rows

def usable_width(most_lanes: int) -> int: ...
def choose_blocks(
    rows: list[tuple[int, int, int, float]], is_exhaustive: bool, most_lanes: int
) -> tuple[float, list[tuple[int, int]]]: ...

class Heuristic:
    def __init__(
        self,
        instance: Instance,
        worth: Floats | None,
        volume: float,
        seed: int,
        sweeps: int,
        seconds: float,
        most_lanes: int,
    ) -> None: ...
    def open(self, sweeps: int) -> None: ...
    def most_threads(self) -> int: ...
    def done(self) -> float: ...
    def is_over(self) -> bool: ...
    def work(self, stop: StopFlag) -> None: ...
    def write(self, schedule: Rows) -> None: ...

def bounding_prices(
    instance: Instance,
    worth: Floats | None,
    volume: float,
    sweeps: int,
    seconds: float,
    most_lanes: int,
    stop: StopFlag,
) -> tuple[Floats, Floats, Floats]: ...
def cover_by_nodes(instance: Instance, costs: Floats, seed: int, work: int, stop: StopFlag) -> Mask: ...
