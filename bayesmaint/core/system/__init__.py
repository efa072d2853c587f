"""Files, signals and word of a long wait."""
