"""Re-planning: the part of a problem that is still open is solved, and joined with the rows that stay."""
