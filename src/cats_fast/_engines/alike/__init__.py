"""Networks of alike nodes, which can be solved as one."""
