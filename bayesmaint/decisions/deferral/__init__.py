"""Whether a job can wait."""
