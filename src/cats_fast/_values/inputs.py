"""The types that public signatures name."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, timedelta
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


Id = int | str
Ids = Iterable[Id] | ArrayLike
Number = float | Decimal | Fraction | np.number[Any]
Duration = Number | timedelta | np.timedelta64
Time = Duration | date | np.datetime64
TaskRow = tuple[Time, Time, Duration] | Sequence[Time]
Tasks = Iterable[TaskRow] | Mapping[str, ArrayLike | Iterable[object]] | Frame | ArrayLike
Candidates = Iterable[Iterable[Id]] | ArrayLike
Copies = int | Iterable[int] | ArrayLike
Capacity = Duration | Mapping[int, Duration] | Mapping[str, Duration] | Mapping[Id, Duration]
FilePath = str | os.PathLike[str]

Method = Literal["auto", "cats", "prune", "random", "ga", "dp", "optimal"]
Objective = Literal["volume", "balance"]
DecimalMark = Literal[".", ","]
DateOrder = Literal["ymd", "dmy", "mdy"]
