"""Covariates, frailty and groups on any baseline, against formulas written out here. All records are simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import bayesmaint as bm
from bayesmaint.core.results.arviz_versions import group_of
from bayesmaint.inference.graph.density import COMMON
from bayesmaint.inference.samplers import smc
from tests.burr import BurrModel
from tests.every_model import LIVES, LOG, MODES
from tests.support import assert_engines_agree, assert_quantiles, events, simulated_fleet

LEVELS = [0.025, 0.5, 0.975]
FRAIL = events(A="9 17 22 30 41 end@50", B="start@10 31 end@44", C="end@60", D="5 6 end@8")


def loaded_lives(size=40, seed=0):
    rng = np.random.default_rng(seed)
    load, group = rng.uniform(1, 3, size), np.resize([*"abc"], size)
    lives = 100 * 0.6 ** (load - 2) * np.select([group == "a", group == "b"], [0.7, 1.0], 1.4) * rng.weibull(2.5, size)
    status = np.where(lives < 130, "failed", "running")
    return pd.DataFrame({"time": lives.clip(max=130), "status": status, "load": load, "group": group})


def one_draw(fit):
    return {name: draws[0, 0].to_numpy() for name, draws in fit.draws.items()}


def by_integration(log_hazards, expected, failures, spread):
    """A unit's log likelihood, with its frailty integrated numerically."""
    frailty = stats.gamma(spread**-2, scale=spread**2)
    mean = integrate.quad(lambda u: (z := frailty.ppf(u)) ** failures * np.exp(-z * expected), 0, 1, epsrel=1e-10)[0]
    return log_hazards + np.log(mean)


@pytest.mark.parametrize(
    "model",
    [
        bm.PowerLaw(unit_effects=True),
        bm.Flexible(unit_effects=True, bend=0),
        bm.ImperfectRepair(unit_effects=True, repair_effect=0.4),
    ],
    ids=repr,
)
def test_the_frailty_likelihood_is_the_integral_over_each_units_multiple(model):
    records = bm.read_events(FRAIL)
    density = model.density(records)
    x = np.full((density.size, 4), 0.3)
    fit = model.fit(records, draws=40).with_draws(density.parameters(x))
    shape, scale, spread = (one_draw(fit)[name] for name in ("shape", "scale", "unit_spread"))
    kept, terms = 0.6 if isinstance(model, bm.ImperfectRepair) else 1.0, []
    for _, rows in FRAIL.groupby("unit"):
        age = before = log_hazards = expected = 0.0
        for time, event in rows[["time", "event"]].to_numpy():
            reached, before = age + time - before, time
            expected += (event != "start") * ((reached / scale) ** shape - (age / scale) ** shape)
            log_hazards += (event == "failure") * np.log(shape / scale * (reached / scale) ** (shape - 1))
            age = kept * reached
        terms.append(by_integration(log_hazards, expected, (rows["event"] == "failure").sum(), spread))
    assert density.log_likelihood(x)[0] == pytest.approx(sum(terms), rel=1e-7)
    assert group_of(fit.idata, "log_likelihood")["failures"][0, 0].to_numpy() == pytest.approx(terms, rel=1e-6)


def test_a_forecast_under_imperfect_repair_learns_each_units_frailty():
    """With no effect of repairs, the multiple of a unit is gamma given its record."""
    model = bm.ImperfectRepair(unit_effects=True, shape=2, scale=20, repair_effect=0)
    fit = model.fit(FRAIL)
    k, watched = fit.draws["unit_spread"].to_numpy().ravel() ** -2, [(0, 50, 5), (10, 44, 1), (0, 60, 0), (0, 8, 2)]
    means = [
        ((k + failures) / (k + (stop**2 - start**2) / 400)).mean() * ((stop + 10) ** 2 - stop**2) / 400
        for start, stop, failures in watched
    ]
    assert bm.forecast(fit, horizon=10).units()["expected_failures"].sort_index().tolist() == pytest.approx(
        means, rel=0.1
    )


@pytest.mark.filterwarnings("ignore:.*largest age")
@pytest.mark.parametrize("kind", [bm.Flexible, bm.TwoHazards, bm.LimitedFailure, BurrModel])
def test_a_covariate_stretches_any_life(kind):
    rows = loaded_lives(12)
    fit = kind(formula="load").fit(rows, draws=40)
    ratio, ages = one_draw(fit)["life_ratio"].item(), np.array([20.0, 70.0])
    low, high = fit.at(load=1), fit.at(load=2.5)
    assert high.reliability(ages * ratio**1.5)[0, 0].to_numpy() == pytest.approx(low.reliability(ages)[0, 0].to_numpy())
    terms = []
    for row in rows.itertuples():
        unit = fit.at(load=row.load)
        hazard = unit.hazard(row.time)[0, 0] if row.status == "failed" else 1.0
        terms.append(float(np.log(hazard * unit.reliability(row.time)[0, 0])))
    assert group_of(fit.idata, "log_likelihood")["age"][0, 0].to_numpy() == pytest.approx(terms, rel=1e-6)


@pytest.mark.parametrize("kind", [bm.Flexible, bm.ImperfectRepair, BurrModel])
def test_a_covariate_multiplies_any_intensity(kind):
    fit = kind(formula="load").fit(FRAIL.assign(load=FRAIL["unit"].map({"A": 1, "B": 2, "C": 3, "D": 4})), draws=40)
    low, high = (fit.at(load=load).posterior.log_survival(np.array(30.0)) for load in (1, 3))
    assert high == pytest.approx(low * fit.draws["intensity_ratio"].to_numpy().ravel() ** 2)


