"""The likelihood of failures and exposure, and the priors of a law of two parameters."""
