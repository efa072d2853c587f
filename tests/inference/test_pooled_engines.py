"""Pooling, covariates and unit effects without compiling: against NUTS, and against integration written out here."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayesmaint as bm
from bayesmaint.inference.pooling import engine
from bayesmaint.inference.samplers import compiled, nuts
from tests.support import ROOT, assert_engines_agree, assert_quantiles, codes, field, simulated_fleet

SEALS = ROOT / "data/pump_seals.csv"
LEVELS = [0.025, 0.5, 0.975]
INSPECTIONS = pd.DataFrame(
    {
        "group": [*"AAABBBCC"],
        "time": [100, 300, 900] * 2 + [50, 50],
        "found": ["sound", "defective", "failed"] * 2 + ["sound"] * 2,
        "count": [9, 5, 2, 3, 4, 6, 1, 1],
    }
)


def sites(sizes, shapes, scales, seed=0):
    """Simulated lives, each site's watched to its scale."""
    rng, tables = np.random.default_rng(seed), []
    for number, (size, shape, scale) in enumerate(zip(sizes, shapes, scales, strict=True)):
        lives = scale * rng.weibull(shape, size)
        status = np.where(lives < scale, "failed", "running")
        tables.append(pd.DataFrame({"time": lives.clip(max=scale), "status": status, "group": f"site {number}"}))
    return pd.concat(tables, ignore_index=True)


def thousands_and_none():
    young = pd.DataFrame({"time": [30.0] * 5, "status": "running", "group": "young"})
    return pd.concat([sites([8000, 6], [2.5, 2], [100, 140]), young])


def two_types():
    rows = pd.concat([simulated_fleet(2, 40, 6, 90, 1, "a"), simulated_fleet(1.2, 60, 6, 90, 2, "b")])
    return rows.drop_duplicates().assign(group=lambda rows: np.where(rows["unit"] < 3, "X", "Y"))


def loaded():
    rows = sites([25], [2], [100])
    return rows.drop(columns="group").assign(load=np.linspace(1, 3, 25), site=[*"abcde"] * 5, entry=rows["time"] / 3)


CASES = {
    "late entry": (bm.Weibull(pool="partial"), lambda: field("hv_transformer_lives.csv")),
    "inspections": (bm.Weibull(pool="partial"), lambda: field("heat_exchanger_tubes.csv")),
    "a log": (bm.PowerLaw(pool="partial"), lambda: field("braking_grids.csv")),
    "counts": (bm.ConstantRate(pool="partial"), lambda: bm.read_counts(field("backblaze_by_model.csv"))),
    "thousands and none": (bm.Weibull(pool="partial"), thousands_and_none),
    "own priors": (
        bm.LogNormal(pool="partial", sigma={"quarry": "0.3..0.6"}, b10={"north": "2000..5000", "*": "1000..9000"}),
        lambda: SEALS,
    ),
    "two types": (bm.LogLinear(pool="partial"), two_types),
    "deferral": (bm.DelayTime(pool="partial", margin={"C": "200..900"}), lambda: INSPECTIONS),
    "covariates": (bm.Weibull(formula="load + site"), loaded),
    "unit effects": (bm.PowerLaw(unit_effects=True), lambda: field("valve_seats.csv")),
}


@pytest.mark.nuts
@pytest.mark.parametrize("case", CASES)
def test_nuts_agrees(case):
    model, records = CASES[case]
    # An unfailed group that may have a steep shape puts a cliff in the posterior, at which NUTS now and then diverges.
    assert_engines_agree(model, records(), "importance", divergences=4 * (case == "thousands and none"))


def test_two_weibull_groups_match_a_weighted_sample_of_the_stated_prior():
    rows = sites([5, 4], [2, 3], [1.0, 1.6])
    fit = bm.Weibull(pool="partial", shape="1..4", scale="0.5..3").fit(rows)

    rng, size = np.random.default_rng(0), 400_000
    shape, scale = (np.exp(rng.normal(np.log(x * y) / 2, np.log(y / x) / 3.2897, size)) for x, y in [(1, 4), (0.5, 3)])
    spreads = np.abs(rng.normal(0, [[0.7], [2.0]], (2, size)))
    shapes = shape * rng.lognormal(0, spreads[0], (2, size))
    scales = scale * rng.lognormal(0, spreads[1] / shape, (2, size))
    with np.errstate(all="ignore"):
        log_weights = 0
        for row in rows.itertuples():
            life = stats.weibull_min(shapes[k := int(row.group[-1])], scale=scales[k])
            log_weights += life.logpdf(row.time) if row.status == "failed" else life.logsf(row.time)
    weights = special.softmax(np.nan_to_num(log_weights, nan=-1e300))
    ess = 1 / (1 / fit.diagnostics.ess_bulk + weights @ weights)
    second = fit.draws.sel(group="site 1")
    for name, values in {"shape": shapes[1], "scale": scales[1], "level_spread": spreads[1]}.items():
        assert_quantiles(second[name], np.quantile(values, LEVELS, weights=weights, method="inverted_cdf"), ess=ess)


