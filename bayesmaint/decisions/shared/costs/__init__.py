"""Costs and durations: as given, as recorded, and discounted."""
