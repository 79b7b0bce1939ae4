"""`solve`, `solve_many` and `verify`: they check their arguments, compile, and run the engines."""
