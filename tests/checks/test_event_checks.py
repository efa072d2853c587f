import numpy as np
import pandas as pd
import pytest

import bayesmaint as bm
from tests.support import codes, events, field, reference, simulated_fleet


def mcf(rows, ages):
    return bm.mean_cumulative(bm.read_events(rows), ages)


def test_mcf_counts_units_with_no_events():
    assert mcf(events(A="30 70 90 end@200", B="end@200"), [90])["mcf"].item() == 1.5


def test_mcf_uses_the_risk_set():
    assert mcf(events(A="2 end@10", B="start@5 end@10"), [2])["mcf"].item() == 1


def test_mcf_variance_is_robust_and_undefined_beyond_the_data():
    curve = mcf(events(A="1 2 3 4 end@5", B="end@5", C="end@5", D="end@5"), [0.5, 4.5, 9])
    np.testing.assert_allclose(curve[["mcf", "se"]], [[0, 0], [1, 0.866], [np.nan, np.nan]], atol=1e-4)


def test_mcf_variance_with_late_starts_and_overhauls_follows_its_definition():
    cycles = {"A": [(0, 10, [2, 7]), (0, 6, [3])], "B": [(4, 12, [7, 9, 11])], "C": [(0, 8, [])]}
    steps = np.array([2, 3, 7, 9, 11])
    watched = np.array([sum((a < steps) & (steps <= b) for a, b, _ in unit) for unit in cycles.values()])
    failed = np.array([sum(np.isin(steps, ages) for *_, ages in unit) for unit in cycles.values()])
    residuals = ((failed - watched * failed.sum(0) / watched.sum(0)) / watched.sum(0)).cumsum(axis=1)
    rows = events(A="2 7 pm@10 13 end@16", B="start@4 7 9 11 end@12", C="end@8")
    assert mcf(rows, None)["se"].to_numpy() == pytest.approx(np.sqrt((residuals**2).sum(0)))


@pytest.mark.parametrize("name", ["valve_seats", "cylinders"])
def test_mcf_meets_the_reference(name):
    expected = reference(name)["mcf"]
    row = mcf(field(f"{name}.csv"), [expected["time"]]).iloc[0]
    assert row[["mcf", "se", "se_poisson"]].tolist() == pytest.approx(
        [expected["mcf"], expected["se_robust"], expected["se_poisson"]]
    )


def test_trend_statistics_are_those_of_lopes_and_leitao():
    tests = bm.trend_tests(bm.read_events(events(fleet="15 89 176 324 442 590 649 902 946 988 end@1122")))
    assert tests["statistic"].tolist() == pytest.approx([-0.4774, 25.1627], abs=1e-4)
    assert tests["p_value"].tolist() == pytest.approx([0.633, 0.391], abs=1e-3)


def test_a_failure_that_ends_observation_is_not_tested():
    stopped, timed = (bm.trend_tests(bm.read_events(events(A=rows))) for rows in ("30 70 90", "30 70 end@90"))
    pd.testing.assert_frame_equal(stopped, timed)


@pytest.mark.slow
def test_trend_tests_hold_their_size_on_unlike_units():
    rng, rejected = np.random.default_rng(0), []
    for _ in range(400):
        timed = " ".join(map(str, rng.uniform(50, 100, rng.poisson(6))))
        stopped = " ".join(map(str, rng.exponential(3, 6).cumsum()))
        log = bm.read_events(events(A=f"start@50 {timed} end@100", B=stopped))
        rejected.append(bm.trend_tests(log)["p_value"] < 0.1)
    assert np.mean(rejected, axis=0) == pytest.approx([0.1, 0.1], abs=3 * 0.015)


def test_wald_intervals_of_the_switches(switches):
    classical = switches.summary()[["classical", "classical_lower", "classical_upper"]]
    assert classical.loc["shape[G1]"].tolist() == pytest.approx([1.1435, 0.9166, 1.3704], rel=1e-3)
    assert classical.loc["shape[G2]"].tolist() == pytest.approx([2.0635, 1.1857, 2.9412], rel=1e-3)
    assert classical["classical"][2:].tolist() == pytest.approx([131.297, 143.46], rel=1e-3)


def test_a_shared_shape_is_the_pooled_shape(switches):
    row = bm.PowerLaw(shared_shape=True).fit(switches.records).summary().loc["shape"]
    assert row.filter(like="classical").tolist() == pytest.approx([1.241, 1.018, 1.464], abs=1e-3)


def test_the_log_linear_estimate_solves_its_score_equations():
    mle = bm.LogLinear().fit(events(A="30 70 90 95 end@100")).mle
    growth, rate = mle["growth"], mle["rate"]
    assert rate * np.expm1(100 * growth) / growth == pytest.approx(4)
    assert 100 / -np.expm1(-100 * growth) - 1 / growth == pytest.approx(285 / 4)


@pytest.mark.parametrize("rows", [events(A="end@100"), events(A="900 end@900", B="end@200")])
def test_without_a_finite_mle_there_is_still_a_posterior(rows):
    fit = bm.PowerLaw().fit(rows)
    assert fit.mle is None
    assert {"no_mle", "prior_dominates"} <= codes(fit)
    assert np.isfinite(fit.summary()[["median", "lower", "upper"]]).all(axis=None)
    with pytest.raises(bm.InputError, match="no finite maximum-likelihood"):
        fit.plug_in()


def test_warnings_fire_where_they_should():
    fleet = simulated_fleet(2.5, 100, units=30, until=150, seed=0)
    assert not bm.PowerLaw().fit(fleet).warnings
    assert "prior_dominates" in codes(bm.PowerLaw(shape=bm.between(2.4, 2.6)).fit(fleet))
    assert "prior_data_conflict" in codes(bm.PowerLaw(shape=bm.between(0.9, 1.1)).fit(fleet))
    assert "poor_fit" in codes(bm.ConstantRate().fit(fleet))
    one_bad_unit = pd.concat([fleet, simulated_fleet(2.5, 45, 1, 150, seed=1).assign(unit="bad")])
    assert "poor_fit" in codes(bm.PowerLaw().fit(one_bad_unit))
