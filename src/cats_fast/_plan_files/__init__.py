"""`read_plan` and `write_plan`."""
