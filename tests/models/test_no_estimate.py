"""An estimate that does not exist is a blank cell. All records are simulated."""

import math
import re

import pandas as pd
import pytest

import bayesmaint as bm
from tests.every_model import fitted
from tests.lives import lives, table
from tests.support import ROOT

SUPPLIERS = ROOT / "tests/cases/supplier_lives.csv"
FILLERS = re.compile(r"\b(never|none|nan|inf)\b", re.IGNORECASE)


@pytest.mark.parametrize(
    "make",
    [
        lambda: bm.Weibull(shape="1..4", scale="100..200").from_priors(draws=40),
        lambda: bm.Weibull().fit(lives("F100x3"), draws=40),
        lambda: bm.LogLogistic().fit(lives("R50x5"), draws=40),
        pytest.param(lambda: bm.TwoHazards().fit(lives("F100 R50"), draws=40), marks=pytest.mark.slow),
    ],
    ids=["priors alone", "ties", "no failure", "two hazards"],
)
def test_with_no_estimate_there_is_no_classical_column(make):
    fit = make()
    assert fit.summary()["classical"].isna().all()
    for text in (fit.to_markdown(), fit.to_latex()):
        assert "classical" not in text
        assert not FILLERS.search(text)


def test_only_the_group_with_no_failure_is_blank():
    fit = bm.Exponential(pool="none").fit(table("F30 F50 R40 R70").assign(group=list("aaab")), draws=40)
    classical = fit.summary()["classical"]
    assert classical["b10[a]"] == pytest.approx(-math.log(0.9) * 120 / 2)
    assert math.isnan(classical["b10[b]"])
    assert re.search(r"b10\[b\] \|[^|]+\|  \|", fit.to_markdown())


@pytest.mark.slow
def test_a_new_group_has_nothing_to_plug_in():
    with pytest.raises(bm.InputError, match="no finite maximum-likelihood estimate"):
        fitted("pooled").group("new group").plug_in()


def test_a_life_without_end_is_infinity_and_a_setting_never():
    """A log-logistic life has no mean at a shape below 1, and its hazard only falls."""
    plan = bm.replacement(bm.LogLogistic(shape=0.8, median=10).from_priors(draws=40), preventive=1, corrective=5)
    for name in ("summary", "intervals"):
        rows = dict(line.split(" | ")[:2] for line in plan.to_markdown(name).splitlines())
        assert (rows[r"| mean\_life"].strip(" |"), rows["| optimum"].strip(" |")) == ("infinity", "never")


@pytest.mark.slow
def test_a_ratio_stands_on_its_own_row_in_every_format(cli, tmp_path):
    outcome = cli("fit", SUPPLIERS, "--formula", "supplier", "--draws", 1000, "--out", tmp_path)
    page = "".join(re.findall(r"<td.*?</td>", (tmp_path / "report.html").read_text(), re.DOTALL))
    files = [(tmp_path / name).read_text() for name in ("summary.csv", "summary.md", "summary.tex", "each_group.csv")]
    assert page
    assert not FILLERS.search("".join([outcome.out, page, *files]))
    each = pd.read_csv(tmp_path / "each_group.csv", index_col=0)
    assert each.filter(like="life_ratio").loc["supplier = new"].isna().all()
    old_over_new = each.loc["supplier = old", "scale"] / each.loc["supplier = new", "scale"]
    assert each.loc["supplier = old", "life_ratio[supplier=old]"] == pytest.approx(old_over_new, rel=0.03)
