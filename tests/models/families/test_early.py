import numpy as np
import pytest
from scipy import integrate, optimize, stats

import bayesmaint as bm
from tests.lives import lives
from tests.support import assert_engines_agree, assert_quantiles, codes, field

TEXT = "F0.2 F1 F3 F14@10 F27 F29 F31 F33 L8 I20-30@5 R25@15x2 R35x4"


def test_two_hazards_meet_the_reference_and_say_that_the_labels_went_unused():
    fit = bm.TwoHazards().fit(field("device_g.csv"))
    expected = {"early_shape": 0.74261, "early_scale": 346.72, "shape": 6.795, "scale": 338.69, "loglik": -140.9495}
    assert dict(fit.mle) == pytest.approx(expected, rel=1e-4)
    assert {"modes_unused", "wear_out_assumed"} <= codes(fit)


def test_a_limited_population_meets_the_reference():
    fit = bm.LimitedFailure().fit(field("ic_lfp1370.csv"))
    expected = {"share": 0.0067445, "shape": 0.49598, "scale": 28.367, "loglik": -293.0329}
    assert dict(fit.mle) == pytest.approx(expected, rel=1e-4)
    assert fit.diagnostics.ess_bulk == 4000
    assert fit.to_dict()["life"]["b10"]["median"] is None
    assert "some_never_fail" in codes(fit)


def test_the_share_is_beta_once_all_that_can_fail_have():
    fit = bm.LimitedFailure(shape=2, scale=1).fit(lives("F0.5 F1 F1.2 R50x17"))
    assert_quantiles(fit.draws["share"], stats.beta(4, 18).ppf([0.025, 0.5, 0.975]), ess=2000)
    assert fit.mle["share"] == pytest.approx(0.15)


def test_a_limited_population_follows_its_formula():
    fit = bm.LimitedFailure(share=0.3, shape=2, scale=10).fit(lives(TEXT), draws=40).plug_in()
    prone = stats.weibull_min(2, scale=10)
    assert fit.reliability(12).item() == pytest.approx(1 - 0.3 * prone.cdf(12))
    assert fit.hazard(12).item() == pytest.approx(0.3 * prone.pdf(12) / (1 - 0.3 * prone.cdf(12)))
    assert fit.life([0.15, 0.4]).to_numpy().ravel() == pytest.approx([prone.median(), np.inf])
    # Each failure brings a part that is prone with chance 0.3, so in the end a new unit has 0.3/0.7 of them.
    assert bm.forecast(fit, horizon=1e4, units=100).failures.mean() == pytest.approx(100 * 0.3 / 0.7, rel=0.02)


def test_replacement_under_two_hazards_meets_a_direct_search():
    fit = bm.TwoHazards(early_shape=0.5, early_scale=900, shape=4, scale=30).fit(lives(TEXT), draws=40).plug_in()

    def survival(age):
        return np.exp(-((age / 900) ** 0.5) - (age / 30) ** 4)

    def cost(age):
        return (8 - 7 * survival(age)) / integrate.quad(survival, 0, age)[0]

    best = optimize.minimize_scalar(cost, bounds=(1, 60), options={"xatol": 1e-8}).x
    assert bm.replacement(fit, preventive=1, corrective=8).recommended == pytest.approx(best, rel=1e-4)
    assert survival(fit.life([0.001, 0.1, 0.9]).to_numpy().ravel()) == pytest.approx([0.999, 0.9, 0.1])


@pytest.mark.parametrize("model", [bm.TwoHazards, bm.LimitedFailure])
@pytest.mark.parametrize("text", ["R5x3", "F5", "F2 R6x40", "L5x2 I5-9 R9x7"])
def test_scarce_records_give_a_clean_answer(model, text):
    plan = bm.replacement(model().fit(lives(text), draws=200), preventive=1, corrective=9, fixed_form=True)
    assert plan.too_early or text != "R5x3"
    assert not {"nan", "inf"} & set(repr(plan).split())


@pytest.mark.slow
def test_labelled_modes_are_not_ranked_against_unlabelled_ones():
    ranking = bm.compare_models(lives("F2:a F3:b F5:a F5.5:b R6x2"))
    assert "flexible" in ranking
    assert "two-hazards" not in ranking
    assert any("two-hazards was left out" in one.message for one in ranking.warnings)


@pytest.mark.nuts
@pytest.mark.parametrize("model", [bm.TwoHazards(), bm.LimitedFailure()], ids=repr)
def test_nuts_agrees(model):
    assert_engines_agree(model, lives(TEXT + " R60x3" * isinstance(model, bm.LimitedFailure)), "importance")
