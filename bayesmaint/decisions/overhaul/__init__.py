"""When to overhaul a repairable unit."""
