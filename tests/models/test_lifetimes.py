import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayesmaint as bm
from bayesmaint.core.results.notices import BayesmaintWarning
from tests.lives import FAMILIES, known, lives, table
from tests.support import assert_engines_agree, assert_quantiles, codes, field, lognormal, reference, reference_priors

FIELD = [
    "ball_bearings",
    "bearing_cage",
    "heat_exchanger_tubes",
    "hv_transformer_lives",
    "rocket_motors",
    "shock_absorbers",
    "turbine_part_cracks",
]
MODELS = [bm.Weibull, bm.Exponential, bm.LogNormal, bm.Normal, bm.LogLogistic, bm.Gompertz]
MIXED = "F14@10 F19@12 F23 F9 F31 L8 I8-16x2 I20-30@5 R25@15x2 R35"
STEERING = {"shape": 1.25, "scale": 6918, "units": 26, "failures": 7}


def estimate(fit):
    return fit.mle["shape"], fit.mle["scale"]


@pytest.mark.parametrize("name", FIELD)
def test_field_data_meet_the_reference(name):
    expected = reference(name)
    fit = bm.Weibull(**reference_priors(name)).fit(
        pd.read_csv(field(f"{name}.csv")).drop(columns="mode", errors="ignore")
    )
    assert dict(fit.mle) == pytest.approx(expected["mle"], rel=1e-5)
    assert [fit.to_dict()["data"][key] for key in ("units", "failures")] == [expected["units"], expected["failures"]]
    for parameter in ("shape", "scale"):
        assert_quantiles(fit.draws[parameter], expected["posterior"][parameter])


def test_field_data_by_mode():
    fit, expected = bm.Weibull().fit(field("shock_absorbers.csv")), reference("shock_absorbers")["mle_by_mode"]
    for mode, theirs in expected.items():
        assert [fit.mle[f"{name}[{mode}]"] for name in ("shape", "scale")] == pytest.approx(
            [theirs["shape"], theirs["scale"]], rel=1e-5
        )
    assert fit.mle["loglik"] == pytest.approx(sum(theirs["loglik"] for theirs in expected.values()))


def test_field_data_by_group():
    fit = bm.Weibull(pool="none").fit(field("hv_transformer_lives.csv"), draws=200)
    for group, theirs in reference("hv_transformer_lives")["mle_by_group"].items():
        assert dict(fit.group(group).mle) == pytest.approx(theirs, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("F400 R300 R900x2", (1.5663, 1598.8)),
        ("F6x4 F12x7 R12x40", (4.0250, 17.236)),
        ("I0-8x2 I8-16x3 R16x5", (1.6352, 20.020)),
        ("L8x2 I8-16x3 R16x5", (1.6352, 20.020)),
        ("F14@10 F19@12 F23@0 R25@15x2", (2.9162, 24.356)),
    ],
)
def test_small_awkward_samples(text, expected):
    fit = bm.Weibull().fit(lives(text))
    assert estimate(fit) == pytest.approx(expected, rel=5e-5)
    bounds = fit.summary()[["lower", "upper"]]
    assert (np.isfinite(bounds) & (bounds > 0)).all(axis=None)


def test_the_only_failure_is_the_longest_time():
    fit = bm.Weibull().fit(lives("R200 R500 R700 F900"))
    assert fit.mle is None
    assert {"no_mle", "prior_dominates"} <= codes(fit)
    assert np.isfinite(fit.summary()["upper"]).all()


def test_no_failures_give_the_half_failure_bound():
    fit = bm.Weibull(shape=2).fit(lives("R500x4"))
    assert fit.draws["scale"].quantile(0.05) == pytest.approx(721.6, rel=0.01)
    assert "prior_dominates" in codes(fit)


def test_a_known_shape():
    assert bm.Weibull(shape=2).fit(lives("R500x4 F300 F400")).mle["scale"] == pytest.approx(790.6, abs=0.05)


def test_two_near_equal_failures_conflict_with_the_prior():
    fit = bm.Weibull().fit(lives("F100 F101"))
    assert np.isfinite(fit.summary()["upper"]).all()
    assert "prior_data_conflict" in codes(fit)


@pytest.mark.slow
def test_ties_do_not_stop_a_comparison_of_families():
    plans = bm.compare_models(lives("F6x4 F12x7 R12x40"), lambda fit: bm.replacement(fit, preventive=1, corrective=9))
    assert set(plans) == {model.name for model in (*MODELS, bm.Flexible, bm.TwoHazards, bm.LimitedFailure)}
    assert list(plans)[-1] == "exponential"
    assert plans["weibull"].recommended < 12 < plans["exponential"].recommended


