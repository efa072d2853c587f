"""Records point by point, as PyMC and ArviZ take them: what was seen, its likelihood, and replicates of it."""
