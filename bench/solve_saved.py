"""Solve one saved problem with whichever cats_fast this Python has, and print the figures as JSON."""

import json
import pickle
import sys
from pathlib import Path

from scores import solved

from cats_fast import Problem, solve

if __name__ == "__main__":
    (keywords, options), limit = pickle.loads(Path(sys.argv[1]).read_bytes()), json.loads(sys.argv[2])
    is_limited = bool(options) or "capacity" in keywords  # CATS would aim elsewhere, or find no plan
    by_cats = None if is_limited else solve(Problem(**keywords), "cats").volume
    outcome = solved(keywords, options | {"time_limit": limit})
    below_cats = by_cats and 1 - outcome.volume / by_cats
    json.dump([outcome.seconds, outcome.score, outcome.gap, below_cats], sys.stdout)
