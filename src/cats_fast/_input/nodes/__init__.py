"""`Nodes`, from arguments and from tables."""
