import json
import os
import subprocess
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder

import bayesmaint as bm
from tests.support import ROOT


def test_a_wheel_runs_its_example_away_from_the_checkout(tmp_path):
    wheel = next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"]))
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        return subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, env=environment, capture_output=True, check=True
        )

    assert b"bundled" in run("-c", "from bayesmaint.study.examples import BUNDLE; print(BUNDLE)").stdout
    run("-m", "bayesmaint", "example", "switches")
    answer = json.loads(run("-m", "bayesmaint", "run", "switches.toml", "--plug-in", "--json").stdout)
    assert answer["decision"]["recommended"] == pytest.approx(123.344265)


@pytest.mark.parametrize("name", bm.__all__)
def test_every_public_name_imports_and_is_documented(name):
    assert getattr(bm, name).__doc__
    assert f"`{name}" in (ROOT / "docs/library.md").read_text(encoding="utf-8")