@pytest.mark.parametrize("entry", [bm.read_lifetimes, bm.Weibull().fit, bm.kaplan_meier, bm.turnbull, bm.mann_test])
def test_impossible_times_are_refused_by_row(entry):
    with pytest.raises(bm.InputError, match=r"row.*'left'"):
        entry(table("F0 F14 F33 F60 R80"))
    with pytest.raises(bm.InputError, match=r"row.*-3"):
        entry(table("F-3 F10 R25"))


@pytest.mark.parametrize("factor", [1e-6, 1e9])
@pytest.mark.parametrize("model", MODELS)
def test_the_time_unit_only_rescales(model, factor):
    plain, scaled = (model().fit(lives("F2 F3 F5 R6x2", each), draws=200) for each in (1, factor))
    assert scaled.life().to_numpy() == pytest.approx(plain.life().to_numpy() * factor, rel=1e-4)
    ages = [bm.replacement(fit, preventive=1, corrective=10).recommended for fit in (plain, scaled)]
    assert ages[1] == pytest.approx(ages[0] * factor, rel=1e-4)
    if model is bm.Weibull:
        assert estimate(scaled) == pytest.approx((1.93976, 6.08347 * factor), rel=1e-5)


def test_the_far_tail_is_exact():
    assert known(bm.Weibull(shape=2, scale=100)).posterior.life.log_survival(5000.0) == pytest.approx(-2500, rel=1e-12)


def test_the_far_tail_and_an_interval_from_zero_have_finite_gradients():
    model = bm.Weibull(shape="1..4", scale=100).fit(lives("R5000 I0-8"), draws=40).pymc_model
    point = model.initial_point()  # the prior's median, a shape of 2
    value, gradient = model.compile_fn([model.datalogp, model.dlogp()], mode="FAST_COMPILE")(point)
    assert value == pytest.approx(-2500 + np.log(-np.expm1(-0.0064)), abs=1e-6)
    assert np.isfinite(gradient).all()


def test_a_group_with_no_failure_borrows_the_shape():
    fit = bm.Weibull(pool="shape").fit(table("F40 F70 R90 R90x3").assign(group=list("AAAB")))
    assert (fit.group("A").draws["shape"] == fit.group("B").draws["shape"]).all()
    assert fit.group("A").life().median() < fit.group("B").life().median()
    assert np.isfinite(fit.summary()["upper"]).all()


def test_far_beyond_the_data_a_probability_stays_one_and_warns():
    fit = bm.Weibull().fit(lives("F100 F101"))
    with pytest.warns(BayesmaintWarning, match="extrapolation"):
        draws = fit.reliability([0, 100, 1e9, 1e300])
    assert ((draws >= 0) & (draws <= 1)).all()
    with pytest.warns(BayesmaintWarning):
        assert (fit.reliability(1e300, survived=1e290) == 0).all()


def test_an_age_already_survived():
    fit = known(bm.Weibull(shape=2, scale=1000))
    assert 1 - fit.reliability(900, survived=800).item() == pytest.approx(0.1563, abs=5e-5)
    assert fit.reliability(700, survived=800).item() == 1
    assert fit.mean_life(survived=800).item() == pytest.approx(433.5, abs=0.05)


def test_a_result_states_its_formula_unit_and_intervals():
    text = repr(bm.Weibull().fit(lives("F2 F3 F5 R6x2", time_unit="weeks")))
    for words in ["(t/scale)^shape", "age in weeks", "equal-tailed 95% credible", "Wald", "Median-rank", "Mann"]:
        assert words in text


@pytest.mark.parametrize(
    ("model", "text", "exists"),
    [
        (bm.Weibull(), "F2 F3 F5 R6", False),
        (bm.Weibull(shape=2), "F2 R6", True),
        (bm.Exponential(), "R6", False),
        (bm.Exponential(), "F2 R6", True),  # an inverse gamma of shape 1.5
        (bm.LogNormal(), "F2 F3 F5 R6", False),
        (bm.LogLogistic(), "F2 F3 F5 R6", False),
    ],
)
def test_it_says_when_the_mean_life_has_no_mean(model, text, exists):
    fit = model.fit(lives(text), draws=200)
    assert fit.to_dict()["life"]["mean_life_has_mean"] is exists
    assert ("no finite mean" in repr(fit)) is not exists


def log_likelihood(law, rows):
    status, time = rows["status"], rows["time"]
    chances = [law.pdf(time), law.sf(time), law.cdf(time), law.cdf(rows["upper"]) - law.cdf(time)]
    each = np.select([status == name for name in ("failed", "running", "left", "interval")], chances)
    return rows["count"] @ np.log(each / law.sf(rows["entry"].fillna(0)))


