"""Plans that leave tasks out where the capacities cannot hold them all. Their rows have node -1."""
