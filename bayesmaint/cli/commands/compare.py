"""The compare command."""


def compare() -> None:
    pass
