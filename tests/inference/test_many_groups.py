"""Partial pooling of more than a few groups, whose tables share their work: against integration written out here."""

import numpy as np
import pytest
from scipy import special, stats

import bayesmaint as bm
from bayesmaint.inference.pooling.population import Population
from bayesmaint.inference.pooling.table import Cut, Ruler
from tests.inference.test_pooled_engines import LEVELS, sites
from tests.support import assert_quantiles


def cells(nodes, mean, sd):
    """The masses of a normal distribution about evenly spaced nodes, on a new last axis."""
    return np.diff(stats.norm.cdf(edges_of(nodes), mean[..., None], sd[..., None]))


def quantiles_on(nodes, mass):
    return np.interp(LEVELS, np.append(0, mass.cumsum() / mass.sum()), edges_of(nodes))


def edges_of(nodes):
    step = nodes[1] - nodes[0]
    return np.append(nodes - step / 2, nodes[-1] + step / 2)


def integrated_spreads(rows):
    """The quantiles of both spreads under the priors shape="1..4" and scale="30..300"."""
    log_shape, log_scale = np.linspace(-0.8, 2.4, 161), np.linspace(2.6, 6.6, 401)
    shape, tables = np.exp(log_shape)[:, None], []
    for _, site in rows.groupby("group"):
        logs, failed = np.log(site["time"].to_numpy()), (site["status"] == "failed").to_numpy()
        expected = np.exp(special.logsumexp(shape * logs, axis=1)[:, None] - shape * log_scale)
        height = failed.sum() * (log_shape[:, None] - shape * log_scale) + shape * logs[failed].sum() - expected
        tables.append(np.exp(height - height.max()))

    shape_spread, level_spread = np.arange(0.005, 0.5, 0.01), np.arange(0.01, 1.2, 0.02)
    typical_scale, log_mass = np.arange(4.35, 4.85, 0.0125), []
    for typical in np.arange(0.4, 1.05, 0.025):
        of_scale = cells(log_scale, typical_scale[:, None], level_spread / np.exp(typical)).reshape(-1, log_scale.size)
        of_shape = cells(log_shape, np.array(typical), shape_spread)
        height = sum(np.log(of_shape @ table @ of_scale.T) for table in tables)
        log_mass.append(
            height.reshape(shape_spread.size, typical_scale.size, level_spread.size)
            + stats.norm.logpdf(typical, np.log(2), np.log(4) / 3.2897)
            + stats.norm.logpdf(typical_scale, np.log(30 * 300) / 2, np.log(10) / 3.2897)[:, None]
            + stats.halfnorm.logpdf(shape_spread, scale=0.7)[:, None, None]
            + stats.halfnorm.logpdf(level_spread, scale=2)
        )
    mass = special.softmax(np.array(log_mass))
    return {
        "shape_spread": quantiles_on(shape_spread, mass.sum(axis=(0, 2, 3))),
        "level_spread": quantiles_on(level_spread, mass.sum(axis=(0, 1, 2))),
    }


@pytest.mark.slow
@pytest.mark.parametrize("spread", [0.0, 0.25])
def test_the_spreads_of_many_groups_match_integration_on_grids(spread):
    """Groups that are all alike are the hard case: their population may be narrower than a cell."""
    shapes, scales = np.random.default_rng(1).lognormal(np.log([[2], [100]]), spread, (2, 80))
    rows = sites([10] * 80, shapes, scales)
    fit = bm.Weibull(pool="partial", shape="1..4", scale="30..300").fit(rows)
    assert fit.engine == "importance"
    for name, expected in integrated_spreads(rows).items():
        assert_quantiles(fit.draws[name], expected, ess=fit.diagnostics.ess_bulk)


@pytest.mark.slow
def test_among_many_groups_a_far_one_with_many_failures_keeps_its_own_law():
    rows = sites([3000] + [6] * 60, [4] + [2] * 60, [20] + [100] * 60)
    pooled = bm.Weibull(pool="partial").fit(rows, draws=1000).group("site 0")
    alone = bm.Weibull().fit(rows[rows["group"] == "site 0"], draws=1000)
    ours, theirs = (fit.summary().loc["b10", ["median", "lower", "upper"]] for fit in (pooled, alone))
    assert ours.tolist() == pytest.approx(theirs.tolist(), abs=0.1 * (theirs["upper"] - theirs["lower"]))


@pytest.mark.slow
def test_among_many_groups_the_time_unit_only_rescales():
    rows = sites([6] * 60, [2] * 60, np.geomspace(50, 200, 60))
    first, second = (bm.Weibull(pool="partial").fit(rows.assign(time=rows["time"] * k), draws=400) for k in (1, 1000))
    np.testing.assert_allclose(second.draws["shape"], first.draws["shape"], rtol=1e-4)
    np.testing.assert_allclose(second.draws["scale"], 1000 * first.draws["scale"], rtol=1e-4)


def test_a_cut_at_some_marks_has_the_normal_masses_even_far_out():
    marks, mean, sd = np.linspace(-30, 30, 121), np.array([0.2, -1.0]), np.array([1.0, 2.0])
    edges = marks[[0, 20, 57, 60, 61, 100, 120]]
    normal = stats.norm(mean[:, None], sd[:, None])
    expected = np.where(edges[:-1] > 0, -np.diff(normal.sf(edges)), np.diff(normal.cdf(edges)))
    np.testing.assert_allclose(Cut(Population(mean, sd), marks).only_at(edges).masses(), expected, rtol=1e-12)


def test_a_ruler_does_not_suit_cells_that_are_finer_than_its_marks():
    ruler = Ruler(np.arange(100.0))
    assert ruler.suits(np.array([10.3, 20.4, 50.0]))
    assert not ruler.suits(np.array([10.3, 10.4, 50.0]))
