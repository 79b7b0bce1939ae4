"""The tables beside the tasks: windows, downtime and recharges."""
