import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayesmaint as bm
from tests.support import ROOT, assert_quantiles, codes, events, field, reference, simulated_fleet

LEVELS = [0.025, 0.5, 0.975]
TWO_SITES = pd.DataFrame({"time": [40, 70, 90, 90], "status": ["failed"] * 2 + ["running"] * 2})
TWO_SITES = TWO_SITES.assign(count=[1, 1, 1, 3], group=[*"AAAB"])


def assert_converged(fit):
    assert fit.engine == "importance"
    assert fit.diagnostics.r_hat < 1.01
    assert fit.diagnostics.ess_bulk > 400
    assert fit.diagnostics.divergences == 0
    assert np.isfinite(fit.summary()[["median", "lower", "upper"]]).all(axis=None)


def test_with_no_pooling_each_group_is_its_own_fit():
    fit = bm.PowerLaw(pool="none").fit(field("braking_grids.csv"))
    rows = pd.read_csv(field("braking_grids.csv"))
    for name, expected in reference("braking_grids")["mle_by_group"].items():
        assert {key: fit.mle[f"{key}[{name}]"] for key in expected} == pytest.approx(expected, rel=1e-6)
        assert dict(fit.group(name).mle) == pytest.approx(expected, rel=1e-6)
        alone = bm.PowerLaw().fit(rows[rows["group"] == name]).draws["scale"]
        assert_quantiles(fit.group(name).draws["scale"], np.quantile(alone, LEVELS))


def test_a_shared_shape_has_the_marginal_of_separate_levels():
    fit = bm.Weibull(pool="shape").fit(TWO_SITES)
    shape = stats.lognorm(1, scale=1.5).ppf((np.arange(20_000) + 0.5) / 20_000)
    exposure = (4 / 9) ** shape + (7 / 9) ** shape + 1  # B has no failure, and so no say
    weight = shape**2 * (28 / 81) ** shape / exposure**2
    assert_quantiles(fit.draws["shape"], np.interp(LEVELS, weight.cumsum() / weight.sum(), shape))
    level_of_b = (90 / fit.draws["scale"].sel(group="B")) ** fit.draws["shape"]
    assert_quantiles(level_of_b, stats.gamma(0.5, scale=1 / 3).ppf(LEVELS))


@pytest.mark.parametrize("options", [{"pool": "none"}, {"pool": "shape"}, {"pool": "none", "shared_shape": True}])
def test_types_and_groups_keep_their_labels(options):
    scales = {("a", "X"): 20, ("a", "Y"): 60, ("b", "X"): 35, ("b", "Y"): 100}
    parts = [
        simulated_fleet(2, scale, 60, 150, seed, kind).assign(
            group=site, unit=lambda rows, site=site: site + rows["unit"].astype(str)
        )
        for seed, ((kind, site), scale) in enumerate(scales.items())
    ]
    fit = bm.PowerLaw(**options).fit(pd.concat(parts).drop_duplicates())
    summary = fit.summary()
    for (kind, site), scale in scales.items():
        assert summary.loc[f"scale[{kind}, {site}]", ["median", "classical"]].tolist() == pytest.approx(
            [scale] * 2, rel=0.15
        )
    plans = bm.overhaul(fit, preventive=1, repair={"a": 1, "b": 0})
    assert [plans[site].recommended for site in "XY"] == pytest.approx([20, 60], rel=0.15)


def test_a_group_with_no_failure_borrows_and_every_group_gets_a_decision(tmp_path):
    fit = bm.Weibull(pool="partial").fit(TWO_SITES)
    assert_converged(fit)
    assert fit.groups == ("A", "B", "new group")
    pooled, alone = (each.group("B").summary().loc["scale"] for each in (fit, bm.Weibull(pool="none").fit(TWO_SITES)))
    assert pooled["upper"] < alone["upper"]

    plans = bm.replacement(fit, preventive=1, corrective=20)
    assert list(plans) == list(fit.groups)
    assert set(plans.to_dict()["parameters"]) >= {"shape[A]", "scale[new group]", "level_spread"}
    assert bm.forecast(fit.group("new group"), horizon=10, units=4).failures.mean() > 0

    fit.group("B").save(tmp_path / "b.nc")
    assert bm.replacement(bm.load(tmp_path / "b.nc"), preventive=1, corrective=20).to_dict() == plans["B"].to_dict()


@pytest.mark.parametrize(
    "engine", [pytest.param("importance", marks=pytest.mark.slow), pytest.param("nuts", marks=pytest.mark.nuts)]
)
def test_pooled_counts_match_integration_over_the_hierarchy(engine):
    failures, exposure = np.array([0, 3, 40]), np.array([50.0, 100.0, 200.0])
    counts = bm.read_counts(pd.DataFrame({"group": [*"ABC"], "failures": failures, "exposure": exposure}))
    fit = bm.ConstantRate(pool="partial").fit(counts, engine=engine)

    spread = stats.halfnorm(scale=2).ppf((np.arange(150) + 0.5) / 150)[:, None, None]
    centre, deviation = np.linspace(-16, 10, 400)[:, None], stats.norm.ppf((np.arange(600) + 0.5) / 600)
    log_rate = centre + spread * deviation
    each = [stats.poisson.logpmf(n, time * np.exp(log_rate)) for n, time in zip(failures, exposure, strict=True)]
    marginals = [special.logsumexp(terms, axis=2, keepdims=True) for terms in each]
    weight = np.exp(centre / 2 + each[0] + marginals[1] + marginals[2])
    for draws, values in [(np.log(fit.draws["rate"].sel(group="A")), log_rate), (fit.draws["level_spread"], spread)]:
        values = np.broadcast_to(values, weight.shape).ravel()
        expected = np.quantile(values, LEVELS, weights=weight.ravel(), method="inverted_cdf")
        assert_quantiles(draws, expected, ess=fit.diagnostics.ess_tail)


