import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmaint as bm
from tests.inspecting import inspect, tally
from tests.support import codes

INVENTED = tally([100, 200, 400, 800, 1600], [13, 7, 5, 1, 0], [5, 12, 2, 9, 2], [2, 1, 3, 10, 8])


def test_isotonic_curve_and_its_best_age():
    roc = bm.empirical_roc(INVENTED)
    assert roc.summary()["defect"].tolist() == pytest.approx([0.35, 0.6, 0.6, 0.95, 1.0])
    assert roc.summary()["failure"].tolist() == pytest.approx([0.075, 0.075, 0.3, 0.5, 0.8])
    assert roc.area == pytest.approx(0.075 * 0.175 + 0.225 * 0.6 + 0.2 * 0.775 + 0.3 * 0.975 + 0.2)
    assert roc.band()["defect"].iloc[40] == pytest.approx(0.775)
    plan = bm.defer(bm.DelayTime().fit(INVENTED), losses=[1, -4, 1, 11])
    assert plan.to_dict()["decision"]["empirical_roc"]["recommended"] == 200


def test_the_bootstrap_of_one_age_is_beta():
    roc = bm.empirical_roc(tally([100], [12], [5], [3]), draws=20_000)
    row = roc.summary().iloc[0]
    assert [row["defect_lower"], row["defect_upper"]] == pytest.approx(stats.beta(8, 12).interval(0.95), abs=0.01)
    assert [row["failure_lower"], row["failure_upper"]] == pytest.approx(stats.beta(3, 17).interval(0.95), abs=0.01)
    assert codes(roc) == {"roc_incomplete"}


@pytest.mark.parametrize(("oldest", "area"), [(300, 0.74), (3000, 0.96)])
def test_the_papers_recipe_depends_on_the_schedule(oldest, area):
    roc = bm.empirical_roc(inspect(np.random.default_rng(0).uniform(0, oldest, 20_000), seed=1), draws=40)
    assert roc.published_area == pytest.approx(area, abs=0.015)


def test_the_area_is_the_chance_that_a_defect_precedes_another_units_failure():
    defect, onset, delay = np.random.default_rng(0).exponential([[225], [225], [923]], (3, 400_000))
    roc = bm.empirical_roc(inspect(np.geomspace(5, 6000, 20_000), seed=1), draws=40)
    assert roc.area == pytest.approx((defect < onset + delay).mean(), abs=0.01)
    assert "rounded up to 500 steps" in repr(roc)


def test_counts_have_no_curve():
    with pytest.raises(bm.InputError, match="age and finding"):
        bm.empirical_roc(pd.DataFrame({"exposure": [9], "defects": 2, "failures": 1}))
