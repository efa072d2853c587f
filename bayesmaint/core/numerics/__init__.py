"""Arrays of draws, and the arithmetic that every layer does on them."""
