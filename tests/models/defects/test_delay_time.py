import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, special, stats

import bayesmaint as bm
from bayesmaint.laws.delay import DelayedFailure
from tests.inspecting import LINE_DEFECT, inspect, known, tally
from tests.support import ROOT, assert_engines_agree, assert_quantiles, codes, lognormal

SMALL = tally([100, 400, 1500], [6, 2, 0], [3, 6, 3], [0, 1, 5])
COUNTS = pd.DataFrame({"exposure": [6000, 4000], "defects": [25, 20], "failures": [6, 3]})


def chances(onset, margin, age):
    a, c = 1 / onset, 1 / margin
    sound, survival = np.exp(-a * age), (a * np.exp(-c * age) - c * np.exp(-a * age)) / (a - c)
    return {"sound": sound, "defective": survival - sound, "failed": 1 - survival}


def log_likelihood(frame, coefficient, margin):
    onset = coefficient * margin / (1 - coefficient)
    rows = frame[frame["count"] > 0].to_numpy()
    return sum(count * np.log(np.maximum(chances(onset, margin, age)[found], 1e-300)) for age, found, count in rows)


@pytest.mark.parametrize("coefficient", [0.002, 0.196, 0.5, 0.9])
@pytest.mark.parametrize("age", [1e-7, 1e-3, 0.7, 30])
def test_states_are_those_of_the_markov_chain(coefficient, age):
    law, onset = DelayedFailure(np.array(coefficient), np.array(1.0)), (1 - coefficient) / coefficient
    expected = linalg.expm(age * np.array([[-onset, onset, 0], [0, -1, 1], [0, 0, 0]]))[0]
    found = np.exp([law.log_sound(age), law.log_defective(age), law.log_failed(age)])
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-300)


@pytest.mark.parametrize(
    ("equipment", "times"),
    {
        "Line": (225.009950249, 1148.00995025),
        "Transformer": (307.263598326, 6983.26359833),
        "Reactor": (107.160320641, 53580.1603206),
        "Capacitor": (107.294117647, 2235.29411765),
        "Synchronous condenser": (22.6673407482, 2060.66734075),
        "Busbar": (247.627906977, 22511.627907),
    }.items(),
)
def test_mean_times_of_the_papers_equipment(equipment, times):
    assert known(equipment).summary().loc[["time_to_defect", "time_to_failure"], "median"].tolist() == pytest.approx(
        times
    )


def test_true_rates_are_recovered_from_many_ages():
    frame = inspect(np.random.default_rng(0).uniform(1, 3000, 5000), seed=1)
    fit = bm.DelayTime().fit(frame)
    table = fit.summary(0.999)
    for name, truth in {"coefficient": 0.196, "margin": 923, "defect_rate": 1 / LINE_DEFECT}.items():
        assert table.loc[name, "lower"] < truth < table.loc[name, "upper"] < 1.3 * truth
    assert not fit.warnings
    height = log_likelihood(frame.assign(count=1), fit.mle["coefficient"], fit.mle["margin"])
    assert fit.mle["loglik"] == pytest.approx(height, abs=1e-4)


def test_posterior_and_maximum_match_brute_force():
    logit, log_margin = np.meshgrid(np.linspace(-5, 2, 800), np.linspace(4.5, 9.5, 700), indexing="ij")
    height = log_likelihood(SMALL, special.expit(logit), np.exp(log_margin))
    mass = np.exp(height) * stats.norm.pdf(logit, 0, 3) * stats.norm.pdf(log_margin, np.log(1500), 3)
    fit = bm.DelayTime().fit(SMALL)
    for name, values, weights in [
        ("coefficient", special.expit(logit[:, 0]), mass.sum(axis=1)),
        ("margin", np.exp(log_margin[0]), mass.sum(axis=0)),
    ]:
        below = (weights.cumsum() - weights / 2) / weights.sum()
        assert_quantiles(fit.draws[name], np.interp([0.025, 0.5, 0.975], below, values))
    best = optimize.minimize(lambda x: -log_likelihood(SMALL, special.expit(x[0]), np.exp(x[1])), [-1, 7]).x
    assert (fit.mle["coefficient"], fit.mle["margin"]) == pytest.approx((special.expit(best[0]), np.exp(best[1])), 1e-4)


def test_counts_give_poisson_rates():
    rates = bm.DelayTime().fit(COUNTS).summary().loc[["defect_rate", "failure_rate"]]
    assert rates["classical"].tolist() == pytest.approx([45e-4, 9e-4], rel=1e-5)
    assert (rates["classical_upper"] - rates["classical"]).tolist() == pytest.approx(1.96e-4 * np.sqrt([45, 9]), 1e-3)


def test_counts_update_a_conjugate_prior():
    fit = bm.DelayTime(coefficient=0.2, margin=stats.invgamma(3, scale=2000)).fit(COUNTS)
    assert_quantiles(fit.draws["margin"], stats.invgamma(3 + 54, scale=2000 + 1e4 * (4 + 0.8)).ppf([0.025, 0.5, 0.975]))


@pytest.mark.nuts
def test_engines_agree_on_inspections_by_group():
    frame = pd.concat(
        [SMALL.assign(group="a"), inspect(np.linspace(5, 900, 300), 2, 300, 200).assign(group="b", count=1)]
    )
    assert_engines_agree(bm.DelayTime(coefficient={"a": "0.1..0.4"}), frame)


