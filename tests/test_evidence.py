"""A quick part of the studies in benchmarks/, and proof that their short cuts give the public answers."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmaint as bm
from benchmarks import calibration, harness, intervals, regret
from benchmarks.weibull_samples import DRAWS, PREVENTIVE, optimum, posterior

pytestmark = pytest.mark.slow

FALSE_ALARM = 1e-3


@pytest.mark.parametrize("model", ["Weibull", "PowerLaw"])
def test_ranks_are_uniform(model):
    table = calibration.study(f"quadrature / {model}", 50).set_index("quantity")
    assert set(table.index) == {"shape", "scale", "log_likelihood", "optimum"}
    assert table[["p_uniform", "p_folded"]].min(axis=None) > FALSE_ALARM


def test_ranks_catch_a_likelihood_that_ignores_censoring():
    table = calibration.study("quadrature / broken Weibull", 50).set_index("quantity")
    assert (table.loc[["scale", "log_likelihood"], "p_uniform"] < FALSE_ALARM).all()


@pytest.mark.parametrize("kind", ["lives heavy", "fleet light"])
def test_intervals_cover_within_simulation_error(kind):
    table = intervals.study(f"{kind} / shape 3 / 10 failures", 200)
    covered = table[table["method"] == "bayes"].set_index("quantity")["covered"]
    assert (covered >= stats.binom.ppf(FALSE_ALARM, 200, 0.86) / 200).all()
    assert (covered.drop("forecast") <= stats.binom.isf(FALSE_ALARM, 200, 0.96) / 200).all()


@pytest.mark.parametrize("kind", intervals.KINDS)
def test_simulated_samples_have_the_expected_failures(kind):
    cell = intervals.Cell(kind, 3.0, 5)
    data = cell.design.simulate(cell.truth(20_000), np.random.default_rng(0))
    assert data.failed.sum(axis=1).mean() == pytest.approx(5, abs=4 * (5 / 20_000) ** 0.5)
    assert np.nanmedian(data.estimate().log_scale) == pytest.approx(cell.truth(1).log_scale[0], abs=0.15)


@pytest.mark.parametrize("kind", ["lives heavy", "fleet heavy"])
def test_the_short_cuts_give_the_public_answers(kind):
    cell = intervals.Cell(kind, 3.0, 10)
    sample, repairable = cell.design.simulate(cell.truth(1), np.random.default_rng(0)), cell.design.repairable
    fit = (bm.PowerLaw if repairable else bm.Weibull)().fit(sample.records(), draws=DRAWS, seed=7)
    law = posterior(sample.problem(), seed=7)
    if repairable:
        plan = bm.overhaul(fit, preventive=PREVENTIVE, repair=1)
    else:
        plan = bm.replacement(fit, preventive=PREVENTIVE, corrective=1)
        assert regret.recommended(law) == pytest.approx(plan.recommended, rel=1e-4)
        assert intervals.quantities(law, repairable)[1] == pytest.approx(fit.life(0.1).to_numpy().ravel())
    assert optimum(law, repairable) == pytest.approx(plan.optimum.to_numpy().ravel(), rel=1e-3)

    public = plan.summary(intervals.LEVEL).loc[["shape", "optimum"]]
    ours = intervals.interval(intervals.quantities(law, repairable))[[0, 2]]
    wald = intervals.wald_intervals(sample, sample.estimate())[0, 0, [0, 2]]
    assert ours == pytest.approx(public[["lower", "upper"]].to_numpy(), rel=1e-3)
    assert wald == pytest.approx(public[["classical_lower", "classical_upper"]].to_numpy(), rel=1e-2)
    warned = "prior_dominates" in [notice.code for notice in fit.warnings]
    assert intervals.prior_warning(sample.problem(), law) == warned


def test_regret_matches_the_exponential_closed_form():
    ages = np.array([0.01, 0.5, 3.0, np.inf])
    assert regret.regret(stats.expon(), ages) == pytest.approx(PREVENTIVE / np.expm1(ages), rel=1e-3, abs=1e-4)


def test_a_right_prior_lowers_regret_and_a_wrong_one_raises_it():
    def cut(words):
        (name,) = [name for name in regret.CELLS if words in name]
        return regret.study(name, 60).set_index("method").loc["bayes", "cut"]

    assert cut("wrong prior 0.8") < 0 < cut("informed prior")


def test_results_do_not_depend_on_the_executor():
    cells = list(intervals.CELLS)[:2]
    with ThreadPoolExecutor(2) as executor:
        together = pd.concat(harness.run(intervals.study, cells[::-1], 10, executor))
    apart = pd.concat(list(harness.run(intervals.study, cells, 10))[::-1])
    pd.testing.assert_frame_equal(together, apart)
