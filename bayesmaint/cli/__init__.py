"""Thin commands over the library. They import it when they run, so that help appears at once."""
