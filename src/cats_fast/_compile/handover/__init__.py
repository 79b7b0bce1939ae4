"""From a problem with a split to a `Relay`, and from pieces back to a `Plan` or an error."""
