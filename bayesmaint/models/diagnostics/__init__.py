"""The checks of a fit of failures: its priors, its goodness of fit, influential rows, ties and heterogeneity."""
