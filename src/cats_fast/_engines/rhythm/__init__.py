"""The search over whole requests, for problems with a jitter or a stay."""
