"""What the columns of a table, and the words in them, mean."""
