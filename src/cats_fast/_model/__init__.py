"""What a problem holds once it is checked. Nothing here reads input."""

from cats_fast._model.pickles import keep_old_paths

keep_old_paths()
