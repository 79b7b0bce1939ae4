"""The first plan of the default method: nodes choose their blocks by the prices of tasks."""
