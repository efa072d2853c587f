import numpy as np
import pandas as pd
import pytest

import bayesmaint as bm
from bayesmaint.inference.structure.design import Design
from tests.support import field


def assert_recovers(fit, truths):
    summary = fit.summary(level=0.99)
    for name, truth in truths.items():
        assert summary.loc[name, "lower"] < truth < summary.loc[name, "upper"], name
        assert summary.loc[name, "upper"] / summary.loc[name, "lower"] < 2, name
    assert fit.diagnostics.divergences == 0


@pytest.mark.slow
def test_ratios_of_life_are_recovered(tmp_path):
    rng = np.random.default_rng(0)
    load, coast = rng.uniform(10, 30, 300), rng.random(300) < 0.5
    lives = 1000 * 0.95 ** (load - 20) * 0.6**coast * rng.weibull(2.5, 300)
    rows = pd.DataFrame({"time": lives.clip(max=1200), "status": np.where(lives < 1200, "failed", "running")})
    fit = bm.Weibull(formula="Load + site").fit(rows.assign(Load=load, site=np.where(coast, "sea", "land")))
    assert_recovers(fit, {"shape": 2.5, "life_ratio[Load]": 0.95, "life_ratio[site=sea]": 0.6})
    harsh = fit.at(load=28, site="sea")
    assert_recovers(harsh, {"scale": 1000 * 0.95**8 * 0.6})

    harsh.save(tmp_path / "fit.nc")
    first, second = (bm.replacement(each, preventive=1, corrective=9) for each in (harsh, bm.load(tmp_path / "fit.nc")))
    assert first.to_dict() == second.to_dict()
    assert next(iter(bm.compare_models({"plain": bm.Weibull().fit(fit.records), "covariates": fit}))) == "covariates"
    assert bm.forecast(fit, horizon=100).units()["probability_of_failure"].nunique() > 10


@pytest.mark.slow
def test_unit_differences_and_a_ratio_of_intensity_are_recovered():
    rng = np.random.default_rng(0)
    dusty, own = rng.random(200) < 0.5, rng.gamma(1 / 0.6**2, 0.6**2, 200)
    unit = np.repeat(np.arange(200), rng.poisson(own * 2.0**dusty * (100 / 40) ** 1.8))
    failures = pd.DataFrame({"unit": unit, "time": 100 * rng.random(unit.size) ** (1 / 1.8), "event": "failure"})
    rows = pd.concat([failures, pd.DataFrame({"unit": range(200), "time": 100, "event": "end"})])
    fit = bm.PowerLaw(formula="dusty", unit_effects=True).fit(rows.assign(dusty=dusty[rows["unit"]].astype(int)))
    assert_recovers(fit, {"shape": 1.8, "unit_spread": 0.6, "intensity_ratio[dusty]": 2.0})
    assert_recovers(fit.at(dusty=0), {"scale": 40})

    forecast = bm.forecast(fit, horizon=20).units()["expected_failures"].rename(index=int).sort_index()
    truth = own * 2.0**dusty * ((120 / 40) ** 1.8 - (100 / 40) ** 1.8)
    assert np.corrcoef(forecast, truth)[0, 1] > 0.8  # the covariate alone gives about 0.45
    assert next(iter(bm.compare_models({"alike": bm.PowerLaw().fit(fit.records), "differ": fit}))) == "differ"
    check = fit.predictive_check(level=0.99)
    assert check["observed"].between(check["predicted_lower"], check["predicted_upper"]).all()


def test_unit_differences_run_on_the_offroad_engines():
    fit = bm.PowerLaw(unit_effects=True).fit(field("offroad_engines.csv"))
    assert fit.diagnostics.r_hat < 1.01
    assert fit.diagnostics.divergences == 0


ROWS = pd.DataFrame({"load": [1.0, 2.0, 4.0, 8.0], "the site": [*"abab"], "same": 1.0})


def test_a_formula_has_transforms_and_interactions():
    design = Design("log(load) * `the site`", ROWS)
    assert design.terms == ("log(load)", "`the site`=b", "log(load):`the site`=b")
    assert design.at({"load": 3, "the site": "b"}) + design.centre == pytest.approx([np.log(3), 1, np.log(3)])


@pytest.mark.parametrize("formula", ["print(load)", "load(load)", "{load}", "load.real", "load +", "lode", "same", "1"])
def test_a_formula_is_never_run_as_code(formula):
    with pytest.raises(bm.InputError, match="formula"):
        Design(formula, ROWS)


@pytest.mark.parametrize(
    "values", [{"load": 1}, {"load": 1, "the site": "c"}, {"load": "x", "the site": "a"}, {"x": 1}]
)
def test_bad_values_of_covariates_are_refused(values):
    with pytest.raises(bm.InputError, match="at: "):
        Design("load + `the site`", ROWS).at(values)


def test_a_forecast_uses_each_units_own_covariates_within_groups():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(
        {"time": 100 * rng.weibull(2, 40), "status": ["failed", "running"] * 20, "group": [*"AABB"] * 10}
    )
    fit = bm.Exponential(pool="partial", formula="load").fit(rows.assign(load=rng.uniform(1, 5, 40)), draws=400)
    elsewhere = fit.at(load=50)
    assert bm.forecast(elsewhere, horizon=50).failures.equals(bm.forecast(fit, horizon=50).failures)
    assert "extrapolation" in {warning.code for warning in elsewhere.group("A").warnings}
