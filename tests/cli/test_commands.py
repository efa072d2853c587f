import json
import subprocess
import sys

import pandas as pd
import pytest

from tests.support import ROOT, events, field

SWITCHES = ROOT / "data/switches.csv"
COSTS = ["--preventive", "1300", "--repair", "G1=1000", "--repair", "G2=1500"]


def test_the_main_job(cli):
    priors = ["--prior", "shape=0.5..8", "--prior", "scale=200..2000000"]
    answer = cli(
        "overhaul", field("transformers_with_pm.csv"), "--preventive", 1, "--repair", 15, *priors, "--json"
    ).json
    assert answer["decision"]["recommended"] == pytest.approx(6565, rel=0.002)
    assert answer["decision"]["optimum"] == pytest.approx({"median": 6592, "lower": 5213, "upper": 10350}, rel=0.01)
    assert answer["parameters"]["shape"] == pytest.approx({"median": 1.897, "lower": 1.252, "upper": 2.744}, rel=0.01)
    assert answer["mle"] == pytest.approx({"shape": 1.995078, "scale": 24365.669, "loglik": -232.73374})
    assert answer["warnings"] == []


def test_a_study_shows_the_posterior_beside_the_papers_interval(cli):
    text = cli("run", ROOT / "models/switches.toml").out
    row = next(line for line in text.splitlines() if line.startswith("optimum"))
    assert row.endswith("123.3 (3.9 to 243)")
    assert row.count(" to ") == 2
    for words in ("Simulated data", "(t/scale)^shape", "months", "equal-tailed 95% credible", "95% Wald"):
        assert words in text


def test_options_reach_the_model(cli):
    priors = ["--prior", "shape[G1]=1", "--prior", "shape[G2]=uniform(2, scale=0.5)"]
    answer = cli("fit", SWITCHES, *priors, "--level", 0.5, "--draws", 400, "--seed", 7, "--json").json
    assert answer["parameters"]["shape[G1]"] == {"median": 1, "lower": 1, "upper": 1}
    assert 2 < answer["parameters"]["shape[G2]"]["lower"] < answer["parameters"]["shape[G2]"]["upper"] < 2.5
    assert [answer[key] for key in ("level", "draws", "seed")] == [0.5, 400, 7]
    assert set(cli("fit", SWITCHES, "--model", "constant", "--json").json["parameters"]) == {"rate[G1]", "rate[G2]"}


@pytest.mark.slow
def test_a_saved_fit_and_a_table_of_scenarios(cli, tmp_path):
    first = cli("overhaul", SWITCHES, *COSTS, "--out", tmp_path, "--json").json
    assert json.loads((tmp_path / "result.json").read_text()) == first
    assert cli("overhaul", tmp_path / "posterior.nc", *COSTS, "--json").json == first
    (tmp_path / "costs.csv").write_text("scenario,preventive,repair[G1],repair[G2]\n=1+1,1,5,3\n")
    cli("overhaul", SWITCHES, *COSTS, "--scenarios", tmp_path / "costs.csv", "--plug-in", "--out", tmp_path)
    table = pd.read_csv(tmp_path / "scenarios.csv", index_col=0)
    assert table.loc["'=1+1", "recommended"] == pytest.approx(67.17, abs=0.02)


@pytest.mark.slow
def test_output_replaces_no_file_of_the_users(cli, tmp_path):
    cli("fit", SWITCHES, "--out", tmp_path)
    assert "an input of this run" in cli("fit", tmp_path / "posterior.nc", "--out", tmp_path).err
    (tmp_path / "summary.csv").write_text("my notes")
    assert cli("fit", SWITCHES, "--out", tmp_path).status == 2
    assert (tmp_path / "summary.csv").read_text() == "my notes"


def test_users_text_stays_text_in_the_terminal(cli, tmp_path):
    events(A="[red]x[/b]@30 \x1b[2Jy@40 end@100").to_csv(tmp_path / "log.csv", index=False)
    text = cli("fit", tmp_path / "log.csv").out
    assert "shape[[red]x[/b]]" in text
    assert "\x1b" not in text


@pytest.mark.parametrize(
    "arguments",
    [
        ["fit", "missing.csv"],
        ["fit", ROOT],
        ["fit", ROOT / "pyproject.toml"],
        ["fit", SWITCHES, "--prior", "beta=2"],
        ["fit", SWITCHES, "--prior", "2"],
        ["fit", SWITCHES, "--model", "constant", "--shared-shape"],
        ["fit", SWITCHES, "--level", "95"],
        ["overhaul", SWITCHES, "--preventive", "1", "--repair", "1", "--repair", "G1=2"],
        ["overhaul", SWITCHES, "--preventive", "cheap", "--repair", "1", "--json"],
        ["run", "missing.toml"],
        ["example", "../README"],
    ],
)
def test_bad_input_exits_with_two_and_one_message(cli, arguments):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.startswith("Error: ")
    assert outcome.err.count("\n") == 1


def test_an_example_runs_where_it_is_copied_and_spares_edits(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("example", "switches").status == 0
    assert cli("run", "switches.toml", "--plug-in", "--json").json["decision"]["recommended"] == pytest.approx(
        123.344265
    )
    (tmp_path / "switches.toml").write_text("mine")
    assert cli("example", "switches").status == 2
    assert (tmp_path / "switches.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "rich"}),
        (["overhaul", SWITCHES, *COSTS], {"pymc", "arviz", "matplotlib", "scipy.stats", "pydantic"}),
    ],
)
def test_slow_libraries_load_only_when_used(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "bayesmaint", *arguments]
    trace = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in trace.splitlines()}
    assert "click" in imported
    assert not imported & unwanted


def test_no_arguments_list_the_commands():
    answer = subprocess.run([sys.executable, "-m", "bayesmaint"], capture_output=True, text=True, check=False)
    assert "Say whether periodic overhaul pays" in answer.stdout + answer.stderr
