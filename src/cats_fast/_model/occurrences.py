"""Which tasks are the occurrences of one request, who asked for them, and where the span cuts them."""

from typing import NamedTuple

from cats_fast._values.arrays import Array, Int64s


class Occurrences(NamedTuple):
    """`request` has each task's position among the `request_ids`. A task's slot opens at its begin."""

    request: Int64s
    request_ids: Array


class Groups(NamedTuple):
    """`code` has each task's position among the `names`, which are text. That of no group is empty."""

    code: Int64s
    names: Array

    def only(self, tasks: Array) -> "Groups":
        return self._replace(code=self.code[tasks])


class SpanBegin(NamedTuple):
    """The one `time` at which the span begins, and each slot or night that is under way then, uncut."""

    time: Array
    request_ids: Array
    begin: Array
    end: Array
