"""The engines: quadrature, importance sampling, sequential Monte Carlo and NUTS, and their diagnostics."""
