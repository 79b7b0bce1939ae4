"""What users hold: `Problem`, `Plan` and `Nodes`, and the rules that a plan must keep."""

from cats_fast._model.pickles import keep_old_paths

keep_old_paths()
