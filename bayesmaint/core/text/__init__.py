"""Numbers, words and tables as people write and read them."""
