"""The check command."""


def check() -> None:
    pass
