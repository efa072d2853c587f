"""Every result can be sent to another process, even after it was printed. All records are simulated."""

import pickle

import pytest

import bayesmaint as bm
from bayesmaint.models.catalogue import MODELS
from tests.every_model import fitted
from tests.support import ROOT


def assert_survives(result):
    said = repr(result), result.to_dict()
    other = pickle.loads(pickle.dumps(result))
    assert (repr(other), other.to_dict()) == said
    return other


@pytest.mark.parametrize("name", MODELS)
def test_a_model_and_its_default_priors(name):
    model = MODELS[name]()
    defaults = getattr(model, "usual_form", None), getattr(model, "defaults", None)
    assert repr(pickle.loads(pickle.dumps((model, defaults)))) == repr((model, defaults))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["weibull", "covariates, stated", "two hazards", "flexible units, stated"])
def test_a_plan_under_each_kind_of_model(name):
    fit = fitted(name)
    if fit.records.kind == "lifetimes":
        assert_survives(bm.replacement(fit, preventive=1, corrective=9))
    else:
        assert_survives(bm.overhaul(fit, preventive=1, repair=3))
    assert_survives(bm.forecast(fit, horizon=50))


@pytest.mark.slow
@pytest.mark.parametrize("study", ["compressor", "deferral", "fans", "lathes", "plant", "shutdowns", "valves"])
def test_the_answer_to_each_other_question(study):
    answer = bm.run_study(ROOT / f"models/{study}.toml", draws=100)
    other = assert_survives(answer)
    if isinstance(answer, bm.Comparison):  # which keeps what it needs to be made again
        assert other.sensitivity().equals(answer.sensitivity())


@pytest.mark.slow
def test_results_that_are_no_decisions():
    assert_survives(bm.compare_models([fitted("weibull"), fitted("limited")]))
    assert_survives(fitted("imperfect"))
    assert_survives(bm.empirical_roc(fitted("delay, stated").records, draws=40))
