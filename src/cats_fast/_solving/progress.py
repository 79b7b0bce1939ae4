"""What a search reports as it goes."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """The state of a search, which `solve` passes to its ``progress`` function after each round.

    Attributes
    ----------
    seconds : float
        The seconds since `solve` was called.
    fraction : float
        The share of the search's budget of work or time that is spent, from 0 to 1.
    volume : int or float
        The volume of the best plan so far, in the unit of the tasks' times, or in seconds for timestamps.
    lower_bound : int or float
        A volume that no plan can go below, in the same unit. It is 0 while no bound is known.
    """

    __module__ = "cats_fast"

    seconds: float
    fraction: float
    volume: int | float
    lower_bound: int | float
