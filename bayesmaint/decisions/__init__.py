"""One module a question, and the mechanism that they share."""
