import html
import json
import re

import numpy as np
import pandas as pd
import pytest

import bayesmaint as bm
from bayesmaint.core.results.intervals import credible
from bayesmaint.core.text.wording import number, rounding, with_interval
from bayesmaint.report.precision import Precision
from tests.support import ROOT, events

pytestmark = pytest.mark.slow

COSTS = {"preventive": 1300, "repair": {"G1": 1000, "G2": 1500}}


def sections(report):
    """The text of each section of a page, by its id."""
    found = re.findall(r'<section id="(\w+)">(.*?)</section>', report.read_text(encoding="utf-8"), re.DOTALL)
    return {name: " ".join(html.unescape(re.sub("<[^>]+>", " ", body)).split()) for name, body in found}


@pytest.fixture(scope="module")
def overhaul(switches, tmp_path_factory):
    plan = bm.overhaul(switches, current=61.125, **COSTS)
    return plan, bm.write_report(plan, tmp_path_factory.mktemp("overhaul"))


def test_the_page_leads_from_the_decision_to_the_methods(overhaul):
    plan, report = overhaul
    text = sections(report)
    assert list(text) == ["answer", "plots", "classical", "data", "priors", "checks", "methods"]
    assert text["answer"].startswith("The decision Overhaul every 104 months.")
    assert "95% credible interval" in text["answer"]
    assert "Simulated data" in text["answer"]
    assert len(plan.warnings) > 0
    assert all(warning.message in text["answer"] for warning in plan.warnings)
    assert "468 units" in text["data"]
    assert "lognormal with median 1.5" in text["priors"]
    assert all(part in text["methods"] for part in ("seed 0", f"bayesmaint {bm.__version__}", np.__version__))
    assert len(re.findall(r'<img src="data:image/png;base64,[^"]+" alt="[^"]{20,}"', report.read_text())) >= 4


def test_the_folder_holds_the_same_answer_for_programs(overhaul):
    plan, report = overhaul
    folder = report.parent
    assert json.loads((folder / "result.json").read_text())["decision"]["recommended"] == plan.recommended
    assert pd.read_csv(folder / "summary.csv", index_col=0).to_numpy() == pytest.approx(
        plan.summary().to_numpy(), nan_ok=True
    )
    assert bm.load(folder / "posterior.nc").draws.equals(plan.fit.draws)


def test_only_figures_from_draws_lose_digits(overhaul):
    plan, report = overhaul
    text = sections(report)
    assert "cost rate 27.1 (" in text["classical"]
    assert "costs 27.1 per month" in text["answer"]
    assert "123.3 (3.9 to 243)" in text["classical"]
    assert f"the present {number(61.125)} months" in text["answer"]
    assert re.match(r"Overhaul every 104\.\d months\. Each unit then costs 27\.\d\d ", repr(plan))


def test_a_plug_in_report_keeps_its_digits(tmp_path):
    text = sections(bm.write_report(bm.run_study(ROOT / "models/lathes.toml", plug_in=True), tmp_path))
    assert "4814.17" in text["answer"].replace(",", "")
    assert "credible interval" not in text["answer"]


@pytest.mark.parametrize("law", ["normal", "lognormal"])
def test_the_estimated_error_is_the_scatter_between_repeated_samples(law):
    samples = getattr(np.random.default_rng(1), law)(size=(800, 2000))
    intervals = [credible(sample, 0.9) for sample in samples]
    estimated = [[Precision(2000, 0.9)(value, interval) for value in interval] for interval in intervals]
    # The standard deviation of 800 values is itself known to 2.5%.
    assert np.mean(estimated, axis=0) == pytest.approx(np.std(intervals, axis=0), rel=0.1)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (4852.3, 14, "4,850"),
        (27.04, 0.08, "27.0"),
        (-0.04343, 0.0015, "-0.043"),
        (558.2, 900, "560"),
        (1.23456, 1e-9, "1.235"),
        (4.986e-5, 1e-6, "0.000050"),
        (1.23456e12, 1e10, "1.23e+12"),
        (np.inf, 1, "never"),
    ],
)
def test_a_figure_keeps_the_digits_that_its_error_supports(value, error, text):
    with rounding(lambda *_: error):
        assert number(value) == text


def test_fewer_draws_support_fewer_digits():
    def shown(draws):
        with rounding(Precision(draws, 0.95)):
            return with_interval(*np.exp([4.865, 4.17, 6.324]))

    assert shown(4000) == "130 (65 to 560)"
    assert shown(1_000_000) == "129.7 (64.7 to 558)"


def test_each_member_of_a_collection_is_given_in_full(tmp_path):
    lives = pd.read_csv(ROOT / "data/pump_seals.csv").query("group in ['north', 'quarry']")
    plans = bm.replacement(bm.Weibull(pool="none").fit(lives, draws=400), preventive=400, corrective=3000)
    members = sections(bm.write_report(plans, tmp_path))["members"]
    assert members.startswith("Each group in full north Replace")
    assert number(plans["north"].fit.mle["scale"]) in members
    assert "The probability that prevention pays" in members
    assert "quarry Too early to say" in members
    assert "lower bound on life" in members


def test_cases_that_hold_groups_open_with_every_group(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(
        f"format = 1\ndata.file = '{ROOT / 'data/pump_seals.csv'}'\nreplace = {{preventive = 1, corrective = 9}}\n"
        "cases.alone.model.pool = 'none'\n"
    )
    text = sections(bm.write_report(bm.run_study(study, draws=40), tmp_path))
    assert all(f"alone: {site} " in text["figures"] for site in ("east", "quarry", "west"))


def test_out_names_the_report_and_may_be_repeated_but_spares_edits(cli, tmp_path):
    events(A="=1+1@30 =1+1@70 end@100").replace("A", "=1+1").to_csv(log := tmp_path / "log.csv", index=False)
    command = ["forecast", log, "--horizon", 10, "--draws", 40, "--out", tmp_path / "out"]
    for _ in range(2):
        assert cli(*command).out.endswith(f"{tmp_path / 'out' / 'report.html'}\n")
    assert pd.read_csv(tmp_path / "out/units.csv").iloc[0, 0] == "'=1+1"
    (tmp_path / "out/report.html").write_text("mine")
    assert cli(*command).status == 2
    assert (tmp_path / "out/report.html").read_text() == "mine"


def test_write_report_refuses_what_is_no_result(tmp_path):
    with pytest.raises(bm.InputError, match="fit or a decision"):
        bm.write_report(pd.DataFrame(), tmp_path)
