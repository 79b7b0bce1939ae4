"""SIGINT and SIGTERM stop the command, but never between a finished plan and its file."""

import signal
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from cats_fast._engines.workers import interrupted_by
from cats_fast._native.core import StopFlag
from cats_fast._values.stopping import stops_sent_to


class Interrupts:
    """A signal raises `KeyboardInterrupt`: at once, or within `deferred` where solving can take it."""

    def __init__(self) -> None:
        self.received: int | None = None
        self._flag, self._is_deferred = StopFlag(), False

    def handled(self) -> AbstractContextManager[None]:
        return stops_sent_to(self._receive)

    @contextmanager
    def deferred(self) -> Iterator[None]:
        self._is_deferred = True
        try:
            with interrupted_by(self._flag):
                yield
        finally:
            self._is_deferred = False

    def _receive(self, number: int, _: object) -> None:
        is_first, self.received = self.received is None, self.received or number
        self._flag.request()
        if is_first and not self._is_deferred:
            raise KeyboardInterrupt

    @property
    def exit_status(self) -> int:
        return 128 + (self.received or signal.SIGINT)
