"""The pointwise likelihood of each kind of record, and replicates of it: for the checks, LOO, ArviZ and PyMC."""
