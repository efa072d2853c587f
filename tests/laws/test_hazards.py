import numpy as np
import pytest
from scipy import integrate, stats

from bayesmaint.laws.log_linear import LogLinearHazard
from bayesmaint.laws.weibull import PowerLawHazard

AGES = np.array([0.5, 40.0, 300.0])
LAWS = [PowerLawHazard(shape, np.log(100)) for shape in (0.6, 1.0, 3.0)] + [
    LogLinearHazard(growth, np.log(0.02)) for growth in (-0.3, 0.0, 1e-12, 0.02)
]


def test_the_power_law_is_the_weibull_hazard():
    law, weibull = PowerLawHazard(2.5, np.log(100)), stats.weibull_min(2.5, scale=100)
    assert -np.exp(law.log_cumulative(AGES)) == pytest.approx(weibull.logsf(AGES))
    assert law.log_hazard(AGES) == pytest.approx(weibull.logpdf(AGES) - weibull.logsf(AGES))


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("start", "stop"), [(0.0, 40.0), (250.0, 300.0)])
def test_an_increment_is_the_integral_of_the_hazard(law, start, stop):
    area = integrate.quad(lambda age: np.exp(law.log_hazard(age)), start, stop, epsabs=0)[0]
    assert law.log_increment(np.array([start]), np.array([stop]))[0] == pytest.approx(np.log(area), abs=1e-7)


@pytest.mark.parametrize("law", LAWS)
def test_anchoring_sets_the_cumulative_hazard(law):
    assert type(law).at_reference_age(law.shape, -1.5, 70.0).log_cumulative(70.0) == pytest.approx(-1.5)
