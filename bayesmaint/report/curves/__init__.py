"""The numbers that the plots draw, as plain tables."""
