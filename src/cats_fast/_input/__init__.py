"""The way in: `Problem`, `read_problem` and the command line fill a `Spec`, and `build` makes it data."""
