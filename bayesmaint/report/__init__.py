"""Results for the terminal, for files and as plots. Nothing here computes an answer."""
