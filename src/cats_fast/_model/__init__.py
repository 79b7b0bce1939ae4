"""What users hold: `Problem`, `Plan` and `Nodes`, and the rules that a plan must keep."""
