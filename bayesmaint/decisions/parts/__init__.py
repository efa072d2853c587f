"""The same question for each of many parts, as one ranked table."""
