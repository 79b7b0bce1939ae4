"""Proved optima: one node by dynamic programming, and a small network by CP-SAT."""
