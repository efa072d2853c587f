"""What to do with each unit in service: now, at which shutdown, or nothing."""
