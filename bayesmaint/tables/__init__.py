"""From bytes to a table of text: files, workbooks, cells, numbers and dates."""
