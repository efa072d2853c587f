"""One module a question: its section of a study, and how that is answered."""
