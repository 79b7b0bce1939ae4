"""`solve` and `solve_many`: they check their arguments, compile, and run the engines."""
