"""Plans in which a replica may be sampled in pieces, on one node after another."""
