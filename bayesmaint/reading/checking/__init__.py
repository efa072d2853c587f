"""What `bayesmaint check` finds in a table, beyond reading it."""
