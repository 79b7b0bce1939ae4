"""The `cats-fast` command. Each subcommand is a module with `add_arguments` and `run`.

Polars, SciPy and matplotlib load only once they are used, so that each pays only for what it needs.
"""

import gc
import sys
import time
import warnings
from collections.abc import Sequence

from cats_fast._cli import inputs, verbosity
from cats_fast._cli.interrupts import Interrupts
from cats_fast._cli.output import (
    BAD_INPUT,
    NO_VALID_PLAN,
    complain,
    exit_status_of,
    help_said,
    raise_lost_output,
)
from cats_fast._cli.parser import COMMANDS, parsed
from cats_fast._values.errors import CatsError, InputError
from cats_fast._values.messages import IN_SHELL


def start() -> int:
    """`main`, for a process of its own."""
    # Imports make many objects and no garbage. Scanning them, then and at exit, is a sixth of a short run.
    gc.set_threshold(200_000)
    status = main()
    gc.freeze()
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    began = time.monotonic()
    token, interrupts, args = IN_SHELL.set(True), Interrupts(), None
    try:
        with help_said():
            args = parsed(sys.argv[1:] if arguments is None else arguments)
        args.began, args.interrupts = began, interrupts
        with interrupts.handled(), verbosity.as_asked(args), warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: complain(message, "warning")
            inputs.warn_of_idle_columns(args)
            status: int = COMMANDS[args.command].run(args)
            raise_lost_output()
            return status
    except CatsError as error:
        complain(
            args.project.blamed(error, args.from_file) if args and isinstance(error, InputError) else error
        )
        return exit_status_of(error)
    except KeyboardInterrupt:
        complain("interrupted")
        return int(interrupts.exit_status)
    except MemoryError:
        complain("out of memory; split the tasks by time")
        return NO_VALID_PLAN
    except OSError as error:
        complain(error)
        return BAD_INPUT
    finally:
        IN_SHELL.reset(token)