@pytest.mark.parametrize("pool", ["full", "shape"])
def test_the_classical_estimate_with_a_covariate_is_the_weibull_regression(pool):
    rows = loaded_lives()
    failed, load = rows["status"] == "failed", rows["load"] - rows["load"].mean()
    group = pd.factorize(rows["group"])[0] * (pool == "shape")

    def depth(x):
        life = stats.weibull_min(np.exp(x[0]), scale=np.exp(x[2:][group] + x[1] * load))
        return -np.where(failed, life.logpdf(rows["time"]), life.logsf(rows["time"])).sum()

    found = optimize.minimize(depth, [1, 0, *[4.5] * (group.max() + 1)], method="BFGS", options={"gtol": 1e-7})
    fit = bm.Weibull(formula="load", pool=pool).fit(rows, draws=40)
    assert [fit.mle[name] for name in ("shape", "life_ratio[load]", "loglik")] == pytest.approx(
        [*np.exp(found.x[:2]), -found.fun], rel=1e-4
    )
    steps, part = 1e-3 * np.eye(found.x.size), fit.group("a") if fit.groups else fit
    hessian = [
        [
            depth(found.x + a + b) - depth(found.x + a - b) - depth(found.x - a + b) + depth(found.x - a - b)
            for a in steps
        ]
        for b in steps
    ]
    error = np.exp(found.x[1]) * np.linalg.inv(np.array(hessian) / 4e-6)[1, 1] ** 0.5
    wald = fit.summary().loc["life_ratio[load]"]
    assert wald["classical_upper"] - wald["classical"] == pytest.approx(1.96 * error, rel=1e-2)
    at_three = np.exp(found.x[2] + found.x[1] * (3 - rows["load"].mean()))
    assert part.at(load=3).plug_in().draws["scale"].item() == pytest.approx(at_three, rel=1e-4)


def test_a_group_with_no_failure_leaves_the_others_their_regression():
    rows = loaded_lives()
    young = pd.DataFrame({"time": [5.0, 9.0], "status": "running", "load": rows["load"].mean(), "group": "young"})
    alone, beside = (
        bm.Weibull(formula="load", pool="shape").fit(one, draws=40).mle for one in (rows, pd.concat([rows, young]))
    )
    assert beside["scale[young]"] is None
    assert {name: beside[name] for name in alone} == pytest.approx(dict(alone), rel=1e-4)


STRUCTURED = {
    "modes": (bm.Weibull(pool="partial", shape={"A": "1..3"}, scale={"B": "50..150"}), MODES),
    "apart": (bm.Flexible(pool="none", formula="load", shape="1..3"), LIVES),
    "two hazards": (bm.TwoHazards(pool="shape", formula="load"), LIVES),
    "limited": (bm.LimitedFailure(pool="partial", formula="load", share={"A": "0.3..0.9"}), LIVES),
    "imperfect": (bm.ImperfectRepair(pool="partial", unit_effects=True), LOG),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", STRUCTURED)
def test_a_groups_coordinates_move_no_other_terms(case):
    """The sampler accepts each group's move by itself."""
    model, rows = STRUCTURED[case]
    records = (bm.read_events if "event" in rows else bm.read_lifetimes)(rows, covariates=model.covariates)
    density, rng = model.density(records), np.random.default_rng(0)
    x = rng.normal(0, 0.3, (density.size, 1))
    before = density.by_group(x)[:, 0]
    assert before.sum() == pytest.approx(density.log_density(x)[0])
    for group in set(density.owners) - {COMMON}:
        moved = x.copy()
        moved[np.flatnonzero(density.owners == group)] += 0.2
        assert np.flatnonzero(np.abs(density.by_group(moved)[:, 0] - before) > 1e-12).tolist() == [group]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "rows"),
    [(bm.Weibull(pool="partial"), loaded_lives(24)), (bm.Weibull(pool="none"), loaded_lives(24))],
    ids=["tables", "quadrature"],
)
def test_weights_in_stages_agree_with_the_other_engines(model, rows):
    exact = model.fit(rows, draws=20_000)
    density = model.density(exact.records) if model.pool == "partial" else model.joint(exact.records).density
    found = smc.sample(density, 4000, np.random.default_rng(0))
    draws = density.parameters(found.points)
    assert found.effective_size > 1000
    for name, values in exact.draws.items():
        for ours, theirs in zip(
            draws[name].to_numpy().reshape(4000, -1).T, values.to_numpy().reshape(20_000, -1).T, strict=True
        ):
            assert_quantiles(ours, np.quantile(theirs, LEVELS), ess=found.effective_size)


def test_partial_pooling_with_a_covariate_needs_no_compiling():
    fit = bm.Weibull(pool="partial", formula="load").fit(loaded_lives(150))
    assert fit.engine == "importance"
    lower, upper = fit.draws["life_ratio"].quantile([0.005, 0.995])
    assert 0.45 < lower < 0.6 < upper < 0.8
    assert fit.group("a").life(0.5).median() < fit.group("b").life(0.5).median() < fit.group("c").life(0.5).median()


@pytest.mark.nuts
@pytest.mark.parametrize(
    ("model", "rows"),
    [
        pytest.param(bm.Flexible(formula="load"), loaded_lives(24), marks=pytest.mark.takes_minutes),
        pytest.param(
            bm.TwoHazards(pool="partial", scale="60..200", early_scale="300..9000", shape="2..4"),
            loaded_lives(24),
            marks=pytest.mark.takes_minutes,
        ),
        (bm.ImperfectRepair(unit_effects=True), simulated_fleet(2, 40, 8, 90, seed=1)),
    ],
    ids=["flexible with a covariate", "pooled two hazards", "imperfect repair with frailty"],
)
def test_nuts_agrees(model, rows):
    assert_engines_agree(model, rows, "importance")
