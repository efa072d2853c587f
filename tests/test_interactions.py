"""A seeded slice of benchmarks/interactions.py, and proof that its rules can fail. The fleets are simulated."""

import copy
from dataclasses import replace

import pytest

import bayesmaint as bm
from benchmarks import awkward, interactions, rules

ANSWERS, SEEDS = 3, 2  # of each question


@pytest.mark.slow
@pytest.mark.parametrize("question", interactions.QUESTIONS)
def test_a_slice_of_the_sweep_finds_no_fault(question, tmp_path):
    askings = (one for one in interactions.shuffled(0) if one.question == question)
    askings = (one for one in askings if not (question == "block" and one.discount))  # each takes a minute
    answered = 0
    for number, asking in enumerate(askings):
        (folder := tmp_path / str(number)).mkdir()
        outcome, faults = interactions.judged(asking, SEEDS, folder)
        assert faults == [], f"{asking.cell}: {asking}"
        if (answered := answered + (outcome == "answers")) == ANSWERS:
            break
    interactions.SharingFits.fits.clear()
    assert answered == ANSWERS


@pytest.fixture(scope="module")
def plan():
    fit = bm.PowerLaw().fit(awkward.fleet("log", "ties").drop(columns="group"), draws=400)
    return bm.overhaul(fit, preventive=1, repair=3, fixed_form=True)


def advising(figures, factor):
    changed = copy.deepcopy(figures)
    best = figures["decision"]["recommended"]
    changed["decision"]["recommended"] = factor and factor * best
    return changed


def test_the_rules_catch_advice_that_is_absurd_or_unsteady(plan):
    figures = plan.to_dict()
    assert not [*rules.within_the_optimum(figures), *rules.agree(figures, advising(figures, 1.001))]
    assert list(rules.within_the_optimum(advising(figures, 1e-6)))
    assert list(rules.agree(figures, advising(figures, 1.4)))
    assert list(rules.agree(figures, advising(figures, None)))
    assert list(rules.as_if_alone({"groups": {"A": figures}}, "A", advising(figures, 1.4)))


def test_the_rules_catch_lost_failures_and_missing_numbers(plan):
    figures, account = plan.to_dict(), plan.shown(0.95)
    failures = awkward.failures_in(awkward.fleet("log", "ties"))
    assert not [*rules.keeps_the_failures(figures, account, failures), *rules.has_its_numbers(figures, account)]
    assert list(rules.keeps_the_failures(figures, account, failures + 5))
    for sentence in ("It would save a further none.", "It then costs nan per day.", "Renew at never days."):
        assert list(rules.has_its_numbers(figures, replace(account, answer=[sentence])))
    table = account.tables["summary"].rename(index={"optimum": "saving"}).assign(upper=float("inf"))
    assert list(rules.has_its_numbers(figures, replace(account, tables={"summary": table})))
