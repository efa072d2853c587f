"""How often to look for a defect that shows before it fails."""
