"""What is said of a user's own draws is true of them. All records are simulated."""

import json
import re

import arviz as az
import numpy as np
import pytest
import xarray as xr

import bayesmaint as bm
from bayesmaint.laws.weibull import PowerLawHazard
from tests.every_model import fitted
from tests.lives import lives
from tests.support import codes

COSTS = {"preventive": 1, "corrective": 9}
RECORDS = lives("F40 F70 F95 R60x3 R120")


def drawn(chains=4, length=150, offsets=0.0):
    noise = np.random.default_rng(0).normal(size=(2, chains, length)) + np.reshape(offsets, (-1, 1))
    shape, scale = np.exp(0.1 * noise) * np.array([3, 100])[:, None, None]
    draws = xr.Dataset({"shape": (("chain", "draw"), shape), "scale": (("chain", "draw"), scale)})
    return draws.assign_coords(chain=range(chains), draw=range(length))


def extended(draws):
    return bm.Weibull(shape="0.61..0.87", scale="77..99").fit(RECORDS, draws=40).with_draws(draws)


def of_own_law(draws):
    return bm.Posterior.of(PowerLawHazard(draws["shape"], np.log(draws["scale"])))


@pytest.mark.slow
@pytest.mark.parametrize("given", [extended, of_own_law])
def test_nothing_speaks_of_priors_or_a_sampler_that_did_not_make_them(given, tmp_path):
    plan = bm.replacement(given(drawn()), **COSTS)
    page = re.sub(r"<img[^>]*>", "", bm.write_report(plan, tmp_path).read_text())
    untrue = "77..99", "77 to 99", "priors listed above", "priors alone", "was assumed", "no chain", "0 diverg"
    for text in (repr(plan), json.dumps(plan.to_dict()), page):
        assert [phrase for phrase in (*untrue, "nutpie", "PyMC", "no finite mean") if phrase in text] == []
    assert "600 values that the analyst supplied" in page
    assert "prior" not in plan.fit.idata


@pytest.mark.parametrize(
    "given", [extended, of_own_law, lambda _: bm.Posterior.of(PowerLawHazard(3.0, 4.0))], ids=["fit", "law", "numbers"]
)
def test_sensitivity_says_why_it_cannot(given):
    with pytest.raises(bm.InputError, match="the draws are your own") as error:
        bm.replacement(given(drawn(1, 20)), **COSTS).sensitivity()
    assert "plug-in" not in str(error.value)


def test_what_needs_the_priors_or_the_model_is_refused():
    draws = drawn(1, 20)
    own = bm.replacement(of_own_law(draws), **COSTS).fit
    attempts = [lambda: extended(draws).predictive_check(prior=True), lambda: own.pymc_model]
    for attempt in (*attempts, lambda: own.plug_in(form=2), lambda: own.with_draws(own.draws)):
        with pytest.raises(bm.InputError, match="your own"):
            attempt()


@pytest.mark.slow
def test_chains_are_judged_and_a_single_row_is_not():
    stuck = drawn(offsets=[0, 0, 0, 2])
    fit = extended(stuck)
    assert fit.diagnostics.r_hat == pytest.approx(float(az.rhat(stuck).to_dataarray().max()))
    assert "not_converged" in codes(fit) & codes(bm.replacement(of_own_law(stuck), **COSTS))
    assert "taken to be independent, which was not checked" in repr(extended(drawn(1)))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["imperfect", "pooled delay, stated", "histories, stated", "repairs", "pooled"])
def test_no_model_warns_of_its_own_priors(name):
    fit = fitted(name)
    if name == "imperfect":
        fit = fit.group("x")
        assert "Bayes factor" in repr(fit)
    assert not re.search(r"Bayes factor|[Tt]he prior |Default prior|lognormal with", repr(fit.with_draws(fit.draws)))
