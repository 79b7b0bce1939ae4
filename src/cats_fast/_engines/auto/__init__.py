"""The methods auto and optimal: their driver, and its stages."""
