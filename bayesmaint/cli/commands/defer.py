"""The defer command."""


def defer() -> None:
    pass