@pytest.mark.slow
def test_transformer_designs_are_not_forced_together():
    fit = bm.Weibull(pool="partial").fit(field("hv_transformer_lives.csv"))
    assert_converged(fit)
    shape, summary = fit.draws["shape"], fit.summary()
    assert (shape.sel(group="MA_New") > shape.sel(group="MC_Old")).mean() > 0.9
    assert summary.loc["b10[MA_New]", "upper"] < summary.loc["b10[ME_Old]", "lower"]


@pytest.mark.parametrize(
    ("name", "model", "read"),
    [
        ("heat_exchanger_tubes", bm.Weibull, bm.read_lifetimes),
        ("braking_grids", bm.PowerLaw, bm.read_events),
        ("backblaze_by_model", bm.ConstantRate, bm.read_counts),
    ],
)
@pytest.mark.slow
def test_field_data_pool(name, model, read):
    assert_converged(model(pool="partial").fit(read(field(f"{name}.csv"))))


def test_fully_pooled_counts_meet_the_reference():
    fit = bm.ConstantRate().fit(bm.read_counts(field("backblaze_by_model.csv")))
    assert fit.mle["rate"] * 365 == pytest.approx(reference("backblaze_by_model")["mle"]["pooled_failures_per_year"])
    assert "groups_pooled" in codes(fit)


def test_pooling_gives_the_small_site_an_answer_near_its_true_optimum():
    cases = bm.run_study(ROOT / "models/pumps.toml")
    truth = bm.replacement(bm.Weibull(shape=2.8, scale=9500).from_priors(), preventive=400, corrective="2500..4000")
    alone, pooled = (truth.cost_rate_at(cases[case]["quarry"].recommended).mean() for case in ("alone", "pooled"))
    assert pooled < 1.05 * truth.cost_rate.mean() < alone
    assert cases["alone"]["quarry"].too_early
    assert not cases["pooled"]["quarry"].too_early


def test_an_earlier_fit_as_the_prior_equals_fitting_both_fleets(tmp_path):
    first, second = simulated_fleet(2.5, 100, 10, 90, seed=1), simulated_fleet(2.5, 100, 4, 60, seed=2)
    second["unit"] += 100
    bm.PowerLaw().fit(first).save(tmp_path / "first.nc")
    carried = bm.PowerLaw(prior_fit=bm.load(tmp_path / "first.nc")).fit(second)
    together = bm.PowerLaw().fit(pd.concat([first, second]))
    for quantity in [lambda d: d["shape"], lambda d: d["scale"], lambda d: (20 / d["scale"]) ** d["shape"]]:
        assert_quantiles(quantity(carried.draws), np.quantile(quantity(together.draws), LEVELS))
    ours, exact = (
        stats.spearmanr(*(np.ravel(fit.draws[k]) for k in ("shape", "scale")))[0] for fit in (carried, together)
    )
    assert ours == pytest.approx(exact, abs=0.05)

    carried.save(tmp_path / "second.nc")
    assert bm.load(tmp_path / "second.nc").model == carried.model


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: bm.Weibull(pool="some"), "unknown pool"),
        (lambda: bm.PowerLaw(pool="none").fit(events(A="5 end@9")), "column 'group'"),
        (lambda: bm.Weibull(pool="partial").fit(TWO_SITES, engine="quadrature"), "too many parameters"),
        (lambda: bm.Weibull(pool="none").fit(TWO_SITES).reliability(5), "Choose one first"),
        (lambda: bm.Weibull(pool="none").fit(TWO_SITES).group("C"), "unknown group"),
        (lambda: bm.LogNormal(prior_fit=bm.Weibull().fit(TWO_SITES)), "same family"),
        (lambda: bm.Weibull(shape=2, prior_fit=bm.Weibull().fit(TWO_SITES)), "Leave the other priors out"),
    ],
)
def test_bad_pooling_is_refused(attempt, words):
    with pytest.raises(bm.InputError, match=words):
        attempt()


def test_spares_come_for_each_group():
    rows = pd.DataFrame({"group": [*"AB"], "failures": [2, 60], "exposure": [2000, 2000]})
    terms = {"holding": 1, "shortage": 100, "machines": 20, "repair_time": 3}
    plans = bm.spares(bm.ConstantRate(pool="none").fit(bm.read_counts(rows)), **terms)
    alone = [bm.spares(bm.ConstantRate().fit(bm.read_counts(rows[row : row + 1])), **terms).spares for row in (0, 1)]
    assert [plan.spares for plan in plans.values()] == alone
    assert alone[0] < alone[1]


def test_an_earlier_fit_keeps_its_location():
    with pytest.raises(bm.InputError, match="location 30"):
        bm.Weibull(prior_fit=bm.Weibull(location=30).fit(TWO_SITES))


@pytest.mark.slow
def test_rival_models_and_new_units_come_for_each_group(cli):
    common = [ROOT / "data/pump_seals.csv", "--pool", "shape", "--draws", 200]
    assert (
        "exponential, quarry" in cli("replace", *common, "--preventive", 1, "--corrective", 9, "--compare-models").out
    )
    assert len(cli("forecast", *common, "--horizon", 100, "--units", 3, "--json").json["groups"]) == 6
