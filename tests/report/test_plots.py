import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import bayesmaint as bm
from bayesmaint.core.results.collection import Collection
from bayesmaint.report.curves import decisions, priors, rows
from bayesmaint.report.plots import kinds
from bayesmaint.report.plots.style import SIZE
from tests.support import ROOT, events, lognormal, simulated_fleet

pytestmark = pytest.mark.slow

SEALS, INSPECTIONS = ROOT / "data/pump_seals.csv", ROOT / "data/line_inspections.csv"
ODD_NAMES = ["$x_$", "_a", "<b>A</b>"]


def drawn(result, kind=None):
    figure = Figure(SIZE, dpi=50, layout="constrained")
    ax = figure.subplots()
    assert result.plot(ax, kind=kind) is ax
    FigureCanvasAgg(figure).draw()
    return ax


def line(ax, start):
    return next(each for each in ax.lines if each.get_label().startswith(start))


def study(name, **options):
    return bm.run_study(ROOT / f"models/{name}.toml", draws=400, **options)


def fit_of(log, **model):
    return bm.PowerLaw(**model).fit(bm.read_events(log), draws=400)


RESULTS = {
    "seals": lambda: study("seals"),
    "lathes": lambda: study("lathes"),
    "compressor": lambda: study("compressor"),
    "deferral": lambda: study("deferral"),
    "plug-in": lambda: study("switches", plug_in=True),
    "no failures": lambda: bm.overhaul(fit_of(events(A="end@100", B="end@80")), preventive=1, repair=15),
    "empirical": lambda: bm.empirical_roc(INSPECTIONS),
    "models": lambda: bm.compare_models(bm.read_events(simulated_fleet(2, 50, 8, 100, seed=1))),
}


@pytest.mark.parametrize("name", RESULTS)
def test_every_plot_fits_its_figure_and_names_its_axis(name):
    result = RESULTS[name]()
    assert 2 <= len(kinds(result)) <= 13
    for kind in kinds(result):
        ax = drawn(result, kind)
        room = ax.figure.bbox.padded(1)
        assert all(room.contains(*corner) for corner in ax.get_tightbbox().corners()), kind
        assert ax.get_xlabel() or kind == "tree"


def test_the_cost_plot_is_the_closed_form_at_known_parameters():
    fit = fit_of(events(A="30 70 90 end@100")).plug_in(shape=2, scale=50)
    ax = drawn(bm.overhaul(fit, preventive=4, repair=1))
    ages, costs = line(ax, "at the stated").get_data()
    assert costs == pytest.approx((4 + (ages / 50) ** 2) / ages)
    assert line(ax, "recommended").get_xdata()[0] == pytest.approx(100, rel=1e-5)
    assert not ax.collections


def test_weibull_paper_is_straight_with_benards_ranks():
    lives = bm.read_lifetimes(pd.DataFrame({"time": [10, 20, 40], "status": "failed"}))
    ax = drawn(bm.Weibull().fit(lives, draws=400).plug_in(shape=2, scale=30), "probability")
    ages, heights = line(ax, "fitted").get_data()
    assert heights == pytest.approx(2 * np.log(ages / 30))
    assert 1 - np.exp(-np.exp(line(ax, "recorded").get_ydata())) == pytest.approx(np.array([0.7, 1.7, 2.7]) / 3.4)


def test_the_prior_drawn_is_the_prior_stated():
    fit = fit_of(events(A="30 70 90 end@100"), shape=bm.between(1, 4))
    prior, _, in_logs = priors.densities(fit, "shape")
    assert in_logs
    assert prior["shape"].to_numpy() == pytest.approx(lognormal(1, 4).pdf(prior.index) * prior.index, abs=0.04)


def test_never_is_counted_and_is_no_place_on_the_axis():
    plan = bm.overhaul(bm.PowerLaw().fit(simulated_fleet(0.7, 30, 10, 100, seed=1)), preventive=1, repair=3)
    histogram = decisions.optimum_histogram(plan, 0.95)
    assert histogram.shares["never"] == pytest.approx((plan.fit.draws["shape"].to_numpy() <= 1).mean(), abs=0.005)
    assert histogram.probabilities.sum() == pytest.approx(histogram.shares["in view"], abs=0.002)
    assert not len(line(drawn(plan), "recommended: never").get_xdata())


def test_users_text_stays_text():
    log = pd.concat([simulated_fleet(2, 50, 3, 100, seed, name) for seed, name in enumerate(ODD_NAMES)])
    fit = fit_of(log.drop_duplicates().assign(unit=lambda log: log["unit"].map(dict(enumerate(ODD_NAMES)))))
    for result, kind in [(fit, "hazard"), (fit, "timeline"), (bm.forecast(fit, horizon=10), "units")]:
        texts = {text.get_text().lstrip("\u200b") for text in drawn(result, kind).findobj(Text)}
        assert {r"\$x_\$", "_a", "<b>A</b>"} <= texts


def test_many_long_names_do_not_overlap():
    counts = pd.DataFrame({"group": [f"{'model ' * 30}{n}" for n in range(81)], "exposure": 100, "failures": range(81)})
    ax = drawn(bm.ConstantRate(pool="none").fit(bm.read_counts(counts), draws=400))
    boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert len(line(ax, "estimate").get_xdata()) == 81
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert ax.bbox.width > ax.figure.bbox.width / 2


def test_groups_are_shown_alone_and_pooled():
    lives = bm.read_lifetimes(SEALS)
    _, series = rows.by_group(bm.Weibull(pool="shape").fit(lives, draws=400), 0.95)
    alone = bm.Weibull(pool="none").fit(lives).summary()["median"]
    for name, median in series["each group alone"]["median"].items():
        assert median == pytest.approx(alone[f"b10[{name}]"], rel=0.1)
    assert not series["after pooling"].equals(series["each group alone"])


def test_cases_of_groups_share_their_rows():
    lives = bm.read_lifetimes(SEALS)
    fits = {pool: bm.Weibull(pool=pool).fit(lives, draws=400) for pool in ("none", "shape")}
    cases = Collection("case", {pool: bm.replacement(fit, preventive=1, corrective=8) for pool, fit in fits.items()})
    ax = drawn(cases)
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert names == sorted(set(lives.to_frame()["group"]))
    assert line(ax, "shape").get_xdata() == pytest.approx([cases["shape"][name].recommended for name in names])
    assert "pooling" in drawn(cases, "case_2_groups").get_title("left")


def test_only_simulated_data_are_marked(switches):
    assert "simulated" in drawn(switches).get_title("left")
    assert "simulated" not in drawn(fit_of(events(A="30 end@100"))).get_title("left")


def test_an_unknown_kind_lists_the_kinds(switches):
    with pytest.raises(bm.InputError, match="Choose from: mcf, hazard, timeline"):
        switches.plot(kind="pie")
    with pytest.raises(bm.InputError, match="kind="):
        switches.plot("mcf")
