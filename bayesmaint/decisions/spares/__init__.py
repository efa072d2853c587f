"""How many standby machines to hold."""
