"""A row that carries no information changes no answer: seeded records, with and without such rows, for every model."""

import numpy as np
import pandas as pd
import pytest

import bayesmaint as bm
from bayesmaint.core.results.arviz_versions import arviz
from bayesmaint.core.results.notices import Note
from bayesmaint.inference.engines import as_pymc

pytestmark = pytest.mark.slow

SEEDS = range(3)
OLD = 20  # times the oldest real age


def lifetimes(rng, modes=1):
    """Two sites of staggered ages, some entering late. Returns the records and rows to add."""
    scale = 10 ** rng.uniform(-1, 5)
    life, end = scale * rng.weibull(rng.uniform(0.8, 3), 24), scale * rng.uniform(0.3, 1.2, 24)
    time, failed = np.minimum(life, end), life < end
    rows = pd.DataFrame({"time": time, "status": np.where(failed, "failed", "running"), "count": 1})
    rows = rows.assign(entry=time * rng.choice([0, 0.5], 24), group=["a", "b"] * 12, load=rng.uniform(1, 2, 24))
    rows["mode"] = np.where(failed, rng.choice(["leak", "crack"][:modes], 24), "")
    old = OLD * time.max()
    idle = [
        {"time": old, "status": "failed", "count": 0, "mode": "leak"},
        {"time": 0, "status": "running"},
        {"time": old, "entry": old, "status": "running"},
        {"time": old, "entry": old * (1 - 1e-15), "status": "running"},
        *[{"time": old * 1e20, "status": "left", "mode": "leak"}] * (modes == 1),  # with two, it tells which came first
    ]
    return rows, pd.DataFrame([{"count": 1, "entry": 0, "group": "a", "load": 50, "mode": ""} | row for row in idle])


def event_log(rng):
    scale, shape, rows = 10 ** rng.uniform(-1, 5), rng.uniform(0.8, 2.5), []
    for unit, end in enumerate(rng.uniform(0.6, 1.6, 8)):
        ages = end * rng.random(rng.poisson(1.5 * end**shape)) ** (1 / shape)
        own = {"unit": unit, "group": "ab"[unit % 2], "load": rng.uniform(1, 2), "count": 1}
        rows += [own | {"time": scale * age, "event": "failure"} for age in ages]
        rows.append(own | {"time": scale * end, "event": "end"})
    # At a great age, even an instant would tell of a log-linear rate.
    old, own = 2 * 1.6 * scale, {"group": "a", "load": 50, "count": 1}
    idle = [
        rows[-1] | {"event": "failure", "count": 0},
        rows[-1] | {"event": "start", "time": 0},
        own | {"unit": 100, "time": 0, "event": "end"},
        own | {"unit": 101, "time": old * (1 - 1e-15), "event": "start"},
        own | {"unit": 101, "time": old, "event": "end"},
    ]
    return pd.DataFrame(rows), pd.DataFrame(idle)


def figures(result):
    """Every figure of an answer's tables, and the codes of its warnings."""
    members = list(result.values()) if hasattr(result, "values") else [result]
    tables = pd.concat([member.summary()[["median", "lower", "upper"]] for member in members])
    advice = [member.recommended for member in members]
    warned = {notice.code for notice in result.warnings if not isinstance(notice, Note)}
    return [*tables.to_numpy().ravel(), *advice], warned


def assert_alike(first, second, rel=0.005):
    (ours, our_warnings), (theirs, their_warnings) = figures(first), figures(second)
    assert ours == pytest.approx(theirs, rel=rel)
    assert our_warnings == their_warnings


def with_and_without(rows, idle):
    return rows.drop(columns="load", errors="ignore"), pd.concat([rows, idle]).drop(columns="load", errors="ignore")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("model", "modes"),
    [
        *((bm.Weibull(pool=pool), 1) for pool in ("full", "none", "shape")),
        (bm.Weibull(), 2),
        (bm.Weibull(shape="1.5..4"), 1),
        (bm.Exponential(), 1),
        (bm.LogNormal(), 1),
        (bm.Normal(), 1),
    ],
    ids=repr,
)
def test_lifetimes(model, modes, seed):
    fits = [model.fit(rows, draws=400) for rows in with_and_without(*lifetimes(np.random.default_rng(seed), modes))]
    assert_alike(*(bm.replacement(fit, preventive=1, corrective=10, current="never") for fit in fits))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("pool", ["full", "none", "shape"])
