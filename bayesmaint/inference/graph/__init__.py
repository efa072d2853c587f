"""A model as one function of variables, and the ways to run it: on points, forward, backward and in PyMC."""
