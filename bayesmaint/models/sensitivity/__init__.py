"""The same records fitted again under other priors, or with a form that may bend."""
