"""A user's own law, through `Posterior.of`, in every decision."""

from dataclasses import dataclass

import numpy as np
import pytest
import xarray as xr
from scipy import integrate, optimize

import bayesmaint as bm
from tests.lives import FAMILIES, known, lives
from tests.support import codes, events

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")  # from within the user's formula too

COSTS = {"preventive": 1, "corrective": 8}


@dataclass
class Bathtub(bm.Law):
    early: float
    shape: float
    scale: float

    def log_cumulative(self, age):
        return np.logaddexp(0.5 * np.log(age / self.early), self.shape * np.log(age / self.scale))


@dataclass
class Power(bm.Law):
    shape: float
    scale: float

    def log_cumulative(self, age):
        return self.shape * np.log(age / self.scale)


def cumulative(age):
    return (age / 5000) ** 0.5 + (age / 100) ** 4


def least(cost):
    return optimize.minimize_scalar(cost, bounds=(5, 300), options={"xatol": 1e-8}).x


BATHTUB = Bathtub(5000, 4, 100)
RECORDS = lives("F30 F55 F70 F82 R60x3 R90x2")
LOG = bm.read_events(events(A="30 70 85 end@100", B="60 90 end@95"), time_unit="days")


def twins(model, records):
    """A fit, and the same draws under a law that the package does not know."""
    fit = model.fit(records, draws=200)
    return fit, bm.Posterior.of(Power(fit.draws["shape"].squeeze(), fit.draws["scale"].squeeze()), records)


def test_age_replacement_meets_a_direct_search():
    def cost(age):
        return (8 - 7 * np.exp(-cumulative(age))) / integrate.quad(lambda t: np.exp(-cumulative(t)), 0, age)[0]

    assert bm.replacement(bm.Posterior.of(BATHTUB), **COSTS).recommended == pytest.approx(least(cost), rel=1e-4)


def test_overhaul_meets_a_direct_search():
    plan = bm.overhaul(bm.Posterior.of(BATHTUB, repairable=True), preventive=1, repair=8)
    assert plan.recommended == pytest.approx(least(lambda age: (1 + 8 * cumulative(age)) / age), rel=1e-4)


@pytest.mark.parametrize("policy", ["age", "block", "minimal-repair"])
def test_replacement_agrees_with_the_built_in_family(policy):
    ours, theirs = (bm.replacement(one, policy=policy, **COSTS) for one in twins(bm.Weibull(shape="2..5"), RECORDS))
    assert theirs.recommended == pytest.approx(ours.recommended, rel=1e-3)
    assert theirs.summary().loc["optimum", "upper"] == pytest.approx(ours.summary().loc["optimum", "upper"], rel=1e-3)


@pytest.mark.parametrize(("model", "records"), [(bm.Weibull(), RECORDS), (bm.PowerLaw(), LOG)], ids=["lives", "log"])
def test_a_forecast_agrees_with_the_built_in_family(model, records):
    ours, theirs = (bm.forecast(one, horizon=20).units()["probability_of_failure"] for one in twins(model, records))
    assert theirs.to_numpy() == pytest.approx(ours.to_numpy())


def test_spares_agree_with_the_built_in_family():
    terms = {"holding": 1, "shortage": 50, "machines": 9, "repair_time": 3, "preventive": 5, "repair": 20}
    ours, theirs = (bm.spares(one, **terms).to_dict()["decision"] for one in twins(bm.Weibull(shape="2..4"), RECORDS))
    assert theirs["recommended"] == pytest.approx(ours["recommended"], rel=1e-3)
    assert theirs["cost_rate"] == pytest.approx(ours["cost_rate"], rel=1e-3)


def test_a_comparison_agrees_with_the_built_in_family():
    parts = {"seal": {"preventive_labour": 100, "corrective_labour": 900, "preventive_hours": 1, "corrective_hours": 5}}
    given = known(FAMILIES["weibull"][0]), bm.Posterior.of(Power(2.5, 1000), time_unit="hours")
    ours, theirs = (bm.compare(parts, lives={"seal": one}, draws=40).summary() for one in given)
    assert theirs.select_dtypes(float).to_numpy() == pytest.approx(ours.select_dtypes(float), rel=1e-3, nan_ok=True)


def test_deferral_agrees_with_the_built_in_model():
    fit = bm.DelayTime(coefficient="0.16..0.235", margin="740..1150").fit(draws=200)
    own = bm.Posterior.of(bm.DelayedFailure(fit.draws["coefficient"], fit.draws["margin"]))
    ours, theirs = (bm.defer(one, losses=[1, 3, 30], current=200, proposed=500) for one in (fit, own))
    assert theirs.recommended == pytest.approx(ours.recommended, rel=1e-4)


def test_kinds_of_failure_add_their_hazards():
    apart = bm.Posterior.of({"young": Power(0.5, 5000), "worn": Power(4, 100)})
    assert bm.replacement(apart, **COSTS).recommended == pytest.approx(
        bm.replacement(bm.Posterior.of(BATHTUB), **COSTS).recommended, rel=1e-4
    )


def test_it_keeps_the_chains_and_warns_beyond_the_records():
    shape = xr.DataArray(np.random.default_rng(0).uniform(3, 4, (2, 50)), dims=["chain", "draw"])
    plan = bm.replacement(bm.Posterior.of(Power(shape, 2000), RECORDS), **COSTS)
    assert plan.optimum.shape == (2, 50)
    assert "extrapolation" in codes(plan)


def test_it_is_reported_but_not_saved(tmp_path):
    plan = bm.replacement(twins(bm.Weibull(), RECORDS)[1], **COSTS)
    bm.write_report(plan, tmp_path)
    assert "your own law, Power" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.raises(bm.InputError, match="Save its draws"):
        plan.fit.save(tmp_path / "fit.nc")
    with pytest.raises(bm.InputError, match="sensitivity"):
        plan.sensitivity()


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (Power, "instance"),
        (Power(np.nan, 1), "finite"),
        (Power(np.ones(3), np.ones(4)), "same chains"),
        (Power(-2, 1), "never fall"),
        (Power(2, -1), "never fall"),
    ],
)
def test_a_bad_law_is_refused(law, message):
    with pytest.raises(bm.InputError, match=message):
        bm.Posterior.of(law)
