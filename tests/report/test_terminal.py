import io
import re

import pytest
from rich.console import Console

import bayesmaint as bm
from bayesmaint.report import terminal
from tests.support import ROOT


def shown(result, width, monkeypatch):
    screen = Console(file=io.StringIO(), width=width, force_terminal=True, color_system=None)
    monkeypatch.setattr(terminal, "Console", lambda **_: screen)
    terminal.show(result, 0.95)
    return screen.file.getvalue()


@pytest.mark.parametrize("study", ["compressor", "lathes"])
def test_a_narrow_terminal_breaks_and_drops_no_figure(study, monkeypatch):
    def figures(text):
        return set(re.findall(r"\d[\d,.]*\d|\d", text))

    result = bm.run_study(ROOT / f"models/{study}.toml", draws=400)
    wide = shown(result, 200, monkeypatch)
    for width in (80, 60):
        narrow = shown(result, width, monkeypatch)
        assert max(map(len, narrow.splitlines())) <= width < max(map(len, wide.splitlines()))
        assert figures(narrow) == figures(wide)
