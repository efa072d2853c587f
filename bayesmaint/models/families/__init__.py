"""Families of lives. The catalogue finds each file here; one line in the package's `__init__.pyi` makes it public."""
