"""The fields that have a `Rule`: from a column and an argument to a number for each task or node."""