@pytest.mark.nuts
def test_engines_agree_on_counts():
    assert_engines_agree(bm.DelayTime(), COUNTS)


def test_with_no_records_the_posterior_is_the_prior():
    fit = bm.DelayTime(coefficient=stats.beta(20, 80), margin="700..1200").fit()
    assert_quantiles(fit.draws["coefficient"], stats.beta(20, 80).ppf([0.025, 0.5, 0.975]))
    assert_quantiles(fit.draws["margin"], lognormal(700, 1200).ppf([0.025, 0.5, 0.975]))
    assert fit.mle is None
    assert fit.plug_in().draws["margin"].item() == pytest.approx(np.sqrt(700 * 1200))


def test_a_fixed_parameter_leaves_the_other_to_the_records():
    for fixed, free, best in [
        ({"coefficient": 0.2}, "margin", 0.8 * 6e4 / 54),
        ({"margin": 8000 / 9}, "coefficient", 0.2),
    ]:
        fit = bm.DelayTime(**fixed).fit(COUNTS)
        assert fit.mle[free] == pytest.approx(best, rel=1e-5)
        assert fit.draws[free].median() == pytest.approx(best, rel=0.02)


@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_the_unit_of_time_only_rescales(factor):
    fit, other = (bm.DelayTime().fit(SMALL.assign(time=SMALL["time"] * scale)) for scale in (1, factor))
    np.testing.assert_allclose(other.draws["margin"], fit.draws["margin"] * factor, rtol=1e-6)
    assert other.mle["coefficient"] == pytest.approx(fit.mle["coefficient"], rel=1e-5)


@pytest.mark.parametrize("counts", [(9, 0, 0), (5, 4, 0), (5, 0, 4), (0, 0, 9), (0, 9, 0)])
def test_findings_of_too_few_kinds_leave_it_to_the_prior(counts):
    fit = bm.DelayTime().fit(tally([100], *([count] for count in counts)))
    assert {"no_mle", "prior_dominates"} <= codes(fit)
    assert np.isfinite(fit.summary()[["median", "lower", "upper"]]).all(axis=None)
    assert bm.defer(fit, losses=[1, 3, 20], current=50, proposed=90).to_dict()["decision"]["cost_rate"]["median"] > 0


def test_misfit_and_conflict_are_named():
    assert "poor_fit" in codes(bm.DelayTime().fit(tally([50, 400, 3000], [20] * 3, [20] * 3, [20] * 3)))
    assert "poor_fit" in codes(bm.DelayTime().fit(COUNTS.assign(defects=1)))
    assert "prior_data_conflict" in codes(bm.DelayTime(margin="90..110").fit(SMALL))


def test_groups_are_fitted_apart_or_as_one():
    frame = COUNTS.assign(group=["north", "south"])
    fit = bm.DelayTime().fit(frame)
    assert (fit.mle["coefficient[north]"], fit.mle["coefficient[south]"]) == pytest.approx((6 / 25, 3 / 20), rel=1e-5)
    assert bm.DelayTime(pool="full").fit(frame).mle["coefficient"] == pytest.approx(0.2, rel=1e-5)
    plans, alone = (bm.defer(each.plug_in(), losses=[1, -4, 1, 11]) for each in (fit, bm.DelayTime().fit(COUNTS[1:])))
    assert plans["south"].recommended == pytest.approx(alone.recommended, rel=1e-5)


@pytest.mark.parametrize("records", [None, SMALL, COUNTS, ROOT / "data/line_inspections.csv"])
def test_a_saved_fit_decides_alike(records, tmp_path):
    fit = bm.DelayTime(coefficient="0.1..0.3", margin="700..1200").fit(records, draws=200)
    fit.save(tmp_path / "fit.nc")
    before, after = (bm.defer(each, losses=[1, "-5..-3", 11]).to_dict() for each in (fit, bm.load(tmp_path / "fit.nc")))
    assert before == after


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"time": [5, -1], "found": "sound"}, "row 1, column 'time'.*negative"),
        ({"time": [5, 0], "found": "defective"}, "row 1, column 'time'.*age zero"),
        ({"time": [5], "found": "purple"}, "column 'found'.*sound, defective, failed"),
        ({"time": [0], "found": "sound"}, "no unit was watched"),
        ({"time": [5, 0], "found": "sound", "group": ["a", "b"]}, "row 1, column 'group'"),
        ({"exposure": [9, 0], "defects": 1, "failures": 0}, "row 1, column 'exposure'"),
        ({"exposure": [9], "defects": [None], "failures": 0}, "column 'defects'"),
        ({"exposure": [9], "defects": 1.5, "failures": 0}, "whole number"),
        ({"exposure": [9], "defects": 1}, "no column 'failures'"),
    ],
)
def test_impossible_records_are_refused(columns, message):
    with pytest.raises(bm.InputError, match=message):
        bm.read_inspections(pd.DataFrame(columns))


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"coefficient": 1.2, "margin": 9}, "coefficient.*from 0 to 1"),
        ({"coefficient": 1, "margin": 9}, "coefficient.*below 1"),
        ({"coefficient": 0.2, "margin": -9}, "margin.*above zero"),
        ({"coefficient": 0.2}, "margin: with no records"),
    ],
)
def test_impossible_priors_are_refused(priors, message):
    with pytest.raises(bm.InputError, match=message):
        bm.DelayTime(**priors).fit()