@pytest.mark.parametrize(
    ("model", "names", "law"),
    [
        (bm.Weibull(), ["shape", "scale"], lambda b, s: stats.weibull_min(b, scale=s)),
        (bm.Weibull(location=4), ["shape", "scale"], lambda b, s: stats.weibull_min(b, 4, s)),
        (bm.Exponential(), ["scale"], lambda s: stats.expon(scale=s)),
        (bm.LogNormal(), ["sigma", "median"], lambda sigma, median: stats.lognorm(sigma, scale=median)),
        (bm.Normal(), ["cv", "mean"], lambda cv, mean: stats.truncnorm(-1 / cv, np.inf, mean, cv * mean)),
        (bm.LogLogistic(), ["shape", "median"], lambda shape, median: stats.fisk(shape, scale=median)),
        (bm.Gompertz(), ["shape", "scale"], lambda b, s: stats.gompertz(1 / np.expm1(b), scale=s / b)),
    ],
)
def test_maximum_likelihood_matches_a_search_on_scipys_densities(model, names, law):
    rows, start = table(MIXED), np.log([0.8, 20])[-len(names) :]
    found = optimize.minimize(lambda logs: -log_likelihood(law(*np.exp(logs)), rows), start)
    mle = model.fit(rows, draws=40).mle
    assert [mle[name] for name in [*names, "loglik"]] == pytest.approx([*np.exp(found.x), -found.fun], rel=1e-4)


def test_the_exponential_posterior_is_gamma():
    fit = bm.Exponential().fit(lives("F10 F30 R60x2"))
    assert_quantiles(1 / fit.draws["scale"], stats.gamma(2.5, scale=1 / 160).ppf([0.025, 0.5, 0.975]))


def test_competing_modes_multiply_their_reliabilities():
    fit = bm.Weibull().fit(lives("F2:a F3:b F5:a F5.5:b R6x2"), draws=200)
    hazards = (4 / fit.draws["scale"]) ** fit.draws["shape"]
    assert fit.reliability(4).to_numpy() == pytest.approx(np.exp(-hazards.sum("mode")).to_numpy())
    assert fit.mle["shape[a]"] == pytest.approx(bm.Weibull().fit(lives("F2 R3 F5 R5.5 R6x2")).mle["shape"])
    assert "approximate_modes" in codes(bm.Weibull().fit(lives("I2-3:a F3:b R6"), draws=200))


def test_a_location_must_precede_every_failure():
    with pytest.raises(bm.InputError, match="lower location"):
        bm.Weibull(location=3).fit(lives("F2 F5 R6"))


@pytest.mark.parametrize("model", MODELS)
def test_a_statement_about_b10_is_kept(model):
    fit = model(b10=bm.between(2000, 5000)).from_priors(time_unit="hours")
    assert_quantiles(fit.life(0.1), [2000, 5000], [0.05, 0.95])
    assert fit.plug_in().life(0.1).item() == pytest.approx(np.sqrt(2000 * 5000))
    assert fit.to_dict()["mle"] is None


def test_a_b10_prior_meets_the_records():
    b10, shape = np.geomspace(0.5, 60, 700)[:, None], np.geomspace(0.1, 12, 500)
    law = stats.weibull_min(shape, scale=b10 / (-np.log(0.9)) ** (1 / shape))
    with np.errstate(all="ignore"):
        weight = np.exp(law.logpdf(7) + law.logpdf(12) + 3 * law.logsf(15))
    weight = (weight * lognormal(3, 9).pdf(b10) * b10 * lognormal(1, 4).pdf(shape) * shape).sum(axis=1)
    expected = np.interp([0.025, 0.5, 0.975], (weight.cumsum() - weight / 2) / weight.sum(), b10.ravel())
    assert_quantiles(bm.Weibull(shape="1..4", b10="3..9").fit(lives("F7 F12 R15x3")).life(), expected)


def test_priors_alone_must_say_how_long_parts_last():
    with pytest.raises(bm.InputError, match="scale or b10"):
        bm.Weibull(shape=2).from_priors()


@pytest.mark.parametrize(
    ("shape", "units", "failures", "interval"),
    [
        (1.13, 12, 3, (0.142, 1.781)),
        (7.75, 26, 8, (3.270, 11.35)),
        (1.25, 26, 7, (0.4859, 1.856)),
        (1.01, 52, 13, (0.5549, 1.405)),
        (2.14, 26, 21, (1.442, 2.745)),
    ],
)
def test_pivots_give_the_simulated_confidence_interval_under_a_flat_prior(shape, units, failures, interval):
    flat = bm.Weibull(shape=stats.loguniform(1e-3, 1e3), scale=stats.loguniform(1e-50, 1e100))
    fit = flat.fit(bm.published(shape=shape, scale=5000, units=units, failures=failures))
    assert fit.engine == "pivots"
    assert_quantiles(fit.draws["shape"], interval, [0.05, 0.95])
    assert estimate(fit) == pytest.approx((shape, 5000), rel=1e-6)
    if failures == 7:
        assert_quantiles(fit.draws["scale"] * 6918 / 5000, [4428, 51477], [0.05, 0.95])


