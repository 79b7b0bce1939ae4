"""The `cats-fast` command. Each subcommand is a module with `add_arguments` and `run`.

Polars, SciPy and matplotlib load only once they are used, so that each pays only for what it needs.
"""

import argparse
import gc
import re
import time
import warnings
from collections.abc import Sequence

import cats_fast
from cats_fast._cli import compare, export, generate, inputs, plot, simulate, solve, verbosity, verify
from cats_fast._cli.interrupts import Interrupts
from cats_fast._cli.output import (
    BAD_INPUT,
    NO_VALID_PLAN,
    complain,
    exit_status_of,
    help_said,
    raise_lost_output,
)
from cats_fast._values.errors import CatsError
from cats_fast._values.messages import IN_SHELL

_COMMANDS = {
    "solve": solve,
    "verify": verify,
    "compare": compare,
    "generate": generate,
    "simulate": simulate,
    "plot": plot,
    "export": export,
}


def start() -> int:
    """`main`, for a process of its own."""
    # Imports make many objects and no garbage. Scanning them, then and at exit, is a sixth of a short run.
    gc.set_threshold(200_000)
    status = main()
    gc.freeze()
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    began = time.monotonic()
    with help_said():
        args = _parser().parse_args(arguments)
    args.began, args.interrupts, token = began, Interrupts(), IN_SHELL.set(True)
    try:
        with args.interrupts.handled(), verbosity.as_asked(args), warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: complain(message, "warning")
            inputs.warn_of_idle_columns(args)
            status: int = _COMMANDS[args.command].run(args)
            raise_lost_output()
            return status
    except CatsError as error:
        complain(error)
        return exit_status_of(error)
    except KeyboardInterrupt:
        complain("interrupted")
        return int(args.interrupts.exit_status)
    except MemoryError:
        complain("out of memory; split the tasks by time")
        return NO_VALID_PLAN
    except OSError as error:
        complain(error)
        return BAD_INPUT
    finally:
        IN_SHELL.reset(token)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cats-fast",
        description="Plan shared sampling in sensor networks.",
        epilog="Exit status: 0 done, 1 no valid plan or a failed check, 2 bad input or usage.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {cats_fast.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        # An abbreviation that works today would break when a flag is added.
        own = commands.add_parser(name, help=module.__doc__, description=module.__doc__, allow_abbrev=False)
        # Before Python 3.14, a value such as -07:00 or -5min would be taken for a flag.
        vars(own)["_negative_number_matcher"] = re.compile(r"-\.?\d")
        module.add_arguments(own)
        verbosity.add_arguments(own, searches=module in (solve, compare))
    return parser
