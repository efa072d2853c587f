"""The spares command."""


def spares() -> None:
    pass
