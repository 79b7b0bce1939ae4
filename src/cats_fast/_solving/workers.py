"""Where jobs run: on this machine's threads, or on an executor or Dask client."""

import os
import time
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from cats_fast._model.errors import CatsError, InputError
from cats_fast._native.engines import StopFlag

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

Result = TypeVar("Result")
Job = Callable[[StopFlag], Result]

_POLL_SECONDS = 0.2


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """Runs jobs for one call. Leaving the `with` block stops those that still run.

    The calling thread only waits, so it answers Ctrl-C at once whatever the engines are doing. Threads are
    made per call, as a pool that outlived it would hang in a forked child.
    """

    def __init__(self, threads: int | None = None, executor: Any = None) -> None:
        if threads is not None and not (isinstance(threads, Integral) and int(threads) >= 1):
            raise InputError(f"threads must be a whole number, 1 or more, not {threads!r}")
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError(
                f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
            )
        self.threads = int(threads or usable_cores())
        self.executor = executor
        self._stop = StopFlag()
        self._pool: ThreadPoolExecutor | None = None

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.request()
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)

    @property
    def slots(self) -> int:
        """How many jobs given to `anywhere` run at once."""
        if hasattr(self.executor, "nthreads"):
            return max(sum(self.executor.nthreads().values()), 1)
        return int(getattr(self.executor, "_max_workers", self.threads))

    def here(self, jobs: Sequence[Job[Result]], *, brief: bool = False) -> list[Result]:
        """Run jobs on this machine. `brief` ones are not worth a thread."""
        if brief:
            return [job(self._stop) for job in jobs]
        return _results([self.start_here(job) for job in jobs])

    def anywhere(self, jobs: Sequence[Job[Result]], *, brief: bool = False) -> list[Result]:
        """Run jobs that carry all their data, on the executor if there is one."""
        if self.executor is None:
            return self.here(jobs, brief=brief)
        return _results([self.start(job) for job in jobs])

    def start_here(self, job: Job[Any]) -> Any:
        if self._pool is None:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = ThreadPoolExecutor(self.threads, "cats_fast")
        return self._pool.submit(job, self._stop)

    def start(self, job: Job[Any]) -> Any:
        """The future of a job that carries all its data."""
        if self.executor is None:
            return self.start_here(job)
        # Dask would otherwise hash each job's arrays to name it.
        options = {"pure": False} if hasattr(self.executor, "nthreads") else {}
        try:
            return self.executor.submit(_Remote(job), **options)
        except Exception as error:
            raise CatsError(f"the executor took no more work: {error}") from error


class _Remote(Generic[Result]):
    """Hides a job's arguments from Dask, which would search and rebuild their tuples."""

    def __init__(self, job: Job[Result]) -> None:
        self.job = job

    def __call__(self) -> Result:
        return self.job(StopFlag())


def result_of(future: Any) -> Any:
    from concurrent.futures import BrokenExecutor, CancelledError

    while True:
        started = time.monotonic()
        try:
            # Waiting in short spells lets Ctrl-C through on every platform.
            return future.result(_POLL_SECONDS)
        except TimeoutError:
            if future.done() and time.monotonic() - started < _POLL_SECONDS / 2:
                raise
        except (CatsError, MemoryError):
            raise
        except Exception as error:
            if isinstance(error, BrokenExecutor | CancelledError) or hasattr(future, "client"):
                raise CatsError(f"the executor lost a job: {type(error).__name__}: {error}") from error
            raise


def _results(futures: list[Any]) -> list[Any]:
    try:
        return [result_of(future) for future in futures]
    except BaseException:
        for future in futures:
            future.cancel()
        raise
