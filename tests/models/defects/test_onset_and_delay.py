"""The fit of inspection histories: its likelihood against plain integrals, and its posterior against the truth."""

from itertools import pairwise
from math import gamma

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import quad

import bayesmaint as bm
from bayesmaint.inference.defects.histories import Likelihood
from bayesmaint.laws.defects import Defect
from benchmarks.inspected import histories, weibull
from benchmarks.looking import COSTS, PRIORS, TRUTH
from tests.support import ROOT, assert_quantiles, codes


def table(**units):
    """table(A="30 60 defective@90"): a bare number is an inspection that found nothing."""
    items = [(unit, item.rpartition("@")) for unit, history in units.items() for item in history.split()]
    return pd.DataFrame(
        [(unit, float(at), what or "sound") for unit, (what, _, at) in items], columns=["unit", "time", "found"]
    )


def by_integration(truth, passed, age, outcome):
    onset, delay = (
        stats.weibull_min(truth[shape], scale=truth[mean] / gamma(1 + 1 / truth[shape]))
        for mean, shape in [("time_to_defect", "onset_shape"), ("pf_interval", "delay_shape")]
    )
    kernel, r, edges = delay.pdf if outcome == "failed" else delay.sf, truth["detection"], [0, *passed, age]
    pieces = [quad(lambda u: onset.pdf(u) * kernel(age - u), a, b)[0] for a, b in pairwise(edges)]
    total = sum((1 - r) ** (len(passed) - place) * piece for place, piece in enumerate(pieces))
    return {"failed": total, "defective": r * total, "end": total + onset.sf(age)}[outcome]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"onset_shape": 0.6, "delay_shape": 0.6},
        {"onset_shape": 4, "delay_shape": 4},
        {"pf_interval": 8},
        {"pf_interval": 900, "detection": 0.3},
    ],
)
def test_the_likelihood_is_that_of_plain_integration(changes):
    truth = TRUTH | changes
    rows = table(A="90 200 failed@230 300 defective@420 500 end@560", B="start@150 240 330 renewed@330 failed@700")
    lives = [((90, 200), 230, "failed"), ((70,), 190, "defective"), ((80,), 140, "end"), ((240, 330), 330, "end")]
    expected = np.log([by_integration(truth, *life) for life in [*lives, ((), 370, "failed")]]).sum()
    expected -= np.log(by_integration(truth, (), 150, "end"))
    likelihood = Likelihood(bm.read_inspection_histories(rows).cycles)
    found = likelihood(Defect(**{name: np.array([value], float) for name, value in truth.items()}))
    assert found.item() == pytest.approx(expected, abs=5e-3)


def test_a_known_short_delay_leaves_the_posterior_of_a_constant_rate():
    """With an exponential onset, the rate has a gamma posterior. Its gamma prior is stated through the mean time."""
    lives = pd.DataFrame({"time": [200, 700, 1500, 900], "status": ["failed"] * 3 + ["running"], "count": [1, 1, 1, 4]})
    model = bm.OnsetAndDelay(
        time_to_defect=stats.invgamma(2, scale=1000), onset_shape=1, pf_interval=0.5, delay_shape=2
    )
    fit = model.fit(bm.read_lifetimes(lives))
    assert_quantiles(fit.draws["time_to_defect"], stats.invgamma(5, scale=7000).ppf([0.025, 0.5, 0.975]), ess=2000)
    assert fit.mle["time_to_defect"] == pytest.approx(2000, rel=2e-3)


@pytest.mark.slow
def test_many_untidy_histories_give_back_their_parameters():
    """Finds cut the long delays short, so their mean stays in doubt. The best interval rests on the short ones."""
    rows = histories(np.random.default_rng(0), TRUTH, units=120, until=1460, gap=90, jitter=0.5, late=0.3)
    fit = bm.OnsetAndDelay(detection="0.75..0.93").fit(rows, draws=1000)
    summary = fit.summary(0.999)
    for name, value in TRUTH.items():
        assert summary.loc[name, "lower"] < value < summary.loc[name, "upper"]
    assert summary["upper"]["time_to_defect"] < 2 * summary["lower"]["time_to_defect"]
    plan, best = (bm.inspection(one, **COSTS) for one in (fit, bm.OnsetAndDelay(**TRUTH).from_priors().plug_in()))
    assert best.near_optimal[0] < plan.recommended < best.near_optimal[1]


@pytest.mark.slow
def test_truths_drawn_from_the_prior_have_uniform_ranks():
    rng, model, ranks = np.random.default_rng(0), bm.OnsetAndDelay(**PRIORS), []
    for _ in range(30):
        truth = {name: prior.rvs(random_state=rng) for name, prior in PRIORS.items()}
        draws = model.fit(histories(rng, truth, 6, 1460, 120, jitter=0.3, late=0.3), draws=200).draws
        ranks.append([float((draws[name] < value).mean()) for name, value in truth.items()])
    assert min(stats.kstest(column, "uniform").pvalue for column in np.transpose(ranks)) > 0.01 / len(PRIORS)


@pytest.mark.nuts
def test_nuts_agrees_with_importance_sampling():
    rows = table(A="90 200 failed@230 300 defective@420 500 end@560", B="start@150 240 330 defective@400 failed@700")
    weighted, sampled = (
        bm.OnsetAndDelay().fit(rows, engine=name, draws=n) for name, n in [("importance", 20_000), ("nuts", 2000)]
    )
    for name, draws in weighted.draws.items():
        assert_quantiles(sampled.draws[name], np.quantile(draws, [0.025, 0.5, 0.975]), ess=sampled.diagnostics.ess_tail)


@pytest.mark.slow
def test_a_saved_fit_and_a_change_of_unit_change_nothing(tmp_path):
    rows = table(A="90 200 failed@230 300 defective@420 end@560", B="100 defective@200 300 end@300")
    fit, other = (bm.OnsetAndDelay().fit(rows.assign(time=rows["time"] * by), draws=200) for by in (1, 24))
    assert np.median(other.draws["pf_interval"]) == pytest.approx(24 * np.median(fit.draws["pf_interval"]), rel=1e-4)
    fit.save(tmp_path / "fit.nc")
    assert bm.load(tmp_path / "fit.nc").to_dict() == fit.to_dict()


@pytest.mark.slow
def test_a_life_on_which_the_fit_turns_is_named():
    rows = pd.read_csv(ROOT / "data/fan_inspections.csv")
    assert "one_row_decides" not in codes(bm.OnsetAndDelay().fit(rows, draws=400))
    warnings = dict(bm.OnsetAndDelay().fit(pd.concat([rows, table(odd="failed@1")]), draws=400).warnings)
    assert "odd (a failure at age 1)" in warnings["one_row_decides"]


def test_the_p_f_interval_must_be_stated_where_the_records_cannot_show_it():
    rng = np.random.default_rng(0)
    lives = bm.read_lifetimes(pd.DataFrame({"time": weibull(rng, 500, 2, 5), "status": "failed"}))
    for records in (table(A="90 180 270"), lives):
        with pytest.raises(bm.InputError, match="--pf-interval"):
            bm.OnsetAndDelay().fit(records)
    assert {"default_prior", "no_mle"} <= codes(
        bm.OnsetAndDelay(pf_interval="30..90").fit(table(A="90 180"), draws=200)
    )
    with pytest.raises(bm.InputError, match="no inspection finds anything"):
        bm.OnsetAndDelay(detection=0)
