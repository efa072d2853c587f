"""A fit's PyMC model and its idata belong together."""

import numpy as np
import pytest
from scipy import stats

import bayesmaint as bm
from bayesmaint.core.results.arviz_versions import arviz, group_of
from bayesmaint.inference.engines import as_pymc
from tests.every_model import MODELS, fitted
from tests.support import ROOT, assert_quantiles


def evaluated(model, outputs, posterior, draws):
    """These nodes of a PyMC model, with its free variables as in some draws of the first chain."""
    import pytensor

    at = pytensor.function(model.free_RVs, outputs, on_unused_input="ignore", mode=pytensor.compile.Mode("py", "merge"))
    points = [at(*(posterior[one.name].to_numpy()[0, draw] for one in model.free_RVs)) for draw in draws]
    return [np.array(values) for values in zip(*points, strict=True)]


def assert_belong_together(fit):
    import pymc as pm

    model, idata, draws = fit.pymc_model, fit.idata, [0, 3, 8]
    (records,), names = model.observed_RVs, list(fit.draws)
    terms = pm.logp(records, model.rvs_to_values[records])
    *values, each = evaluated(model, [*map(model.__getitem__, names), terms], group_of(idata, "posterior"), draws)
    for name, own in zip(names, values, strict=True):
        np.testing.assert_allclose(own, fit.draws[name][0, draws], rtol=1e-6, atol=1e-9, err_msg=name)
    np.testing.assert_allclose(each, idata["log_likelihood"][records.name][0, draws], rtol=1e-5, atol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_the_free_variables_give_the_draws_and_their_likelihood(name):
    assert_belong_together(fitted(name))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["weibull, stated", "covariates, stated", "units", "pooled, stated", "repairs"])
def test_the_open_model_has_the_density_that_nuts_samples(name):
    import pytensor

    fit, rng, heights = fitted(name), np.random.default_rng(0), []
    models = fit.pymc_model, as_pymc(fit.model.density(fit.records))
    points = [{key: rng.normal(0, 0.5, x.shape) for key, x in models[1].initial_point().items()} for _ in range(3)]
    for model in models:
        at = model.compile_fn(model.logp(), inputs=model.value_vars, mode=pytensor.compile.Mode("py", "merge"))
        heights.append(np.array([at(point) for point in points]))
    assert np.ptp(heights[0] - heights[1]) < 1e-6


@pytest.mark.slow
def test_saved_fits_and_other_draws_are_traced_back_too(tmp_path):
    fit = fitted("pooled, stated")
    fit.save(tmp_path / "fit.nc")
    assert group_of(bm.load(tmp_path / "fit.nc").idata, "posterior").equals(group_of(fit.idata, "posterior"))
    assert_belong_together(fit.with_draws(fit.draws))  # which lack the typical group
    assert_belong_together(bm.load(ROOT / "tests/released/format-1/covariates.nc").whole)


def test_a_stated_prior_is_one_that_pymc_can_draw():
    """A potential would be ignored there, and a flat variable refused."""
    for name in ("weibull, stated", "pooled, stated", "flexible units, stated", "delay, stated"):
        model = fitted(name).pymc_model
        assert not model.potentials
        assert {one.owner.op.name for one in model.free_RVs} <= {"normal", "halfnormal"}


@pytest.mark.nuts
@pytest.mark.parametrize("engine", ["quadrature", "nuts"])
def test_pymc_takes_the_draws(engine):
    import pymc as pm

    lives = bm.read_lifetimes(ROOT / "data/pump_seals.csv")
    fit = bm.Weibull(shape="1..4", scale="200..40000").fit(lives, engine=engine, draws=400)
    idata, quiet = fit.idata, {"progressbar": False}
    with fit.pymc_model as model:
        pm.compute_log_likelihood(idata, **quiet)
        pm.sample_posterior_predictive(idata, extend_inferencedata=True, random_seed=1, **quiet)
        prior = pm.sample_prior_predictive(1000, random_seed=1)["prior"]
        pm.Weibull("next", model["shape"], model["scale"])
        new = pm.sample_posterior_predictive(fit.idata, var_names=["next"], random_seed=1, **quiet)
    assert_quantiles(prior["scale"], [200, 40000], (0.05, 0.95))
    assert_quantiles(prior["shape"], [1, 4], (0.05, 0.95))
    uniform = stats.weibull_min(fit.draws["shape"], scale=fit.draws["scale"]).cdf(new["posterior_predictive"]["next"])
    assert_quantiles(uniform, [0.1, 0.5, 0.9], (0.1, 0.5, 0.9))
    np.testing.assert_allclose(idata["log_likelihood"]["age"], fit.idata["log_likelihood"]["age"], rtol=1e-8)
    theirs, ours = (each["posterior_predictive"]["age"] for each in (idata, fit.idata))
    assert not theirs.equals(ours)  # the new draws were not dropped
    assert float(theirs.mean()) == pytest.approx(float(ours.mean()), rel=0.02)
    assert np.isfinite(arviz().loo(idata).se)
