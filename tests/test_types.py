"""What an editor sees."""

import os
import subprocess
import sys

import pytest

from tests.support import ROOT

SCRIPT = """
import bayesmaint as bm

fit = bm.Weibull().fit(bm.read_lifetimes("lives.csv"))
plan: bm.Replacement = bm.replacement(fit, preventive=1, corrective=bm.between(5, 9))
age: float = plan.recommended
fit.life(0.1)
bm.replacement(fit, preventive=1, corrective=9).recomended  # wrong
bm.overhaul(bm.PowerLaw().fit("log.csv"), preventive=1, repair=9).senarios  # wrong
bm.spares(fit, holding=1, shortage=9).recomended  # wrong
bm.defer(fit, losses=[1, 3, 30]).recomended  # wrong
bm.forecast(fit, horizon=9).failurs  # wrong
bm.load("fit.nc").drawz  # wrong
bm.run_study("study.toml").warning  # wrong
bm.replacement(fit, preventve=1)  # wrong
bm.Weibul  # wrong
"""


def test_mypy_catches_each_misspelling_and_nothing_else(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "--no-site-packages", "script.py"]
    found = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"MYPYPATH": str(ROOT)}, capture_output=True, text=True, check=False
    )
    flagged = {int(line.split(":")[1]) for line in found.stdout.splitlines() if ": error:" in line}
    assert flagged == {number for number, line in enumerate(SCRIPT.splitlines(), 1) if line.endswith("# wrong")}
