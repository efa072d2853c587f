import json
import sys
from dataclasses import dataclass

import pytest

import bayesmaint as bm
from bayesmaint.cli.app import main
from bayesmaint.inference.samplers import nuts
from tests.support import ROOT


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not strict JSON"))


@pytest.fixture
def cli(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["bayesmaint", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True)
def only_marked_tests_compile(request, monkeypatch):
    """So that `make test` stays quick."""
    if not request.node.get_closest_marker("nuts"):
        monkeypatch.setattr(nuts, "compile_model", lambda *_: pytest.fail("mark this test with pytest.mark.nuts"))


@pytest.fixture(scope="session")
def switches():
    """The fit of the simulated log of switches."""
    return bm.PowerLaw().fit(bm.read_events(ROOT / "data/switches.csv", time_unit="months", simulated=True))
