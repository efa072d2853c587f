"""The groups of a fit's idata."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import bayesmaint as bm
from bayesmaint.core.results.arviz_versions import arviz, group_of
from bayesmaint.core.results.notices import BayesmaintWarning
from bayesmaint.models.pointwise import libraries
from bayesmaint.models.pointwise.base import PointwiseLikelihood
from tests.every_model import COUNTS, MODELS, RECORDS, fitted
from tests.inspecting import tally
from tests.lives import FAMILIES, lives
from tests.support import ROOT, assert_quantiles, events

pytestmark = pytest.mark.filterwarnings("ignore:Estimated shape parameter")


def first_draw(fit):
    """The parameters, and the log likelihood of each point."""
    (terms,) = group_of(fit.idata, "log_likelihood").values()
    return {name: own[0, 0].to_numpy() for name, own in fit.draws.items()}, terms[0, 0].to_numpy()


def assert_share(events, chance):
    events = np.asarray(events)
    assert events.mean() == pytest.approx(chance, abs=4 * np.sqrt(chance * (1 - chance) / events.size))


def test_a_point_is_one_life_however_it_was_censored():
    fit = bm.Weibull().fit(lives("F40 F70@20 R60x3 L50 I80-95@10"), draws=40)
    values, terms = first_draw(fit)
    law = stats.weibull_min(values["shape"], scale=values["scale"])
    chances = [law.pdf(40), law.pdf(70) / law.sf(20), *[law.sf(60)] * 3, law.cdf(50)]
    assert terms == pytest.approx(np.log([*chances, (law.cdf(95) - law.cdf(80)) / law.sf(10)]))
    seen = fit.idata["observed_data"]
    assert seen["failures"].to_numpy().tolist() == [1, 1, 0, 0, 0, 1, 1]
    assert seen["time"][seen["row_of_point"]].to_numpy().tolist() == [40, 70, 60, 60, 60, 50, 80]


def test_a_point_of_a_log_is_a_unit():
    values, terms = first_draw(bm.PowerLaw().fit(events(A="30 pm@50 70 end@100", B="start@20 end@60"), draws=40))
    law = stats.weibull_min(values["shape"], scale=values["scale"])
    hazards = law.logpdf([30, 20]) - law.logsf([30, 20])
    assert terms == pytest.approx([hazards.sum() + 2 * law.logsf(50), law.logsf(60) - law.logsf(20)])


def test_counts_have_their_poisson_probabilities():
    values, terms = first_draw(bm.ConstantRate().fit(bm.read_counts(COUNTS), draws=40))
    assert terms == pytest.approx(stats.poisson.logpmf(COUNTS["failures"], values["rate"] * COUNTS["exposure"]))
    values, terms = first_draw(fitted("periods"))
    each = np.diff((np.array([0, 100, 200, 300]) / values["scale"]) ** values["shape"])
    assert terms == pytest.approx(stats.poisson.logpmf([6, 0, 2], each * [4, 4, 3]))
    values, terms = first_draw(bm.DelayTime().fit(RECORDS["defects"](), draws=40))
    failing = (1 - values["coefficient"]) / values["margin"] * [9000, 4000]
    assert terms == pytest.approx(stats.poisson.logpmf([30, 9, 6, 0], [*failing / values["coefficient"], *failing]))


def test_a_point_of_a_dated_log_is_a_failure_with_its_repair():
    fit = fitted("repairs")
    (values, terms), seen = first_draw(fit), fit.idata["observed_data"]
    repairs = stats.gamma(
        values["repair_variation"] ** -2, scale=values["repair_time"] * values["repair_variation"] ** 2
    )
    assert float(seen["gap"].sum()) == pytest.approx(fit.records.exposure)
    assert terms == pytest.approx(
        stats.expon(scale=1 / values["rate"]).logpdf(seen["gap"]) + repairs.logpdf(seen["repair"])
    )


def test_loo_and_compare_agree_with_compare_models():
    records = lives("F400 F700@200 F950x2 R600x30 R1200@300 F300 F550 F1100 R1000x2 R15")
    models = {"weibull": bm.Weibull(), "constant": bm.Exponential(), "late": bm.Weibull(location=100)}
    fits = {name: model.fit(records) for name, model in models.items()}
    ours, az = bm.compare_models(fits).scores, arviz()
    for name, fit in fits.items():
        loo = az.loo(fit.idata)
        assert (loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo) == pytest.approx(ours["elpd"][name], abs=0.01)
    theirs = az.compare({name: fit.idata for name, fit in fits.items()})
    assert list(theirs.index) == list(ours.index)
    assert theirs["dse"].to_numpy(float) == pytest.approx(ours["behind_se"], abs=0.06)  # ArviZ 1 rounds it


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_every_model_has_every_group(name):
    fit = fitted(name)
    idata = fit.idata
    assert list(group_of(idata, "prior")) == list(fit.draws)
    for group in ("posterior", "prior", "log_likelihood", "posterior_predictive", "prior_predictive"):
        assert all(np.isfinite(values).all() for values in group_of(idata, group).values()), group
    for key, seen in group_of(idata, "observed_data").items():
        lower, upper = idata["posterior_predictive"][key].mean("point").quantile([0.025, 0.975])
        assert lower <= seen.mean() <= upper, key
    assert np.isfinite(arviz().loo(idata).se)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "located"])
def test_lives_are_replicated_from_their_entry_and_censored_alike(family):
    model, law = FAMILIES[family]
    replicas = model.fit(lives("F700@500 R900@500 R900")).idata["posterior_predictive"]
    assert float(replicas["age"].max()) == 900
    assert_share(replicas["failures"][..., :2], 1 - law.sf(900) / law.sf(500))
    assert_share(replicas["age"][..., 2] < 600, law.cdf(600))
    complete = model.fit(lives("F400 F500")).idata["posterior_predictive"]["age"]
    assert_quantiles(complete, law.ppf([0.025, 0.5, 0.975]))
    looked_at_once = model.fit(lives("L400 R400 R1500")).idata["posterior_predictive"]["failures"]
    assert_share(looked_at_once[..., 0], law.cdf(400))


def test_findings_are_replicated_as_often_as_their_likelihood_says():
    idata = bm.DelayTime(coefficient=0.4, margin=300).fit(tally([250], [1], [1], [1])).idata
    for finding, log_chance in enumerate(idata["log_likelihood"]["finding"][0, 0].to_numpy()):
        assert_share(idata["posterior_predictive"]["finding"] == finding, np.exp(log_chance))


def test_histories_are_replicated_as_often_as_their_likelihood_says():
    rows = [("A", 20, "start"), ("A", 50, "sound"), ("A", 80, "defective")]
    rows += [("B", 20, "start"), ("B", 50, "sound"), ("B", 80, "sound"), ("B", 100, "end")]
    records = bm.read_inspection_histories(pd.DataFrame(rows, columns=["unit", "time", "found"]))
    fit = bm.OnsetAndDelay(time_to_defect=90, pf_interval=30, onset_shape=1.2, delay_shape=2, detection=0.7).fit(
        records
    )
    idata = fit.idata
    for point, log_chance in enumerate(idata["log_likelihood"]["age"][0, 0].to_numpy()):
        seen, again = (group_of(idata, group).isel(point=point) for group in ("observed_data", "posterior_predictive"))
        assert_share((again["age"] == seen["age"]) & (again["ending"] == seen["ending"]), np.exp(log_chance))


def test_the_prior_group_holds_the_priors():
    prior = fitted("pooled, stated").idata["prior"]
    assert_quantiles(prior["shape"].sel(group="A"), [1, 3], (0.05, 0.95))
    assert_quantiles(prior["level_spread"], stats.halfnorm(scale=2).ppf([0.025, 0.5, 0.975]))
    prior = bm.LogNormal().fit(lives("F40 R90x3"), draws=40).idata["prior"]
    law = stats.lognorm(prior["sigma"], scale=prior["median"])
    expected = -law.logsf(40) - 3 * law.logsf(90)
    assert_quantiles(expected, stats.gamma(0.5, scale=1e6).ppf([0.025, 0.25]), (0.025, 0.25))


def test_a_part_has_its_own_points():
    for whole, part in [
        (fitted("pooled"), fitted("pooled").group("B")),
        (fitted("pooled delay, stated"), fitted("pooled delay, stated").groups["a"]),
    ]:
        seen, name = whole.idata["observed_data"], "B" if "shape" in whole.draws else "a"
        own = (seen["group"][seen["row_of_point"]] == name).to_numpy()
        assert first_draw(part)[1] == pytest.approx(first_draw(whole)[1][own])
        assert group_of(part.idata, "prior").sizes.keys() == part.draws.sizes.keys()


def test_nothing_is_computed_until_it_is_read(monkeypatch):
    for method in ("log_likelihood", "replicates"):
        monkeypatch.setattr(PointwiseLikelihood, method, lambda *_: pytest.fail("it was not asked for"))
    idata = fitted("weibull").idata
    assert "prior_predictive" in repr(idata)
    assert len(arviz().summary(idata)) == 4


def test_many_points_get_fewer_draws_and_too_many_none(monkeypatch):
    monkeypatch.setattr(libraries, "MOST_CELLS", 1400)
    fit = fitted("weibull")
    thinned = fit.idata["log_likelihood"]["age"]
    assert dict(thinned.sizes) == {"chain": 4, "draw": 25, "point": 14}
    last = fit.draws.sel(chain=3, draw=thinned["draw"][-1])
    assert float(thinned[3, -1, 0]) == pytest.approx(stats.weibull_min.logpdf(40, last["shape"], scale=last["scale"]))
    with pytest.warns(BayesmaintWarning, match="1,000,001 points"):
        assert not hasattr(bm.Weibull().fit(lives("F40 R90x1000000"), draws=40).idata, "log_likelihood")


def test_idata_can_be_changed_sent_and_saved(tmp_path):
    fit = fitted("weibull")
    idata = fit.idata
    idata["log_likelihood"]["age"].to_numpy()[:] = 0
    assert (fit.idata["log_likelihood"]["age"] < 0).all()
    fit.idata.to_netcdf(str(tmp_path / "idata.nc"), engine="h5netcdf")
    for other in (pickle.loads(pickle.dumps(fit.idata)), arviz().from_netcdf(tmp_path / "idata.nc", engine="h5netcdf")):
        assert group_of(other, "posterior_predictive").equals(group_of(fit.idata, "posterior_predictive"))


@pytest.mark.parametrize(
    ("group", "name"),
    [("posterior", "shape"), ("prior", "shape"), ("log_likelihood", "age"), ("prior_predictive", "age")],
)
@pytest.mark.parametrize("place", [{"chain": 0, "draw": 1}, {"chain": [0, 2], "draw": [1, 3]}], ids=["one", "several"])
def test_a_copy_of_idata_takes_assignments(group, name, place):
    def deep_copy(idata):
        return idata.copy(deep=True) if isinstance(idata, xr.DataTree) else idata.copy()

    idata = fitted("weibull").idata
    changed = deep_copy(idata)
    changed[group][name].loc[place] = -7.0
    later = deep_copy(changed)
    changed[group][name][place] = -8.0
    expected = idata[group][name].to_numpy().copy()
    assert not np.isin(expected, [-7, -8]).any()
    expected[np.ix_(*map(np.atleast_1d, place.values()))] = -8
    np.testing.assert_array_equal(changed[group][name], expected)
    assert (later[group][name][place] == -7).all()
    plain = fitted("weibull").idata.copy()
    plain[group][name][0, 0] = 1.0
    assert (plain[group][name][0, 0] == 1).all()


@pytest.mark.slow
def test_the_prior_predictive_of_imperfect_repair_has_a_bound_on_its_work(monkeypatch):
    """Under the default prior, 1,000 draws of 541 cycles and two types could take 216 million steps."""
    steps = []

    def counted(rng):
        return lambda paths, _: steps.append(paths.size) or rng.exponential(size=paths.size)

    monkeypatch.setattr("bayesmaint.models.pointwise.hazards.at_random", counted)
    fit = bm.ImperfectRepair().fit(ROOT / "data/switches.csv", draws=40, engine="importance")
    idata = pickle.loads(pickle.dumps(fit.idata))
    assert 0 < sum(steps) < 21_000_000
    assert set(idata["prior_predictive"]["draw"].to_numpy()) < set(idata["prior"]["draw"].to_numpy())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Variables")
@pytest.mark.parametrize("name", ["weibull", "types"])
def test_arviz_plots_the_predictive_check(name):
    import matplotlib.pyplot as plt

    az, idata = arviz(), fitted(name).idata
    if hasattr(az, "plot_ppc"):
        az.plot_ppc(idata, num_pp_samples=5)
    else:
        az.plot_ppc_dist(idata, num_samples=5, backend="matplotlib")
    assert all(ax.lines or ax.collections for ax in plt.gcf().axes[:1])
    plt.close("all")
