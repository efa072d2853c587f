"""Units that differ only in how fast they age share their integrals, whatever their law."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import integrate, stats

import bayesmaint as bm
from bayesmaint.decisions.schedule.accelerated import AcceleratedLives, lives_of_units
from tests.support import ROOT


@dataclass(frozen=True, eq=False)
class BareLogLogistic(bm.Law):
    """It offers nothing but its cumulative hazard."""

    shape: np.ndarray
    scale: np.ndarray

    def log_cumulative(self, age):
        with np.errstate(divide="ignore"):
            return np.log(np.logaddexp(0, self.shape * np.log(age / self.scale)))


SHAPES, SCALES = np.tile([2.5, 4.0], 3), np.array([100, 120, 50, 70, 900, 800.0])  # three units, with two draws each
AGES = np.array([30, 400, 0, 55, np.inf, 1000])


@pytest.mark.parametrize(
    ("modes", "are_accelerated"),
    [
        ([(SHAPES, SCALES)], True),
        ([(SHAPES, SCALES), (SHAPES + 1, 2 * SCALES)], True),
        ([(SHAPES + np.arange(6) / 100, SCALES)], False),
        ([(SHAPES, SCALES), (SHAPES + 1, np.full(6, 300.0))], False),
    ],
    ids=["one mode", "two modes", "shapes differ", "one mode is not accelerated"],
)
@pytest.mark.parametrize("location", [0.0, 40.0])
def test_the_mean_cycle_is_the_integral_of_each_unit_s_reliability(modes, are_accelerated, location):
    def reliability(worn, k):
        return np.prod([stats.fisk.sf(worn, shape[k], scale=scale[k]) for shape, scale in modes])

    life = lives_of_units(tuple(BareLogLogistic(*mode) for mode in modes), location, units=3)
    expected = [
        min(age, location) + integrate.quad(reliability, 0, max(age - location, 0), args=(k,))[0]
        for k, age in enumerate(AGES)
    ]
    assert isinstance(life, AcceleratedLives) is are_accelerated
    np.testing.assert_allclose(life.mean_cycle(AGES), expected, rtol=1e-6)


@pytest.mark.slow
def test_each_lognormal_unit_is_priced_as_it_would_be_alone():
    seals = bm.read_lifetimes(ROOT / "data/pump_seals.csv").to_frame()
    rows = seals[["unit", "time", "status"]].assign(load=np.linspace(0, 1, len(seals)))
    fit = bm.LogNormal(sigma=0.4, formula="load").fit(bm.read_lifetimes(rows, covariates=["load"]), draws=200)
    terms = {"preventive": 400, "corrective": 3000, "shutdowns": {500: 250, 1500: 300}}
    work, figures = bm.schedule(fit, **terms).work_list(), ["saving", "probability_if_left", "due_in"]
    for unit in work.index[[0, 30]]:
        row = rows.set_index("unit").loc[unit]
        alone = bm.schedule(fit.at(load=row["load"]), **terms, ages={unit: row["time"]}).work_list().loc[unit]
        assert work.loc[unit, figures].tolist() == pytest.approx(alone[figures].tolist(), rel=2e-3)
