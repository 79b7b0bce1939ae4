"""From a `Problem` to an `Instance`, a step for each feature, and from a `Schedule` back to a `Plan`."""
