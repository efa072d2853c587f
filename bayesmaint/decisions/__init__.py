"""One folder a question, each with its mathematics, its question, its result and its words."""
