"""A question reads only the posterior. Its result may ask the fit for words, and for other posteriors."""

import re
from functools import partial

import numpy as np
import pytest

import bayesmaint as bm
from tests.every_model import RECORDS, fitted
from tests.lives import lives
from tests.support import ROOT

REPLACE = partial(bm.replacement, preventive=1, corrective="5..12", fixed_form=True)
OVERHAUL = partial(bm.overhaul, preventive=2, repair=1, fixed_form=True)
SCHEDULE = partial(bm.schedule, preventive=1, corrective=8, shutdowns={20: 0.7}, fixed_form=True)
FORECAST = partial(bm.forecast, horizon=50, repair=3, fixed_form=True)
SPARES = partial(bm.spares, holding=1, shortage=30, repair_time=5)
PROOF_TEST = partial(bm.proof_test, renews=True, max_unavailability=0.2, coverage=0.9, renewal_interval=30)
INSPECT = partial(bm.inspection, inspection=1, preventive=10, corrective=100)
DEFER = partial(bm.defer, losses=[1, -4, 1, 11])
FROM_THE_FIT = ("answer", "classical", "classical_action", "standing", "other_rule")  # words, or classical figures


def compare(life):
    return bm.compare({"a": {"corrective_labour": 900, "preventive_labour": 100}}, lives={"a": life}, draws=100)


def figures(value):
    if isinstance(value, dict):
        return {key: figures(item) for key, item in value.items() if key not in FROM_THE_FIT}
    return [figures(item) for item in value] if isinstance(value, list) else value


def decision(result):
    whole = result.to_dict()
    return figures(whole.get("decision") or whole["forecast"])


FITS = {
    "weibull": lambda: fitted("weibull"),
    "covariates": lambda: fitted("covariates, stated"),
    "chosen covariates": lambda: fitted("covariates, stated").at(load=3),
    "one group": lambda: fitted("pooled, stated").group("A"),
    "groups": lambda: fitted("pooled, stated"),
    "priors": lambda: bm.Exponential(scale="200..800").from_priors(draws=100),
    "frailty": lambda: fitted("units"),
    "imperfect repair": lambda: fitted("imperfect").group("x"),
    "repairs": lambda: fitted("repairs"),
    "histories": lambda: bm.OnsetAndDelay().fit(RECORDS["histories"](), draws=100),
    "delay": lambda: fitted("delay, stated").groups["north"],
}
slow = partial(pytest.param, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("question", "name"),
    [
        (REPLACE, "weibull"),
        (REPLACE, "one group"),
        (compare, "weibull"),
        (SCHEDULE, "covariates"),
        (FORECAST, "covariates"),
        (FORECAST, "groups"),
        (SPARES, "chosen covariates"),
        (partial(bm.spares, holding=1536, shortage=3000), "repairs"),
        (PROOF_TEST, "priors"),
        (DEFER, "delay"),
        slow(SCHEDULE, "frailty"),
        slow(OVERHAUL, "imperfect repair"),
        slow(FORECAST, "imperfect repair"),
        slow(INSPECT, "histories"),
    ],
)
def test_a_posterior_alone_gives_the_decision_of_its_fit(question, name):
    fit = FITS[name]()
    assert decision(question(fit.posterior)) == decision(question(fit))


def test_a_posterior_alone_values_the_same_unknowns():
    fit = fitted("covariates, stated")
    alone, whole = (REPLACE(given).value_of_information(watch=30) for given in (fit.posterior, fit))
    assert list(alone.index) == list(whole.index)
    assert np.array_equal(alone, whole)


@pytest.mark.parametrize(
    ("question", "fit", "refusal"),
    [
        (PROOF_TEST, lambda: bm.Exponential().fit(lives("L10 L20"), draws=100), "every test found a failure"),
        (REPLACE, FITS["groups"], r"differs by group. Give its fit, or fit.group\('A'\).posterior"),
        (DEFER, lambda: fitted("delay, stated"), "differs by group"),
        slow(SCHEDULE, FITS["imperfect repair"], "not offered under imperfect repair"),
    ],
)
def test_what_a_posterior_alone_cannot_answer(question, fit, refusal):
    with pytest.raises(bm.InputError, match=refusal):
        question(fit().posterior)


def test_no_question_reads_the_workings_of_a_fit():
    """The import contracts cannot see attributes."""
    workings = "model|records|samples|whole|design|problem|engine|statistics|diagnostics|selection|part_of"
    in_words = r"\.model\.(name|formula_in_words|findings)\b|hasattr\(fit\.model"
    reads = re.compile(rf"\b(fit|part)\.({workings})\b|getattr\([\w.]*\bfit, |posterior\.(engine|statistics)\b")
    found = [
        f"{path.parent.name}/{path.name}: {line.strip()}"
        for path in (ROOT / "bayesmaint/decisions").glob("*/*.py")
        if path.name != "other_fits.py" and path.parent.name != "parts"  # which make fits, or list them
        for line in path.read_text().splitlines()
        if reads.search(line) and not (path.name == "words.py" and re.search(in_words, line))
    ]
    assert not found
