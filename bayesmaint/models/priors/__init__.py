"""Priors that are stated, carried over from an earlier fit, or learnt from the other parts of a plant."""
