import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import gammaln

from bayesmaint.laws.life import Life
from bayesmaint.laws.renewal import Renewal
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.models.families.lognormal import LogNormalHazard
from bayesmaint.models.families.normal import NormalHazard
from tests.lives import FAMILIES, known


def law(kind, form, size):
    return kind(*np.broadcast_arrays(np.atleast_1d(form).astype(float), np.log(size)))


def weibull(shape, scale):
    return Life((law(PowerLawHazard, shape, scale),))


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_matches_scipy(family):
    model, theirs = FAMILIES[family]
    life, ages = known(model).posterior.life, np.array([[10.0], [400], [900], [2500]])
    assert life.log_survival(ages) == pytest.approx(theirs.logsf(ages), rel=1e-7, abs=1e-12)
    assert life.hazard(ages) == pytest.approx(theirs.pdf(ages) / theirs.sf(ages))
    assert life.quantile(0.1) == pytest.approx(theirs.ppf(0.1))
    assert life.mean == pytest.approx(theirs.mean())
    assert life.squared_variation == pytest.approx(theirs.var() / theirs.mean() ** 2, rel=1e-5)
    assert life.mean_cycle(800.0) == pytest.approx(integrate.quad(theirs.sf, 0, 800, points=[300])[0])
    remaining = integrate.quad(theirs.sf, 800, 40_000, points=[2000, 5000])[0] / theirs.sf(800)
    assert life.mean_remaining(800) == pytest.approx(remaining, rel=1e-5)


@pytest.mark.parametrize("shape", [0.3, 1, 1.05, 7.75, 50])
def test_the_variation_of_wide_and_narrow_lives(shape):
    exact = np.expm1(gammaln(1 + 2 / shape) - 2 * gammaln(1 + 1 / shape))
    assert weibull(shape, 10).squared_variation == pytest.approx(exact, rel=1e-4)


def test_competing_modes_of_one_shape_are_one_weibull():
    both = Life((law(PowerLawHazard, 2, 100), law(PowerLawHazard, 2, 200)))
    theirs = stats.weibull_min(2, scale=(100**-2 + 200**-2) ** -0.5)
    assert both.mean == pytest.approx(theirs.mean())
    assert both.quantile(0.1) == pytest.approx(theirs.ppf(0.1))
    assert both.mean_cycle(70.0) == pytest.approx(integrate.quad(theirs.sf, 0, 70)[0])


def test_competing_modes_make_a_bathtub():
    both = Life((law(PowerLawHazard, 0.5, 900), law(PowerLawHazard, 6, 200)))

    def survival(age):
        return np.exp(-((age / 900) ** 0.5) - (age / 200) ** 6)

    assert both.mean == pytest.approx(integrate.quad(survival, 0, 600)[0])
    assert survival(both.quantile(0.6)) == pytest.approx(0.4)


def test_exponential_renewals_are_linear():
    times = np.geomspace(1e-3, 500, 40)[:, None]
    assert Renewal(weibull(1, 2))(times) == pytest.approx(times / 2, rel=1e-4)


@pytest.mark.parametrize(("shape", "error"), [(0.7, 1e-3), (1.25, 1e-4), (2, 1e-4), (3.9, 1e-4)])
def test_weibull_renewals_match_the_series_of_smith_and_leadbetter(shape, error):
    k = np.arange(1, 41)
    moments, terms = np.exp(gammaln(k * shape + 1) - gammaln(k + 1)), []
    for n in range(k.size):
        terms.append(moments[n] - moments[:n] @ np.array(terms[::-1]))
    times = np.array([[0.02], [0.3], [0.8], [1.3]])
    series = ((-1) ** (k - 1) * np.array(terms) * np.exp(k * shape * np.log(times) - gammaln(k * shape + 1))).sum(1)
    assert Renewal(weibull(shape, 1))(times).ravel() == pytest.approx(series, rel=error)


@pytest.mark.parametrize("cv", [0.1, 0.2])
def test_normal_renewals_are_a_sum_of_normal_distributions(cv):
    times, n = np.linspace(0.6, 5.5, 30)[:, None], np.arange(1, 30)
    exact = stats.norm.cdf(times, n, cv * np.sqrt(n)).sum(axis=1)
    assert Renewal(Life((law(NormalHazard, cv, 1),)))(times).ravel() == pytest.approx(exact, rel=1e-3)


def test_located_exponential_renewals_are_a_sum_of_gamma_distributions():
    times, n = np.linspace(0.1, 6, 30)[:, None], np.arange(1, 30)
    exact = stats.gamma.cdf(times - 0.5 * n, n).sum(axis=1)
    assert Renewal(Life((law(PowerLawHazard, 1, 1),), 0.5))(times).ravel() == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize("time", [12.0, 60.0, 1000.0])
def test_renewals_reach_their_asymptote(time):
    theirs = stats.weibull_min(2.5)
    line = time / theirs.mean() + (theirs.var() / theirs.mean() ** 2 - 1) / 2
    assert Renewal(weibull(2.5, 1))(time) == pytest.approx(line, rel=1e-3)


@pytest.mark.parametrize("kind", [PowerLawHazard, LogNormalHazard])
def test_a_grid_of_forms_stands_for_all_draws(kind):
    rng = np.random.default_rng(0)
    draws = law(kind, rng.lognormal(0, 0.5, 500), rng.lognormal(0, 0.3, 500))
    assert Renewal(Life((draws,)))(1.5)[:50] == pytest.approx(Renewal(Life((draws[:50],)))(1.5), rel=1e-3)
