"""SIGINT and SIGTERM stop the command, but never between a finished plan and its file."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from cats_fast._engines.workers import interrupted_by
from cats_fast._native.core import StopFlag

_STOPPING = tuple(getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name))


class Signals:
    """A signal raises `KeyboardInterrupt`: at once, or within `deferred` where solving can take it."""

    def __init__(self) -> None:
        self.received: int | None = None
        self._flag, self._is_deferred = StopFlag(), False

    @contextmanager
    def handled(self) -> Iterator[None]:
        is_main = threading.current_thread() is threading.main_thread()
        # A signal that the caller ignores, as nohup does, stays ignored.
        numbers = [
            own for own in _STOPPING if is_main and signal.getsignal(own) not in (signal.SIG_IGN, None)
        ]
        earlier = {number: signal.signal(number, self._receive) for number in numbers}
        try:
            yield
        finally:
            for number, handler in earlier.items():
                signal.signal(number, handler)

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
