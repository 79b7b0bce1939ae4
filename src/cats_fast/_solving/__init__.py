"""The solving methods, and the check of their plans."""
