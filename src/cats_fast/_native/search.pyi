from cats_fast._native.core import StopFlag
from cats_fast._values.arrays import Floats, Int32s, Int64s
from cats_fast._values.instance import Instance, Rows, Schedule

def search(
    instance: Instance,
    schedule: Rows,
    limits: tuple[object, Floats, object, bool, bool],
    seed: int,
    annealing: tuple[int, float, float],
    stop: StopFlag,
) -> None: ...
def choose(
    instance: Instance,
    schedule: Rows,
    seed: int,
    annealing: tuple[int, float, float],
    loss_temperature: float,
    stop: StopFlag,
) -> None: ...
def admit(instance: Instance, schedule: Rows, fits: bool, in_time_order: bool, stop: StopFlag) -> None: ...
def least_additions(
    instance: Instance, schedule: Rows, tasks: Int64s, seconds: float
) -> tuple[Int64s, Int64s, int]: ...
def cover(
    instance: Instance,
    schedule: Rows,
    limits: tuple[object, Floats, object, bool, bool],
    seed: int,
    work: int,
    stop: StopFlag,
) -> bool: ...
def sort_rows(instance: Instance, schedule: Rows) -> None: ...

class NodeGraph:
    def __init__(self, instance: Instance) -> None: ...
    def draw_clusters(self, wanted: int, seed: int) -> tuple[Int32s, int]: ...

class Cells:
    def __init__(self, instance: Instance) -> None: ...
    def draw_regions(
        self, schedule: Schedule, wanted: int, least_offers: int, seed: int
    ) -> tuple[Int32s, int]: ...

class Regions:
    def __init__(
        self,
        instance: Instance,
        schedule: Schedule,
        cluster: Int32s,
        cluster_count: int,
        borders: Int64s,
    ) -> None: ...
    def offer_counts(self) -> list[int]: ...
    def copy(
        self, region: int
    ) -> tuple[tuple[Int64s, Int64s, Int64s, Int64s, Int32s, Int64s], Int32s, Int64s, Int32s]: ...
