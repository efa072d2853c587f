"""The replace command."""


def replace() -> None:
    pass
