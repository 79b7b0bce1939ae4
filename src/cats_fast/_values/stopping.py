"""The signals that ask a process to stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_STOPPING = tuple(getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name))


@contextmanager
def stops_sent_to(receive: Callable[[int, object], None]) -> Iterator[None]:
    """Only the main thread can take signals. One that the caller ignores, as nohup does, stays ignored."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [own for own in _STOPPING if is_main and signal.getsignal(own) not in (signal.SIG_IGN, None)]
    earlier = {number: signal.signal(number, receive) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextmanager
def stops_held() -> Iterator[list[int]]:
    """Yields those received so far. They take their usual course after the block."""
    received: list[int] = []
    try:
        with stops_sent_to(lambda number, _: received.append(number)):
            yield received
    finally:
        for number in dict.fromkeys(received):
            signal.raise_signal(number)