def test_two_groups_with_mild_shapes_do_not_suggest_a_steep_one():
    """Their shapes are about 1.3 and 0.95. Before any records, the 97.5% point of a new group's is about 17."""
    fit = bm.PowerLaw(pool="partial").fit(field("braking_grids.csv"))
    assert fit.summary().loc["shape[new group]", "upper"] < 8


@pytest.mark.slow
def test_a_short_lived_group_keeps_its_wear_out():
    """Its lives are a thirtieth of the others'. Its shape is theirs, and pooling should find that."""
    fit = bm.Weibull(pool="partial").fit(sites([40] * 5 + [5], [4] * 6, [300] * 5 + [10]))
    assert 3 < fit.summary().loc["shape[site 5]", "median"] < 5


@pytest.mark.slow
@pytest.mark.parametrize("family", [bm.Weibull, bm.LogNormal, bm.Normal, bm.LogLogistic, bm.Gompertz, bm.Exponential])
def test_a_group_with_many_failures_keeps_its_own_law(family):
    rows = thousands_and_none().iloc[7500:]
    pooled, alone = (family(pool=pool).fit(rows, draws=1000) for pool in ("partial", "none"))
    assert pooled.engine == "importance"
    ours, theirs = (fit.summary().loc["b10[site 0]", ["median", "lower", "upper"]] for fit in (pooled, alone))
    assert ours.tolist() == pytest.approx(theirs.tolist(), abs=0.1 * (theirs["upper"] - theirs["lower"]))


@pytest.mark.slow
def test_the_time_unit_only_rescales():
    rows = sites([6, 6, 6], [2, 3, 1], [50, 80, 200])
    first, second = (bm.Weibull(pool="partial").fit(rows.assign(time=rows["time"] * k), draws=400) for k in (1, 1000))
    np.testing.assert_allclose(second.draws["shape"], first.draws["shape"], rtol=1e-4)
    np.testing.assert_allclose(second.draws["scale"], 1000 * first.draws["scale"], rtol=1e-4)


@pytest.mark.parametrize("pool", ["none", "partial"])
@pytest.mark.slow
def test_a_group_with_its_own_priors_is_fitted_under_them_alone(pool, tmp_path):
    rows = sites([6, 6, 6], [2, 3, 1], [50, 80, 200])
    fit = bm.Weibull(pool=pool, shape={"Site 1": "4..6", "*": "1..3"}, b10={"site 1": "20..60"}).fit(rows)
    alone = bm.Weibull(shape="4..6", b10="20..60").fit(rows[rows["group"] == "site 1"]).draws
    for name in ("shape", "scale"):
        assert_quantiles(fit.group("site 1").draws[name], np.quantile(alone[name], LEVELS))
    assert fit.to_dict()["model"]["priors"]["shape[site 1]"] == "4..6 with 90% probability"
    fit.save(tmp_path / "fit.nc")
    plans = [bm.replacement(one, preventive=1, corrective=9).to_dict() for one in (fit, bm.load(tmp_path / "fit.nc"))]
    assert plans[0] == plans[1]


def test_a_stated_shape_decides_for_its_own_group_only(cli):
    flags = ["--pool", "none", "--preventive", 1, "--corrective", 9, "--draws", 200, "--json"]
    for prior, too_early in [("shape[quarry]=2..4", False), ("shape[north]=2..4", True)]:
        assert (
            cli("replace", SEALS, *flags, "--prior", prior).json["groups"]["quarry"]["decision"]["too_early"]
            is too_early
        )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"pool": "full", "shape": {"north": 2}}, "--pool none or --pool partial"),
        ({"pool": "shape", "shape": {"north": 2}}, "shares its shape"),
        ({"pool": "partial", "shape": {"nroth": 2}}, "unknown mode or group 'nroth'"),
    ],
)
def test_a_prior_that_no_group_can_take_is_refused(options, words):
    with pytest.raises(bm.InputError, match=words):
        bm.Weibull(**options).fit(SEALS)


