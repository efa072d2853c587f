"""The forecast command."""


def forecast() -> None:
    pass
