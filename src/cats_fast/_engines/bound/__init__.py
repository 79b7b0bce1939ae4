"""Lower bounds on the volume."""
