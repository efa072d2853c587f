"""A user's own law, fitted. All records are simulated."""

import inspect
import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import bayesmaint as bm
from bayesmaint.laws.written_in_numpy import for_either_backend
from bayesmaint.models import own_law
from tests import burr
from tests.burr import Burr, BurrModel
from tests.support import assert_engines_agree, assert_quantiles, lognormal

SCALES = {"coast": 70, "hills": 100, "plain": 140}


def fleet(size, seed=0):
    rng = np.random.default_rng(seed)
    load, group = rng.uniform(1, 3, size), np.resize(list(SCALES), size)
    lives = stats.burr12(3, 1.5).rvs(size, random_state=rng) * pd.Series(group).map(SCALES) * 0.7 ** (load - 2)
    status = np.where(lives < 150, "failed", "running")
    return pd.DataFrame({"time": lives.clip(upper=150), "status": status, "load": load, "group": group})


def log_likelihood(rows, shape, tail, scale):
    life, time = stats.burr12(shape, tail, scale=scale), rows[["time"]].to_numpy()
    return np.where(rows[["status"]] == "failed", life.logpdf(time), life.logsf(time)).sum(axis=0)


def test_the_posterior_is_that_of_a_weighted_sample_of_the_prior():
    rows, rng = fleet(12), np.random.default_rng(0)
    ranges = {"shape": (1, 6), "tail": (0.4, 6), "scale": (50, 200)}
    prior = {name: lognormal(*ends).rvs(100_000, random_state=rng) for name, ends in ranges.items()}
    weights, fit = special.softmax(log_likelihood(rows, **prior)), BurrModel(scale="50..200").fit(rows)
    for name, values in prior.items():
        expected = np.quantile(values, [0.025, 0.5, 0.975], weights=weights, method="inverted_cdf")
        assert_quantiles(fit.draws[name], expected, ess=1 / (1 / 4000 + weights @ weights))


def test_the_classical_estimate_is_scipys():
    rows = fleet(200)
    found = optimize.minimize(
        lambda x: -log_likelihood(rows, *np.exp(x))[0], [1, 0, 4.5], method="Nelder-Mead", tol=1e-9
    )
    assert list(BurrModel().fit(rows, draws=40).mle.values()) == pytest.approx([*np.exp(found.x), -found.fun], rel=1e-4)


@pytest.mark.slow
def test_it_gets_covariates_pooling_loo_a_decision_and_a_report(tmp_path):
    assert len(inspect.getsource(burr).splitlines()) < 60
    records = bm.read_lifetimes(fleet(120), covariates=["load"], simulated=True)
    fit = BurrModel(pool="partial", formula="load").fit(records, draws=1000)
    summary = fit.summary(0.99)
    truths = {"life_ratio[load]": 0.7, "shape[hills]": 3} | {f"scale[{name}]": scale for name, scale in SCALES.items()}
    for name, truth in truths.items():
        assert summary.loc[name, "lower"] < truth < summary.loc[name, "upper"], name
    assert (
        next(iter(bm.compare_models({"one law": BurrModel().fit(records, draws=1000), "structured": fit})))
        == "structured"
    )

    def plans(one):
        return bm.replacement(one, preventive=1, corrective=10, fixed_form=True)

    bm.write_report(plan := plans(fit.at(load=2.5)), tmp_path)
    assert plan["coast"].recommended < plan["hills"].recommended < plan["plain"].recommended
    assert "your own law, Burr" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert plans(bm.load(tmp_path / "posterior.nc")).to_dict() == plan.to_dict()


def test_a_saved_fit_asks_for_its_law(tmp_path, monkeypatch):
    fit = BurrModel(tail=2).fit(fleet(12), draws=40)
    fit.save(tmp_path / "fit.nc")
    assert pickle.loads(pickle.dumps(fit)).to_dict() == fit.to_dict()
    monkeypatch.delitem(own_law.OWN_MODELS, "Burr")
    with pytest.raises(bm.InputError, match="Call model_of"):
        bm.load(tmp_path / "fit.nc")


@dataclass
class Makeham(bm.Law):
    """No parameter of it only stretches time."""

    chance: float
    wear: float
    growth: float

    def log_cumulative(self, age):
        return np.log(self.chance * age + self.wear * np.expm1(self.growth * age) / self.growth)


MAKEHAM = {"chance": "1e-4..1e-2", "wear": "1e-4..1e-2", "growth": "0.003..0.1"}


@pytest.mark.filterwarnings("ignore:.*largest age")
def test_a_law_with_no_scale_takes_covariates_but_has_no_shape_to_share():
    model = bm.model_of(Makeham, MAKEHAM)
    fit = model(formula="load").fit(fleet(30), draws=40)
    ratio = fit.draws["life_ratio"].to_numpy()[..., 0]
    assert (fit.at(load=3).life(0.3) / fit.at(load=2).life(0.3)).to_numpy() == pytest.approx(ratio)
    with pytest.raises(bm.InputError, match="no shape to share"):
        model(pool="shape")


@dataclass
class Falling(bm.Law):
    scale: float

    def log_cumulative(self, age):
        return -np.log(age / self.scale)


@dataclass
class Clashing(Falling):
    pool: float


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((Burr(1, 1, 1), {}), "not an instance"),
        ((Burr, {"shape": "1..3"}), "give one for 'tail'"),
        ((Burr, {"shape": 1, "tail": 1, "tale": 2}), "unknown parameter 'tale'"),
        ((Burr, {"shape": -1, "tail": 1}), "prior of shape"),
        ((Falling, {}), "never fall"),
        ((Clashing, {"pool": 1}), "Rename"),
    ],
)
def test_a_law_that_will_not_do_is_refused(arguments, words):
    with pytest.raises(bm.InputError, match=words):
        bm.model_of(*arguments)


@pytest.mark.nuts
def test_nuts_agrees_although_the_law_is_written_in_numpy():
    assert_engines_agree(BurrModel(formula="load"), fleet(20), "importance")


@pytest.mark.slow
def test_every_operator_of_a_law_is_translated_for_pymc():
    import pytensor.tensor as pt

    @dataclass(frozen=True, eq=False)
    class Odd(bm.Law):
        scale: np.ndarray

        def log_cumulative(self, age):
            x = abs(-age / self.scale - 1) ** 2 * 3 + 1
            compared = [x < 20, x <= 13, x > 20, x >= 13, x == 13, x != 13]
            return np.log(x) + sum(np.where(holds, 2.0**k, 0) for k, holds in enumerate(compared))

    ages = np.array([1.0, 2.0, 5.0])
    symbolic = for_either_backend(Odd(pt.constant(np.array([2.0])))).log_cumulative(ages)
    assert symbolic.eval(mode="FAST_COMPILE") == pytest.approx(np.log([7.75, 13, 37.75]) + np.array([35, 27, 44]))
