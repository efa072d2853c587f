"""A baseline, and the groups, covariates and frailty that are written once for any baseline."""
