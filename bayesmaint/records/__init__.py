"""Reading and validating what users recorded."""