@pytest.mark.parametrize("priors", [{}, {"shape": "1..3", "b10": "800..3000"}, {"shape": stats.uniform(0, 5)}])
def test_reweighted_pivots_are_close_to_the_posterior_of_a_sample_with_that_estimate(priors):
    pivots, sample = (
        bm.Weibull(**priors).fit(bm.published(**STEERING), engine=name) for name in ("auto", "quadrature")
    )
    assert pivots.engine == "pivots"
    for ours, theirs in [(pivots.draws["shape"], sample.draws["shape"]), (pivots.life(), sample.life())]:
        assert_quantiles(ours, np.quantile(theirs, [0.025, 0.5, 0.975]))


def test_a_published_estimate_with_a_known_shape_or_many_failures():
    assert bm.Weibull(shape=2).fit(bm.published(**STEERING)).wear_out == 1
    fit = bm.Weibull().fit(bm.published(shape=2, scale=10, units=2000, failures=2000))
    assert fit.draws["shape"].std() == pytest.approx(0.78 * 2 / np.sqrt(2000), rel=0.03)


@pytest.mark.parametrize("change", [{"failures": 1}, {"units": 6}, {"shape": 0}, {"scale": "1..2"}])
def test_an_impossible_estimate_is_refused(change):
    with pytest.raises(bm.InputError, match=next(iter(change))):
        bm.published(**STEERING | change)


SAVED = {
    **{name: lambda model=model: model.from_priors(draws=200) for name, (model, _) in FAMILIES.items()},
    "censored": lambda: bm.LogNormal(location=2).fit(lives(MIXED), draws=200),
    "modes": lambda: bm.Weibull(b10={"a": "1..3", "b": "2..5"}).fit(lives("F2:a F3:b F5:a R6"), draws=200),
    "no failure": lambda: bm.Normal().fit(lives("R6x3"), draws=200),
    "published": lambda: bm.Weibull().fit(bm.published(**STEERING), draws=200),
    "plug-in": lambda: bm.Weibull().fit(bm.published(**STEERING), draws=200).plug_in(),
    "group": lambda: bm.Weibull(pool="none").fit(table("F4 F7 F5 R9").assign(group=list("AABB")), draws=200).group("B"),
    "carried": lambda: bm.Weibull(prior_fit=bm.Weibull().fit(lives(MIXED))).from_priors(draws=200),
}


@pytest.mark.parametrize("kind", SAVED)
def test_a_saved_fit_gives_the_same_decision(kind, tmp_path):
    fit = SAVED[kind]()
    fit.save(tmp_path / "fit.nc")
    before, after = (
        bm.replacement(each, preventive=1, corrective="5..9") for each in (fit, bm.load(tmp_path / "fit.nc"))
    )
    assert after.to_dict() == before.to_dict()


def test_priors_carried_from_a_fit_can_be_plugged_in():
    earlier = bm.Weibull().fit(lives(MIXED))
    point = bm.Weibull(prior_fit=earlier).from_priors().plug_in()
    assert point.life().item() == pytest.approx(earlier.life().median().item(), rel=0.1)


@pytest.mark.parametrize(
    ("model", "text"),
    [
        (bm.Weibull(b10="4..12"), f"I0-8 {MIXED}"),
        (bm.LogNormal(), MIXED),
        pytest.param(bm.Normal(), f"F21x4 F27x3 F17x2 {MIXED}", marks=pytest.mark.takes_minutes),
        (bm.LogLogistic(), MIXED),
        pytest.param(bm.Gompertz(), MIXED, marks=pytest.mark.takes_minutes),
    ],
    ids=["weibull", "lognormal", "normal", "log-logistic", "gompertz"],
)
@pytest.mark.nuts
def test_nuts_agrees_with_quadrature(model, text):
    assert_engines_agree(model, lives(text))


@pytest.mark.parametrize("model", MODELS)
def test_a_family_that_must_wear_out_does_not_claim_it_as_a_finding(model):
    fit = model().fit(lives("F1 F2 F4 F9 F30 R90x3"), draws=200)
    assert ("wear_out_assumed" in codes(fit)) == (model in (bm.Normal, bm.Gompertz))
    assert "wear-out is over 99%" not in repr(fit)
