"""Readers of text, on Polars. Each takes a part of text, and returns parts for the cells that it can read."""
