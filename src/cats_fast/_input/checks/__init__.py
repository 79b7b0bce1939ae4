"""What tasks must pass before a problem holds them, whatever they came from."""
