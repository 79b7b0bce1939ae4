"""Tasks, nodes, problems and plans, and their conversion to the whole ticks that engines work in."""