@pytest.mark.parametrize("kind", [bm.PowerLaw, bm.LogLinear, bm.ConstantRate])
def test_event_logs(kind, pool, seed):
    fits = [kind(pool=pool).fit(rows, draws=400) for rows in with_and_without(*event_log(np.random.default_rng(seed)))]
    assert_alike(*(bm.overhaul(fit, preventive=1, repair=3, current="never") for fit in fits))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", [bm.PowerLaw, bm.LogLinear])
def test_a_group_with_no_failure_has_no_say_in_a_shared_form(kind, seed):
    rows = event_log(np.random.default_rng(seed))[0].drop(columns="load")
    ends = rows["time"].max() * np.array([1e-3, OLD])
    idle = pd.DataFrame({"unit": [100, 101], "time": ends, "event": "end", "group": ["young", "zold"], "count": 1})
    forms = [next(iter(kind(pool="shape").fit(each).draws.values())) for each in (rows, pd.concat([rows, idle]))]
    assert np.sort(forms[1], axis=None) == pytest.approx(np.sort(forms[0], axis=None), rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_earlier_fit_as_the_prior(seed):
    fits = [bm.Weibull().fit(rows, draws=400) for rows in with_and_without(*lifetimes(np.random.default_rng(seed)))]
    carried = [bm.Weibull(prior_fit=fit).from_priors(draws=400) for fit in fits]
    assert_alike(*(bm.replacement(fit, preventive=1, corrective=10) for fit in carried), rel=0.02)


@pytest.mark.parametrize("seed", SEEDS)
def test_counts(seed):
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame({"exposure": rng.uniform(50, 500, 4), "failures": rng.poisson(2, 4), "units": 3})
    idle = pd.DataFrame({"exposure": [0, 1e-9], "failures": 0, "units": [1000, 1]})
    fits = [bm.ConstantRate().fit(bm.read_counts(each), draws=400) for each in with_and_without(rows, idle)]
    assert_alike(*(bm.overhaul(fit, preventive=1, repair=3) for fit in fits))


@pytest.mark.parametrize("seed", SEEDS)
def test_inspections(seed):
    rng = np.random.default_rng(seed)
    ages, onset = np.repeat([100.0, 300, 900], 10), rng.exponential(250, 30)
    found = np.select([onset + rng.exponential(900, 30) < ages, onset < ages], ["failed", "defective"], "sound")
    rows = pd.DataFrame({"time": ages, "found": found, "count": 1})
    idle = pd.DataFrame({"time": [0, 1e5, 1e15], "found": ["sound", "defective", "failed"], "count": [5, 0, 1]})
    fits = [bm.DelayTime().fit(each, draws=400) for each in with_and_without(rows, idle)]
    assert_alike(*(bm.defer(fit, losses=[1, 3, 30]) for fit in fits))


@pytest.mark.parametrize(
    ("model", "simulate", "read"),
    [
        (bm.Weibull(pool="partial", formula="load"), lifetimes, bm.read_lifetimes),
        (bm.LogNormal(formula="load", pool="shape"), lifetimes, bm.read_lifetimes),
        (bm.PowerLaw(formula="load", unit_effects=True), event_log, bm.read_events),
        (bm.LogLinear(pool="partial"), event_log, bm.read_events),
    ],
    ids=lambda value: repr(value) if hasattr(value, "fit") else "",
)
def test_models_for_nuts_have_the_same_density(model, simulate, read):
    """At the same points of the sampler's space, the parameters and the log posterior are the same."""
    arviz()
    rows, idle = simulate(np.random.default_rng(0))
    idle = idle[idle["time"] < 1e6 * rows["time"].max()]  # a left-censored row shifts the sampler's coordinates
    values = []
    for each in (rows, pd.concat([rows, idle])):
        graph, rng = as_pymc(model.density(read(each, covariates=["load"]))), np.random.default_rng(0)
        outputs = [graph.logp(), *graph.replace_rvs_by_values(graph.deterministics)]
        at = graph.compile_fn(outputs, inputs=graph.value_vars, on_unused_input="ignore", mode="FAST_COMPILE")
        shapes = graph.eval_rv_shapes()
        point = {one.name: rng.normal(0, 0.5, shapes[one.name]) for one in graph.value_vars}
        values.append(np.concatenate([np.ravel(output) for output in at(point)]))
    assert values[1] == pytest.approx(values[0], rel=1e-4)
