"""Which rows of some sheets are records, and which are not."""
