"""Which tasks are the occurrences of one request."""

from typing import NamedTuple

from cats_fast._values.arrays import Array, Int64s


class Occurrences(NamedTuple):
    """`request` has each task's position among the `request_ids`. A task's slot opens at its begin."""

    request: Int64s
    request_ids: Array
