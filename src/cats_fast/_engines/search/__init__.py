"""Simulated annealing over regions of the network."""
