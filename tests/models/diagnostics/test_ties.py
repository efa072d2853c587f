"""Tied ages under partial pooling, and the word that NUTS is compiling. All records are simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmaint as bm
from bayesmaint.inference import engines
from bayesmaint.inference.samplers import nuts
from bayesmaint.models.diagnostics.ties import unbounded_ties
from tests.lives import table
from tests.support import ROOT, codes, events

TIED = ROOT / "tests/cases/tied_groups.csv"


def grouped(factor=1, **groups):
    return bm.read_lifetimes(pd.concat([table(text, factor).assign(group=name) for name, text in groups.items()]))


@pytest.mark.slow
def test_lives_that_all_end_at_100_are_replaced_just_before(cli):
    """Were every life 100, that would cost 100 / 100. Any use of NUTS fails a test that is not marked for it."""
    outcome = cli("replace", TIED, "--preventive", 100, "--corrective", 1000, "--pool", "partial", "--json")
    assert outcome.err == ""
    assert "tied_ages" in {warning["code"] for warning in outcome.json["warnings"]}
    for name in "abc":
        decision = outcome.json["groups"][name]["decision"]
        assert 90 < decision["recommended"] < 100
        assert 1 < decision["cost_rate"]["median"] < 100 / 90


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "groups"),
    [
        (bm.Weibull, {"a": "F100x3", "b": "F200x3", "c": "F50x5"}),
        (bm.Gompertz, {"a": "F100x3", "b": "F100x3", "c": "F100x3"}),
        (bm.LogNormal, {"a": "F100x3 R40", "b": "F30 F80 F150 R200", "c": "F70 F90 R140"}),
    ],
)
def test_other_ties_and_families_need_no_nuts(model, groups):
    fit = model(pool="partial").fit(grouped(**groups))
    assert fit.engine == "importance"
    assert float(fit.group("a").life(0.5).median()) == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize(
    ("groups", "expected"),
    [
        ({"a": "F9x3 R9 R4", "b": "F3 F8"}, "a"),
        ({"a": "F9x2", "b": "F7x2", "c": "F5"}, "ab"),
        ({"a": "F9", "b": "F9", "c": "F9"}, "abc"),
        ({"a": "F9x3:x F2:y", "b": "F3:x F8:y"}, "a"),
        ({"a": "F9x3 L20", "b": "F3 F8"}, "a"),
        ({"a": "F9x2", "b": "F3 F8"}, ""),
        ({"a": "F9x3 R10", "b": "F3x4 F8x4"}, ""),
        ({"a": "F9x3 L5", "b": "F3 F8"}, ""),
    ],
)
def test_only_ties_that_leave_the_likelihood_unbounded_count(groups, expected):
    assert "".join(tie.group for tie in unbounded_ties(grouped(**groups))) == expected


@pytest.mark.slow
def test_rounded_ages_keep_a_density_and_follow_the_unit_of_time():
    groups = {"a": "F100x3", "b": "F30 F80 R150"}
    fit, other = (bm.Weibull(pool="partial").fit(grouped(factor, **groups), draws=400) for factor in (1, 24))
    np.testing.assert_allclose(other.draws["scale"], 24 * fit.draws["scale"], rtol=1e-3)
    draws = fit.draws.sel(group="a")
    life = stats.weibull_min(draws["shape"], scale=draws["scale"])
    for part in (fit, fit.group("a")):
        terms = part.idata["log_likelihood"]["age"].to_numpy()
        np.testing.assert_allclose(np.exp(terms[..., 0]), (life.cdf(100.5) - life.cdf(99.5)) / 1.0, rtol=1e-6)
    longer = other.idata["log_likelihood"]["age"].to_numpy()
    np.testing.assert_allclose(longer[..., 0], terms[..., 0] - np.log(24), atol=0.01)


def test_other_pooling_takes_the_ages_as_exact():
    assert "tied_ages" not in codes(bm.Weibull(pool="shape").fit(TIED, draws=40))


def test_an_event_log_with_such_ties_is_refused():
    log = events(A="50 end@50", B="50 end@50", C="50 end@50", D="10 30 end@60")
    with pytest.raises(bm.InputError, match=r"3 failures of group x tie .* --pool shape"):
        bm.PowerLaw(pool="partial").fit(log.assign(group=np.where(log["unit"] == "D", "y", "x")))


@pytest.mark.slow
@pytest.mark.parametrize("flags", [["--engine", "nuts"], ["--pool", "partial", "--formula", "load"]])
def test_a_command_says_before_the_wait_that_nuts_is_compiling(cli, monkeypatch, tmp_path, flags):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(nuts, "compile_model", stop)
    monkeypatch.setattr(engines, "MOST_IN_A_BLOCK", 0)  # so that this small model is too large for weights
    table("F3 F5 F8 R9").assign(group=list("abab"), load=[1, 2, 4, 3]).to_csv(tmp_path / "lives.csv", index=False)
    outcome = cli("fit", tmp_path / "lives.csv", "--json", *flags)
    assert outcome.out == ""
    assert outcome.err.startswith("Sampling by NUTS. It first compiles")
