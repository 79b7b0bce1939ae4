"""The types that public signatures name."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike


class Frame(Protocol):
    """A pandas, Polars or Arrow table."""

    @property
    def columns(self) -> Any: ...


class Executor(Protocol):
    """A `concurrent.futures` executor or a Dask client."""

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any: ...


class Labelled(Protocol):
    """A mapping or a pandas Series, by node."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


Id = int | str
Ids = Iterable[Id] | ArrayLike
FilePath = str | os.PathLike[str]
Number = float | Decimal | Fraction | np.number[Any]
Duration = Number | timedelta | np.timedelta64
Time = Duration | date | time | np.datetime64
TaskRow = Sequence[Time | str | None]
TableLike = Iterable[Mapping[str, object]] | Iterable[Sequence[object]] | Mapping[str, object] | Frame
Source = TableLike | FilePath
PlanTable = TableLike | ArrayLike
Tasks = Iterable[TaskRow] | TableLike | ArrayLike | FilePath
Candidates = Iterable[Iterable[Id]] | Mapping[Id, Iterable[Id]] | ArrayLike
Copies = int | str | Iterable[int | str] | Mapping[Id, int | str] | ArrayLike
Capacity = Duration | str | Labelled
WarmUp = Capacity
Period = Duration | str | Iterable[Duration | str | None] | Labelled
Cost = Number | str | Labelled
Split = Period
Stay = bool | np.bool_ | str | Iterable[bool | np.bool_ | str | None] | Labelled
Signal = Id | Iterable[Id | None] | Labelled
Quantity = Number | str | Labelled
ByTask = Number | str | Iterable[Number | str | None] | Labelled | ArrayLike
Span = tuple[Time | str, Time | str]

Method = Literal["auto", "cats", "prune", "random", "ga", "dp", "optimal"]
SEARCHING_METHODS = ("auto", "optimal")
Objective = Literal["volume", "balance", "cost", "energy", "lifetime"]
ENERGY_OBJECTIVES = ("energy", "lifetime")
DecimalMark = Literal[".", ","]
Unit = Literal["ns", "us", "ms", "s", "min", "h", "d"]
ColumnNames = Mapping[str, str | None]
DateOrder = Literal["ymd", "dmy", "mdy"]
