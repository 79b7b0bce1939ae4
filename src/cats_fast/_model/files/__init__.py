"""The files of tasks, nodes and plans."""