def test_unfaithful_tables_hand_over_to_nuts(monkeypatch):
    def compiling(*_):
        raise TimeoutError

    monkeypatch.setattr(engine, "SIZES", (4, 6))
    monkeypatch.setattr(nuts, "compile_model", compiling)
    assert "not_converged" in codes(bm.Weibull(pool="partial").fit(SEALS, engine="importance", draws=40))
    with pytest.raises(TimeoutError):
        bm.Weibull(pool="partial").fit(SEALS)


@pytest.mark.slow
def test_a_thinly_inspected_group_borrows_its_margin(tmp_path):
    fits = {pool: bm.DelayTime(pool=pool).fit(INSPECTIONS) for pool in ("partial", "none")}
    pooled, alone = (np.ptp(np.log(np.quantile(fit.draws["margin"].sel(group="C"), LEVELS))) for fit in fits.values())
    assert pooled < alone / 2
    fits["partial"].save(tmp_path / "fit.nc")
    first, second = (bm.defer(fit, losses=[1, 3, 30]) for fit in (fits["partial"], bm.load(tmp_path / "fit.nc")))
    assert list(first) == [*"ABC"]
    assert first.to_dict() == second.to_dict()
    assert "one population" in str(first)
    fits["partial"].groups["C"].save(tmp_path / "fit.nc")
    assert bm.defer(bm.load(tmp_path / "fit.nc"), losses=[1, 3, 30]).to_dict() == first["C"].to_dict()


@pytest.mark.nuts
def test_other_records_and_priors_are_sampled_without_compiling_again(monkeypatch):
    def rows(size, names, seed):
        table = sites([size] * 2, [2, 3], [50, 80], seed)
        return table.assign(group=np.repeat(names, size))

    bm.Weibull(pool="none").fit(rows(12, [*"ab"], 1), engine="nuts", draws=40)
    monkeypatch.setattr(compiled, "_compile", lambda *_: pytest.fail("it was compiled again"))
    sampled = assert_engines_agree(bm.Weibull(pool="none", shape="2..5"), rows(20, [*"xy"], 2))
    assert sampled.groups == ("x", "y")
    assert len(bm.replacement(sampled.group("x"), preventive=1, corrective=9).sensitivity()) == 3


@pytest.mark.slow
def test_a_second_explanation_of_an_odd_group_is_found_at_every_seed():
    """Either its scale is far from the others', or its shape is. The expected share is by integration on grids."""
    rows = sites([40] * 5 + [5], [4] * 6, [300] * 5 + [10])
    log_shape, log_scale = np.linspace(-3.5, 3.2, 135), np.linspace(1, 12, 1101)
    shape_spread, level_spread = stats.halfnorm.ppf((np.arange(24) + 0.5) / 24) * 0.7, np.arange(0.1, 10, 0.2)
    shape, tables = np.exp(log_shape)[:, None], []
    for _, own in rows.groupby("group"):
        logs, failed = np.log(own["time"].to_numpy()), (own["status"] == "failed").to_numpy()
        expected = np.exp(np.minimum(special.logsumexp(shape * logs, axis=1)[:, None] - shape * log_scale, 600))
        height = failed.sum() * (log_shape[:, None] - shape * log_scale) + shape * logs[failed].sum() - expected
        tables.append(np.exp(height - height.max()))

    def cells(nodes, mean, sd):
        return np.diff(
            stats.norm.cdf(
                np.append(nodes - (step := nodes[1] - nodes[0]) / 2, nodes[-1] + step / 2), mean[:, None], sd[..., None]
            )
        )

    typical_scale, mass = np.arange(3.5, 7, 0.02), np.zeros(level_spread.size)
    for typical in np.arange(-0.6, 2.2, 0.1):
        of_shape = [cells(log_shape, np.array([typical]), shape_spread) @ table for table in tables]
        prior = stats.norm.pdf(typical, np.log(1.5)) * stats.norm.pdf(typical_scale, np.log(300), np.log(100) / 3.2897)
        for k, spread in enumerate(level_spread):
            of_scale = cells(log_scale, typical_scale, np.array(spread / np.exp(typical)))
            likelihood = np.prod([own @ of_scale.T for own in of_shape], axis=0)
            mass[k] += stats.halfnorm.pdf(spread, scale=2) * (likelihood @ prior).sum()
    share = mass[level_spread < 1].sum() / mass.sum()

    assert share > 0.05
    for seed in range(4):
        fit = bm.Weibull(pool="partial", scale="30..3000").fit(rows, seed=seed)
        assert (fit.draws["level_spread"] < 1).mean() == pytest.approx(
            share, abs=4 * np.sqrt(share * (1 - share) / 1000)
        )
