"""Fuzzes the parsers with atheris: `python tests/fuzz/fuzz.py FOLDER -max_total_time=600`.

Only a `CatsError` may come out of them. For each other error, the folder's `findings` get an input and its
traceback, and the run goes on. libFuzzer stops at an input that takes too long or too much memory.
"""

import random
import re
import resource
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["cats_fast"], exclude=["cats_fast._kernels"]):
    from fuzz_targets import SEEDS, read_input

    from cats_fast import CatsError
    from cats_fast._tables.formats import limits

    for seed in SEEDS:  # most readers are imported on first use
        with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
            read_input(seed, scratch)

MOST_MEGABYTES, MOST_SECONDS, MOST_ROWS = 2000, 20, 20_000
CELL = re.compile(rb'[^,;|\n"<>]+')
EXTREMES = b"""0 -1 1e308 -1e308 1e-320 9223372036854775807 18446744073709551616 nan inf NA 24:00 999999:59
0001-01-01 9999-12-31T23:59:59Z 1677-01-01T00:00:00.000000001 2025-03-30T02:30 1ns 99999999999w XFD1048576
[] {} null true"""
CELLS = [b"", *EXTREMES.split(), *(cell for seed in SEEDS for cell in CELL.findall(seed[1:]))]


def mutated(data, most_bytes, seed):
    """Random bytes rarely make a date, so most changes swap a cell or copy a line."""
    choose, cells, lines = random.Random(seed), list(CELL.finditer(data, 1)), data[1:].splitlines(True)
    if (draw := choose.random()) < 0.35 or not cells:
        return atheris.Mutate(data, most_bytes)
    if draw < 0.45:
        lines.insert(choose.randint(0, len(lines)), choose.choice(lines))
        return (data[:1] + b"".join(lines))[:most_bytes]
    first, past = choose.choice(cells).span()
    cell = choose.choice(EXTREMES.split() if draw < 0.65 else CELLS)
    return (data[:first] + cell + data[past:])[:most_bytes]


def main(folder, *flags):
    corpus, findings = Path(folder, "corpus"), Path(folder, "findings")
    for made in corpus, findings:
        made.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS):
        (corpus / f"seed-{number}").write_bytes(seed)
    scratch = tempfile.mkdtemp(dir=folder)

    def try_input(data):
        try:
            read_input(data or b"\0", scratch)
        except CatsError:
            pass
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in Rust is no `Exception`
            *_, last = (at for at in traceback.extract_tb(error.__traceback__) if "cats_fast" in at.filename)
            name = f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
            if not (path := findings / name).exists() or len(data) < path.stat().st_size:
                path.write_bytes(data)
                path.with_suffix(".txt").write_text(traceback.format_exc(), errors="replace")

    warnings.simplefilter("ignore")
    warnings.simplefilter("error", RuntimeWarning)  # NumPy's word for an overflow
    limits.MOST_ROWS = MOST_ROWS  # a sound request for millions of tasks would only be slow
    resource.setrlimit(
        resource.RLIMIT_AS, (4 * MOST_MEGABYTES * 2**20,) * 2
    )  # Polars reserves more than it uses
    options = [f"-rss_limit_mb={MOST_MEGABYTES}", f"-timeout={MOST_SECONDS}", f"-artifact_prefix={findings}/"]
    atheris.Setup([__file__, *options, *flags, str(corpus)], try_input, custom_mutator=mutated)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
