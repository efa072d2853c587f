import re
import shlex

import pytest

from bayesmaint.cli.commands import SUMMARIES
from tests.support import ROOT

NEEDS = {
    "overhaul": ["--preventive", "--repair"],
    "replace": ["--preventive", "--corrective"],
    "defer": ["--losses"],
    "forecast": ["--horizon"],
}
FILES = {
    "log.csv": "switches.csv",
    "lives.csv": "pump_seals.csv",
    "components.csv": "compressor.csv",
    "inspections.csv": "line_inspections.csv",
    "histories.csv": "fan_inspections.csv",
    "tests.csv": "valve_tests.csv",
}


@pytest.mark.parametrize("command", NEEDS)
def test_help_begins_with_what_the_command_needs(cli, command):
    needs = cli(command, "--help").out.partition("It needs:")[2].partition("\n\n")[0]
    assert re.findall(r"^  (--\S+)", needs, re.MULTILINE) == NEEDS[command]


@pytest.mark.parametrize("command", SUMMARIES)
def test_the_short_help_names_every_flag_that_the_long_one_explains(cli, command):
    short, full = (cli(command, flag).out for flag in ("--help", "--help-all"))
    assert set(re.findall(r"^  (--\S+)", full, re.MULTILINE)) <= set(short.split())
    assert "<" not in full


@pytest.mark.parametrize("command", sorted(SUMMARIES.keys() - {"run", "example"}))
def test_the_example_in_the_help_runs(cli, command, tmp_path):
    _, _, file, *options = shlex.split(re.search(r"Example:\n(.*)", cli(command, "--help").out)[1])
    (tmp_path / "counts.csv").write_text("failures,exposure\n12,900\n")
    outcome = cli(command, ROOT / "data" / FILES[file] if file in FILES else tmp_path / file, *options)
    assert outcome.status == 0, outcome.err
