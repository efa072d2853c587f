"""Groups and categories that differ are shown beside the answer for their average."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmaint as bm
from benchmarks import awkward
from tests.support import codes, field, simulated_fleet

COSTS = {"preventive": 1, "corrective": 10}
AGES = np.linspace(50, 5000, 5000)


def sites(laws, units=40):
    """Evenly spread lives from each site's law."""
    shares = (np.arange(units) + 0.5) / units
    return pd.concat(
        pd.DataFrame({"time": law.ppf(shares), "status": "failed", "group": name}) for name, law in laws.items()
    )


def best_age(law):
    return AGES[((1 + 9 * law.cdf(AGES)) / (50 + (AGES[1] - AGES[0]) * law.sf(AGES).cumsum())).argmin()]


LAWS = {"coast": stats.weibull_min(3, scale=1000), "inland": stats.weibull_min(3, scale=7000)}


@pytest.mark.slow
def test_the_answer_opens_with_each_group_and_keeps_its_type_and_keys(tmp_path):
    rows = sites(LAWS)
    plan, merged = (bm.replacement(bm.Weibull().fit(each), **COSTS) for each in (rows, rows.drop(columns="group")))
    assert (type(plan), plan.recommended) == (type(merged), merged.recommended)
    assert plan.to_dict().keys() - merged.to_dict().keys() == {"each_group"}
    assert {name: each.recommended for name, each in plan.each_group.items()} == pytest.approx(
        {name: best_age(law) for name, law in LAWS.items()}, rel=0.05
    )
    for words in (str(plan), plan.to_dict()["decision"]["answer"]):
        assert words.startswith("The 2 groups plainly differ")
        assert words.index("coast: Replace") < words.index("inland: Replace") < words.index("taken as one")
    assert "groups_differ" in codes(plan)
    assert not merged.each_group
    assert "inland: Replace" in bm.write_report(plan, tmp_path).read_text()
    assert pd.read_csv(tmp_path / "each_group.csv")["group"].tolist() == list(LAWS)


def test_groups_that_differ_only_in_shape_are_shown():
    fit = bm.Weibull().fit(sites({"random": stats.weibull_min(0.8), "worn": stats.weibull_min(4, scale=1.2)}))
    assert list(fit.each_group) == ["random", "worn"]


@pytest.mark.slow
def test_like_groups_of_different_ages_are_seldom_said_to_differ():
    def differ(seed):
        fleets = [
            simulated_fleet(2, 1, 4, until, 3 * seed + k).assign(group=k, unit=lambda rows, k=k: 10 * k + rows["unit"])
            for k, until in enumerate([0.3, 1, 2])
        ]
        return "groups_differ" in codes(bm.PowerLaw().fit(pd.concat(fleets), draws=200))

    assert sum(map(differ, range(40))) <= stats.binom.isf(1e-3, 40, 0.01)


def test_every_question_shows_the_groups():
    counts = pd.DataFrame({"group": [*"AB"], "exposure": 1000, "failures": [2, 60], "units": 10})
    fit = bm.ConstantRate().fit(bm.read_counts(counts))
    ahead = bm.forecast(fit, horizon=100)
    means = {name: each.failures.mean().item() for name, each in ahead.each_group.items()}
    assert means == pytest.approx({"A": 2.5, "B": 60.5}, rel=0.05)
    assert "10 units share the highest chance of failure" in str(ahead)
    stock = bm.spares(fit, machines=10, repair_time=5, holding=1, shortage=50)
    assert stock.each_group["A"].spares < stock.each_group["B"].spares
    assert "poor_fit" in codes(bm.ConstantRate().fit(bm.read_counts(counts.drop(columns="group"))))


def test_no_unit_is_most_at_risk_on_a_tie():
    ends = pd.DataFrame({"unit": [*"ABC"], "time": [100, 200, 200], "event": "end"})
    assert "No unit stands out" in str(bm.forecast(bm.ConstantRate(rate=0.01).fit(ends), horizon=10))
    fit = bm.PowerLaw(shape=2, scale=100).fit(ends)
    chance = -np.expm1(2**2 - 2.1**2)
    assert f"2 units share the highest chance of failure ({chance:.0%}): B and C." in str(bm.forecast(fit, horizon=10))


@pytest.mark.slow
def test_the_field_groups_are_shown():
    lives = pd.read_csv(field("hv_transformer_lives.csv"))
    plan = bm.replacement(bm.Weibull().fit(lives, draws=400), **COSTS)
    assert str(plan).startswith("The 7 groups plainly differ")
    assert set(plan.each_group) == set(lives["group"])

    drives = pd.read_csv(field("backblaze_by_model.csv")).set_index("group")
    ahead = bm.forecast(bm.ConstantRate().fit(bm.read_counts(drives), draws=100), horizon=365)
    assert str(ahead).startswith("The 81 groups plainly differ")
    assert "Most at risk is" not in str(ahead)
    assert set(ahead.each_group) == set(drives.index)


def test_a_category_has_no_mean():
    rows = sites(LAWS).rename(columns={"group": "site"})
    fit = bm.Weibull(formula="site + log(load)").fit(rows.assign(load=[1, 4] * 40))
    plan = bm.replacement(fit, **COSTS)
    assert str(plan).startswith("The answer depends on site")
    assert {name: each.recommended for name, each in plan.each_group.items()} == pytest.approx(
        {f"site = {name}": best_age(law) for name, law in LAWS.items()}, rel=0.06
    )
    chosen = bm.replacement(fit.at(site="coast", load=2), **COSTS)
    assert chosen.recommended == pytest.approx(plan.each_group["site = coast"].recommended)
    assert not chosen.each_group


def test_the_seed_does_not_decide_whether_groups_differ():
    """These simulated lives lie near the threshold of the test."""
    lives = bm.read_lifetimes(awkward.fleet("lives", "one very bad unit"))
    fits = (bm.LogLogistic().fit(lives, draws=1000, seed=seed) for seed in range(12))
    assert len({"groups_differ" in {warning.code for warning in fit.warnings} for fit in fits}) == 1
