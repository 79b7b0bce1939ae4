"""The algorithms. They take an `Instance` and give a `Schedule`, and know nothing of ids or units."""
