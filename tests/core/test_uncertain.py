import numpy as np
import pytest
from scipy import stats

import bayesmaint as bm
from bayesmaint.core.inputs.distributions import from_dict
from bayesmaint.core.inputs.uncertain import Domain, as_distribution
from bayesmaint.core.results.intervals import credible

LEVELS = np.array([0.001, 0.05, 0.5, 0.95, 0.999])


@pytest.mark.parametrize(
    ("low", "high", "domain"),
    [(1, 4, Domain.POSITIVE), (0.1, 0.3, Domain.PROBABILITY), (1e-4, 0.9, Domain.PROBABILITY), (-5, 2, Domain.REAL)],
)
def test_a_range_holds_ninety_percent(low, high, domain):
    ends = as_distribution(bm.between(low, high), "x", domain).quantile(np.array([0.05, 0.95]))
    assert ends == pytest.approx([low, high], rel=1e-4)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (stats.gamma(4, scale=5), stats.gamma(4, scale=5)),
        ("gamma(4, scale=5)", stats.gamma(4, scale=5)),
        (stats.lognorm(0.3, scale=7), stats.lognorm(0.3, scale=7)),
        (stats.uniform(0, 3), stats.uniform(0, 3)),
        (stats.Uniform(a=2, b=5), stats.uniform(2, 3)),
        ("2..8", stats.lognorm(np.log(2) / 1.6448536, scale=4)),
    ],
)
def test_quantiles_are_those_of_scipy_and_survive_saving(given, expected):
    distribution = as_distribution(given, "x", Domain.POSITIVE)
    assert distribution.quantile(LEVELS) == pytest.approx(expected.ppf(LEVELS), rel=1e-4)
    assert from_dict(distribution.to_dict()) == distribution


def test_observed_values_are_equally_likely():
    values, counts = np.unique(as_distribution([5, 1, 9, 5], "x").draw(400, 0, "x"), return_counts=True)
    assert dict(zip(values, counts, strict=True)) == {1: 100, 5: 200, 9: 100}


@pytest.mark.parametrize(
    "given",
    [-1, np.nan, np.inf, "abc", "1,5", "4..1", "0..3", "1...3", True, None, [], (1, 2), {"a": 1}, [[1], [2, 3]],
     stats.norm(1, 1), stats.gamma, stats.gamma(-1), "gamma()", "exit(1)", "gamma(a=b)"],
)  # fmt: skip
def test_bad_values_are_refused_by_name(given):
    with pytest.raises(bm.InputError, match=r"^repair: "):
        as_distribution(given, "repair")


def test_an_interval_of_infinite_draws_is_not_nan():
    assert credible([1.0, 2.0, 3.0, np.inf, np.inf], 0.5) == (3.0, 2.0, np.inf)


def test_a_distribution_is_printed_with_its_range():
    fit = bm.Weibull(shape="1..3", scale="uniform(900, 1500)").from_priors(draws=40)
    assert "shape 1..3 with 90% probability; scale uniform(900.0, 1500.0) (90% from 975 to 2,325)." in repr(fit)


def test_a_preliz_distribution_is_taken_without_preliz():
    """This imitates PreliZ's Truncated, whose `dist` is unlike SciPy's and whose name is printed in bold."""
    law = stats.truncnorm(-1.5, 3, 2)
    members = {"__module__": "preliz.distributions", "dist": None, "ppf": staticmethod(law.ppf)}
    truncated = type("Truncated", (), members | {"__repr__": lambda _: "\x1b[1mTruncatedNormal\x1b[0m(mu=2, sigma=1)"})
    prior = bm.Weibull(shape=truncated()).shape
    assert prior.label == "TruncatedNormal(mu=2, sigma=1)"
    assert prior.quantile(LEVELS) == pytest.approx(law.ppf(LEVELS), rel=1e-4)
