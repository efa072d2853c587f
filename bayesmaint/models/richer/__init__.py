"""Models of more than two parameters. Each is built round a Weibull or power law, and fits without compiling."""
