"""Where jobs run: on this machine's threads, or on an executor or Dask client."""

import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

from cats_fast._native.core import StopFlag
from cats_fast._values.errors import CatsError, InputError
from cats_fast._values.inputs import Executor
from cats_fast._values.messages import named

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

Result = TypeVar("Result")
Value = TypeVar("Value", covariant=True)
Job = Callable[[StopFlag], Result]

BRIEF_OFFERS = 20_000
"""Up to here a pass over an instance takes a few milliseconds, too little for a thread."""

POLL_SECONDS = 0.05
_AS_GOOD_AS_NEVER = 1e8
_INTERRUPT: ContextVar[StopFlag | None] = ContextVar("interrupt", default=None)
_BUNDLES_PER_SLOT, _JOBS_PER_BUNDLE = 2, 8


@contextmanager
def interrupted_by(flag: StopFlag) -> Iterator[None]:
    """Within the block, a request of the flag acts on solving as Ctrl-C does, and only where that is safe.

    Signals reach only the main thread, and anywhere in it.
    """
    token = _INTERRUPT.set(flag)
    try:
        yield
    finally:
        _INTERRUPT.reset(token)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pending(Protocol[Value]):
    """A job's future, whichever library made it."""

    def done(self) -> bool: ...
    def result(self) -> Value: ...


class Workers:
    """Runs jobs for one call. Leaving the `with` block stops those that still run.

    The calling thread only waits, so it answers Ctrl-C at once whatever the engines are doing. Threads are
    made per call, as a pool that outlived it would hang in a forked child.
    """

    def __init__(self, threads: int | None = None, executor: Executor | None = None) -> None:
        if threads is not None and not (isinstance(threads, Integral) and int(threads) >= 1):
            raise InputError(f"{named('threads')} must be a whole number, 1 or more, not {threads!r}")
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError(
                f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
            )
        self._threads = threads
        self.executor: Any = executor
        self.stop, self._interrupt = StopFlag(), _INTERRUPT.get()
        self._pool: ThreadPoolExecutor | None = None
        self._away: set[Any] = set()

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop.request()
        for future in self._away:
            future.cancel()
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)

    @property
    def threads(self) -> int:
        return int(self._threads or usable_cores())

    @cached_property
    def _news(self) -> threading.Event:
        """Set whenever a job ends."""
        return threading.Event()

    @cached_property
    def slots(self) -> int:
        """How many jobs given to `start` run at once."""
        if hasattr(self.executor, "nthreads"):
            return max(sum(self.executor.nthreads().values()), 1)
        return int(getattr(self.executor, "_max_workers", self.threads))

    @property
    def has_deadline(self) -> bool:
        return self.stop.seconds_left() < _AS_GOOD_AS_NEVER

    @contextmanager
    def without_deadline(self) -> Iterator[None]:
        deadline = time.monotonic() + self.stop.seconds_left()
        self.stop.allow(math.inf)
        try:
            yield
        finally:
            self.stop.allow(deadline - time.monotonic())

    def check_interrupt(self) -> None:
        if self._interrupt is not None and self._interrupt.is_due():
            self._interrupt = None  # once, so that what is finished can still be collected
            raise KeyboardInterrupt

    def report_end(self, future: Any, key: int, ended: deque[tuple[int, Any]]) -> None:
        """Adds the key and the future to `ended` when the job ends."""
        future.add_done_callback(lambda _: ended.append((key, future)))
        self._watched(future)

    def wait_for(self, ended: deque[Any]) -> None:
        self._wait_until(lambda: bool(ended), away=False)

    def here(self, jobs: Iterable[Job[Result]], *, brief: bool = False) -> list[Result]:
        """Run jobs on this machine. `brief` ones are not worth a thread."""
        if brief:
            return [job(self.stop) for job in jobs]
        return [self.result(future) for future in [self.start_here(job) for job in jobs]]

    def anywhere(self, jobs: Iterable[Job[Result]], *, brief: bool = False) -> list[Result | None]:
        """Run jobs that carry all their data. The result of one that the executor is late with is None."""
        return [self.result(future) for future in [self.start(job, brief=brief) for job in jobs]]

    def in_bundles(self, jobs: Iterable[Job[Result]]) -> list[Result | None]:
        """`anywhere` for many short jobs of like size. An executor gets several a trip, as trips cost."""
        if self.executor is None:
            return self.anywhere(jobs)
        listed, futures = list(jobs), []
        count = min(max(_BUNDLES_PER_SLOT * self.slots, len(listed) // _JOBS_PER_BUNDLE), len(listed))
        for first in range(count):
            # Dask gives a job to a worker at once, where it might sit behind a long one while others idle.
            self._wait_until(lambda: sum(not future.done() for future in self._away) < self.slots, away=True)
            futures.append(self.start(partial(_run_each, listed[first::count])))
        results: list[Result | None] = [None] * len(listed)
        for first, future in enumerate(futures):
            if (own := self.result(future)) is not None:
                results[first::count] = own
        return results

    def start_here(self, job: Job[Any], *, brief: bool = False) -> Any:
        if brief:
            return _Finished(job(self.stop))
        if self._pool is None:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = ThreadPoolExecutor(self.threads, "cats_fast")
        return self._watched(self._pool.submit(job, self.stop))

    def start(self, job: Job[Any], *, brief: bool = False) -> Any:
        """The future of a job that carries all its data."""
        if self.executor is None or brief:
            return self.start_here(job, brief=brief)
        # Dask would otherwise hash each job's arrays to name it.
        options = {"pure": False} if hasattr(self.executor, "nthreads") else {}
        try:
            future = self.executor.submit(_Remote(job, self.stop.seconds_left()), **options)
        except Exception as error:
            raise CatsError(f"the executor took no more work: {error}") from error
        self._away.add(future)
        return self._watched(future)

    def result(self, future: Any) -> Any:
        """Wait for a job. The executor's are given up once time is over."""
        is_away = future in self._away
        # Dask's own `result(timeout)` can fail when a result arrives just as the wait runs out.
        if not self._wait_until(future.done, away=is_away):
            return None
        self._away.discard(future)
        try:
            return future.result()
        except (CatsError, MemoryError):
            raise
        except Exception as error:
            if is_away:
                raise CatsError(f"the executor lost a job: {type(error).__name__}: {error}") from error
            raise

    def _watched(self, future: Any) -> Any:
        news = self._news
        future.add_done_callback(lambda _: news.set())
        return future

    def _wait_until(self, is_ready: Callable[[], bool], *, away: bool) -> bool:
        while not is_ready():
            self.check_interrupt()
            if away and self.stop.is_due():
                return False
            self._news.wait(POLL_SECONDS)  # short spells let Ctrl-C through on every platform
            self._news.clear()
        return True


def _run_each(jobs: list[Job[Result]], stop: StopFlag) -> list[Result]:
    return [job(stop) for job in jobs]


class _Finished(Generic[Result]):
    def __init__(self, result: Result) -> None:
        self._result = result

    def done(self) -> bool:
        return True

    def result(self) -> Result:
        return self._result

    def add_done_callback(self, callback: Callable[["_Finished[Result]"], None]) -> None:
        callback(self)


class _Remote(Generic[Result]):
    """Hides a job's arguments from Dask, which would search and rebuild their tuples."""

    def __init__(self, job: Job[Result], seconds: float) -> None:
        self.job, self.seconds = job, seconds

    def __call__(self) -> Result:
        stop = StopFlag()
        stop.allow(self.seconds)
        return self.job(stop)
