"""What every layer shares: errors, warnings, uncertain values and the form of a result."""
