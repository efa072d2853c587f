import arviz as az
import numpy as np
import pytest
import xarray as xr
from scipy import stats

import bayesmaint as bm
from bayesmaint.inference.samplers.diagnostics import diagnose
from tests.support import assert_engines_agree, assert_quantiles, events, field, reference, reference_priors

TWO_TYPES = events(A="a@30 b@70 a@90 end@100", B="start@20 a@85 b@110 b@115 pm@120 a@150 end@200")


@pytest.mark.nuts
def test_transformers_meet_the_reference(tmp_path):
    name = "transformers_with_pm"
    fit = bm.PowerLaw(**reference_priors(name)).fit(field(f"{name}.csv"), engine="nuts")
    plan, expected = bm.overhaul(fit, preventive=1, repair=15), reference(name)["posterior"]
    assert fit.diagnostics.divergences == 0
    assert not plan.warnings
    for draws, quantiles in [
        (fit.draws["shape"], expected["shape"]),
        (fit.draws["scale"], expected["scale"]),
        (plan.optimum, [5213, 6592, 10350]),
    ]:
        assert_quantiles(draws, quantiles, ess=fit.diagnostics.ess_tail)
    assert plan.recommended == pytest.approx(6565, rel=0.015)
    assert az.summary(fit.idata)["r_hat"].astype(float).max() < 1.01

    fit.save(tmp_path / "fit.nc")
    assert bm.overhaul(bm.load(tmp_path / "fit.nc"), preventive=1, repair=15).to_dict() == plan.to_dict()


@pytest.mark.parametrize(
    "model",
    [
        bm.PowerLaw(shape={"a": stats.uniform(0.5, 3)}, scale={"a": stats.gamma(4, scale=25)}),
        bm.PowerLaw(shared_shape=True, scale={"b": bm.between(99, 101)}),
        bm.LogLinear(rate={"b": bm.between(0.001, 0.1)}),
        bm.ConstantRate(rate={"a": 0.01}),
    ],
    ids=repr,
)
@pytest.mark.nuts
def test_the_engines_agree(model):
    assert_engines_agree(model, TWO_TYPES)


@pytest.mark.nuts
def test_the_engines_agree_with_no_failures():
    assert_engines_agree(bm.PowerLaw(), events(A="end@100", B="end@60"))


def test_stuck_chains_and_divergences_are_reported():
    rng = np.random.default_rng(0)
    mixed = xr.Dataset({"shape": (("chain", "draw"), rng.normal(size=(4, 1000)))})
    stuck = mixed + xr.DataArray([0, 0, 0, 1], dims="chain")
    calm = xr.Dataset({"diverging": mixed["shape"] > 99})
    rough = xr.Dataset({"diverging": mixed["shape"] > 3})
    flagged = [bool(list(diagnose(*pair).notices())) for pair in [(mixed, calm), (stuck, calm), (mixed, rough)]]
    assert flagged == [False, True, True]
