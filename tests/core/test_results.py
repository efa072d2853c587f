"""What every result offers to ArviZ and to a paper."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmaint as bm
from bayesmaint.core.results.arviz_versions import arviz, group_of
from bayesmaint.core.results.intervals import highest_density
from bayesmaint.core.text.paper import as_latex, as_markdown
from tests.every_model import fitted


def test_a_decision_has_its_draws_beside_the_parameters(switches):
    plan = bm.overhaul(switches, preventive=1, repair=bm.between(3, 6), current=60)
    posterior = group_of(plan.idata, "posterior")
    assert posterior["shape"].equals(switches.draws["shape"])
    assert all(posterior[name].equals(getattr(plan, name)) for name in ("optimum", "cost_rate", "saving"))
    assert "optimum" in arviz().summary(plan.idata, var_names=["optimum"]).index


def test_groups_lie_along_a_dimension_and_a_forecast_stands_alone():
    plans = bm.defer(fitted("delay, stated"), losses=(1, 3, 30))
    assert plans.idata["posterior"]["threshold"].sel(group="east", drop=True).equals(plans["east"].threshold)
    assert list(group_of(bm.forecast(fitted("weibull"), horizon=10).idata, "posterior")) == ["failures"]


def test_draws_of_your_own_go_into_arviz():
    @dataclass
    class Linear(bm.Law):
        slope: float

        def log_cumulative(self, age):
            return np.log(self.slope * age**2 / 2)

    plan = bm.overhaul(bm.Posterior.of(Linear([0.02, 0.08]), repairable=True), preventive=4, repair=1)
    assert plan.idata["posterior"]["optimum"].to_numpy().ravel() == pytest.approx([20, 10], rel=1e-4)
    assert list(group_of(plan.fit.idata, "posterior")) == ["slope"]


def test_the_highest_density_interval():
    even = (np.arange(100_000) + 0.5) / 100_000
    assert highest_density(stats.expon.ppf(even), 0.9) == pytest.approx((0, np.log(10)), abs=1e-3)
    lower, upper = highest_density(stats.gamma(3).ppf(even), 0.9)
    assert stats.gamma(3).pdf(lower) == pytest.approx(stats.gamma(3).pdf(upper), rel=1e-3)
    assert highest_density([1, 2, 3, 4, np.inf], 0.6) == (1, 4)
    assert highest_density([1, 2, 3, np.inf, np.inf], 0.6) == (2, np.inf)
    assert highest_density([5.0]) == (5, 5)


def test_intervals_stand_side_by_side(switches):
    plan = bm.overhaul(switches, preventive=1, repair=4)
    table, row = plan.intervals(0.9), plan.intervals(0.9).loc["optimum"]
    assert table.loc["shape[G1]", :"upper"].tolist() == plan.summary(0.9).loc["shape[G1]", :"upper"].tolist()
    share = ((plan.optimum >= row["hdi_lower"]) & (plan.optimum <= row["hdi_upper"])).mean()
    assert share == pytest.approx(0.9, abs=0.001)
    assert row["hdi_upper"] - row["hdi_lower"] < row["upper"] - row["lower"]
    assert plan.to_markdown("intervals", 0.9).startswith(
        "| quantity | median | 90% equal-tailed | 90% highest-density |"
    )
    assert r"cost\_rate & " in plan.to_latex()
    with pytest.raises(bm.InputError, match="Did you mean 'summary'"):
        plan.to_latex("sumary")


def test_a_users_text_stays_text_in_a_paper():
    cells = pd.DataFrame({"95%": ["1 to 2"]}, pd.Index([r"[a|b](c) <i>&_\input{$x}"], name="part"))
    assert as_markdown(cells).splitlines() == [
        "| part | 95% |",
        "| :-- | --: |",
        r"| [a\|b\](c) \<i\>\&\_\\input{\$x} | 1 to 2 |",
    ]
    assert as_latex(cells).splitlines()[2:5] == [
        r"part & 95\% \\",
        r"\midrule",
        r"{[}a\textbar{}b{]}(c) \textless{}i\textgreater{}\&\_\textbackslash{}input\{\$x\} & 1 to 2 \\",
    ]
