"""What all models of lives and of repairable systems have in common, and their fits."""
