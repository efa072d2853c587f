"""Other layouts of a table, each rewritten as the columns that a reader takes."""
