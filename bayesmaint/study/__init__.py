"""Study files: data, priors, costs and a question in one TOML file."""
