"""The stated error is the spread of the advice over independent sets of draws."""

import numpy as np
import pandas as pd
import pytest

import bayesmaint as bm
from bayesmaint.laws.weibull import PowerLawHazard
from tests.support import ROOT, codes

REPEATS = 80  # a standard deviation from so many is itself within 25%, at three of its own errors


def independent_draws(seed, repairable=False, size=400, spread=0.25):
    rng = np.random.default_rng(seed)
    law = PowerLawHazard(rng.lognormal(np.log(2.5), 0.2, size), rng.normal(np.log(100), spread, size))
    return bm.Posterior.of(law, repairable=repairable, seed=seed)


COSTS = {"preventive": 1, "corrective": 6}
QUESTIONS = {
    "overhaul": lambda seed: bm.overhaul(independent_draws(seed, True), preventive=1, repair=3),
    "replace": lambda seed: bm.replacement(independent_draws(seed), **COSTS),
    "under a limit": lambda seed: bm.replacement(independent_draws(seed), **COSTS, max_failure_chance=0.03),
    "in small steps": lambda seed: bm.replacement(independent_draws(seed), **COSTS, step=0.25),
    "a bound": lambda seed: bm.proof_test(independent_draws(seed), renews=True, max_unavailability=0.01),
}


@pytest.mark.slow
@pytest.mark.parametrize("question", QUESTIONS)
def test_the_error_is_the_spread_over_fresh_draws(question):
    plans = [QUESTIONS[question](seed) for seed in range(REPEATS)]
    stated = np.sqrt(np.mean([plan.mcse["recommended"] ** 2 for plan in plans]))
    assert stated == pytest.approx(np.std([plan.recommended for plan in plans], ddof=1), rel=0.25)


def test_a_coarse_step_has_an_error_only_between_two_multiples():
    draws = independent_draws(0, repairable=True)
    law = draws.laws["failure"]
    steps = np.linspace(20, 50, 3001)[:, None]
    one, two = (((1 + 3 * (k * steps / np.exp(law.log_scale)) ** law.shape) / (k * steps)).mean(axis=1) for k in (1, 2))
    tied = steps[np.abs(one - two).argmin(), 0]
    assert bm.overhaul(draws, preventive=1, repair=3, step=tied).mcse["recommended"] == pytest.approx(
        tied * 0.5**0.5, rel=0.05
    )
    assert bm.overhaul(draws, preventive=1, repair=3, step=1.4 * tied).mcse["recommended"] < 1e-6


def test_known_values_and_a_fixed_limit_have_no_error():
    known = bm.Weibull(shape=2, scale=100).from_priors()
    assert bm.replacement(known, **COSTS).mcse["recommended"] == pytest.approx(0, abs=1e-9)
    assert bm.replacement(independent_draws(0), **COSTS, limit=20).mcse["recommended"] == 0


def test_the_library_says_how_many_draws_would_do():
    few = bm.proof_test(independent_draws(0, spread=1.0), renews=True, max_unavailability=0.01)
    (message,) = (one.message for one in few.warnings if one.code == "rough_advice")
    wanted = int(message.partition("About ")[2].split()[0].replace(",", ""))
    enough = bm.proof_test(independent_draws(0, size=wanted, spread=1.0), renews=True, max_unavailability=0.01)
    assert "rough_advice" not in codes(enough)


@pytest.mark.slow
def test_a_command_takes_more_draws_for_a_pooled_proof_test(cli, tmp_path):
    counts = pd.DataFrame({"group": list("ABC"), "units": 10, "exposure": [900, 1200, 700], "failures": [9, 2, 0]})
    counts.to_csv(file := tmp_path / "counts.csv", index=False)
    ask = ["proof-test", file, "--pool", "partial", "--renews", "no", "--max-unavailability", "0.01", "--json"]
    answers = [cli(*ask, "--seed", seed).json for seed in range(2)]
    stated = cli(*ask, "--draws", 4000).json
    assert [answer["draws"] for answer in (*answers, stated)] == [40_000, 40_000, 4000]
    assert "rough_advice" in {warning["code"] for warning in stated["warnings"]}

    new = [answer["groups"]["new group"]["decision"] for answer in (*answers, stated)]
    advice, errors = np.array([(one["recommended"], one["mcse"]["recommended"]) for one in new]).T
    assert abs(advice[0] - advice[1]) < 3 * np.hypot(*errors[:2])
    assert (errors / advice)[:2].max() < (errors / advice)[2] / 2  # ten times the draws cut it by about three


@pytest.mark.slow
@pytest.mark.parametrize(
    "study", ["switches", "seals", "shutdowns", "fans", "valves", "deferral", "compressor", "lathes", "lathe-overhauls"]
)
def test_every_question_states_its_error_and_no_bundled_study_is_rough(study):
    result = bm.run_study(ROOT / f"models/{study}.toml")
    for plan in result.leaves().values() if hasattr(result, "leaves") else [result]:
        assert plan.to_dict()["decision"]["mcse"]
        assert "rough_advice" not in codes(plan)
