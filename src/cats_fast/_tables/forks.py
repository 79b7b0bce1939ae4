"""Reading and writing from a forked worker, through a fresh process that it keeps for the purpose.

A pool's workers may not have `multiprocessing` children, so the helper is a plain process on two pipes. It
ends when they close.
"""

import io
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar

from cats_fast._tables.deferred import LAZY_FRAME_NEEDS_IT, InheritedPolarsError
from cats_fast._values.messages import IN_SHELL, warn

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
_SERVE = (
    "import sys; sys.path[:] = sys.argv[3:]; from cats_fast._tables.forks import serve; serve(*sys.argv[1:3])"
)


def fork_safe(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """The function must do nothing lasting before it first uses Polars."""

    @wraps(function)
    def anywhere(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        try:
            return function(*arguments, **keywords)
        except InheritedPolarsError:
            pass
        answer: Returned = _Helper.call(partial(anywhere, *arguments, **keywords))
        return answer

    return anywhere


class _Pickler(pickle.Pickler):
    """Polars would pickle its frames with its threads, so they travel as Python's values."""

    def reducer_override(self, value: Any) -> Any:
        kind = type(value).__name__ if type(value).__module__.startswith("polars.") else None
        if kind == "LazyFrame":
            raise InheritedPolarsError.because(LAZY_FRAME_NEEDS_IT)
        if kind == "Series":
            is_timed = value.dtype.base_type().__name__ in ("Datetime", "Duration")
            return type(value), (value.name, value.to_numpy() if is_timed else value.to_list(), value.dtype)
        return (type(value), (value.get_columns(),)) if kind == "DataFrame" else NotImplemented


class _Helper:
    """This process's one helper, started by the first call."""

    lock = threading.Lock()
    running: "_Helper | None" = None

    def __init__(self) -> None:
        (its_input, requests), (answers, its_output) = os.pipe(), os.pipe()
        self._requests, self._answers = os.fdopen(requests, "wb"), os.fdopen(answers, "rb")
        try:
            os.set_inheritable(its_input, True)
            os.set_inheritable(its_output, True)
            command = [sys.executable, "-c", _SERVE, str(its_input), str(its_output), *map(str, sys.path)]
            # Ctrl-C is for the worker to answer.
            self._process = os.posix_spawn(sys.executable, command, os.environ, setsigmask=[signal.SIGINT])
        finally:
            os.close(its_input)
            os.close(its_output)

    @classmethod
    def call(cls, job: Callable[[], object]) -> Any:
        try:
            _Pickler(request := io.BytesIO()).dump((job, os.getcwd(), IN_SHELL.get()))
            with cls.lock:
                cls.running = cls.running or cls()
                is_done, answer, messages = cls.running.ask(request.getvalue())
        except (OSError, EOFError, pickle.PickleError, AttributeError, TypeError) as error:
            raise InheritedPolarsError.because(f"a helper process could not take over ({error!r})") from None
        for message in messages:
            warn(message)
        if not is_done:
            raise answer
        return answer

    def ask(self, request: bytes) -> Any:
        try:
            pickle.dump(request, self._requests)
            self._requests.flush()
            return pickle.load(self._answers)
        except BaseException:
            # Its late answer must not be taken for the next call's.
            with suppress(OSError):
                os.kill(self._process, signal.SIGKILL)
                os.waitpid(self._process, 0)
            self.forget()
            raise

    @classmethod
    def forget(cls) -> None:
        cls.running, cls.lock = None, threading.Lock()


def serve(requests: str, answers: str) -> None:
    with (
        suppress(EOFError, BrokenPipeError),
        open(int(requests), "rb") as asked,
        open(int(answers), "wb") as answered,
    ):
        while request := pickle.load(asked):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                try:
                    job, folder, in_shell = pickle.loads(request)
                    os.chdir(folder)
                    IN_SHELL.set(in_shell)
                    outcome = True, job()
                except Exception as error:
                    outcome = False, error
            pickle.dump(
                (*outcome, [str(own.message) for own in caught if own.category is UserWarning]), answered
            )
            answered.flush()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_Helper.forget)
