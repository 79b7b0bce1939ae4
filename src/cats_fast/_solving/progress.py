"""What a search reports as it goes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """The state of a search: the `fraction` of its budget spent, and its best plan's volume so far."""

    __module__ = "cats_fast"

    seconds: float
    fraction: float
    volume: int | float
    lower_bound: int | float
