"""The manual's table of models and questions, against what each question accepts. All records are simulated."""

import re

import pandas as pd
import pytest

import bayesmaint as bm
from bayesmaint.models.catalogue import MODELS
from bayesmaint.study.questions import QUESTIONS
from tests.support import ROOT

LIVES = {"time": [3, 5, 6, 8, 9, 9], "status": ["failed"] * 4 + ["running"] * 2}
LOG = {
    "unit": list("AAAABBB"),
    "time": [4, 7, 8, 9, 6, 8, 9],
    "event": [*["failure"] * 3, "end", *["failure"] * 2, "end"],
}
RECORDS = {
    "Lifetimes": lambda: bm.read_lifetimes(pd.DataFrame(LIVES), time_unit="days"),
    "Event log": lambda: bm.read_events(pd.DataFrame(LOG), time_unit="days"),
    "Inspections at known ages": lambda: ROOT / "data/line_inspections.csv",
    "Inspection histories": lambda: ROOT / "data/fan_inspections.csv",
    "Dated repairs": lambda: bm.run_study(ROOT / "models/lathes.toml").fit.records,
}
FLEET = {"machines": 5, "repair_time": 0.1}
ASK = {
    "overhaul": lambda fit: bm.overhaul(fit, preventive=1, repair=4, fixed_form=True),
    "replace": lambda fit: bm.replacement(fit, preventive=1, corrective=4, fixed_form=True),
    "schedule": lambda fit: bm.schedule(fit, preventive=1, corrective=4, shutdowns={2: 0.5}, fixed_form=True),
    "inspect": lambda fit: bm.inspection(fit, inspection=0.1, preventive=1, corrective=9),
    "proof-test": lambda fit: bm.proof_test(fit, renews=True, max_unavailability=0.05),
    "defer": lambda fit: bm.defer(fit, losses=[1, -4, 1, 11]),
    "compare": lambda fit: bm.compare(
        pd.read_csv(ROOT / "data/compressor.csv")[:1], lives={"Auto Drain": fit}, draws=40
    ),
    "spares": lambda fit: bm.spares(fit, holding=1, shortage=50, **({} if isinstance(fit, bm.RepairFit) else FLEET)),
    "forecast": lambda fit: bm.forecast(fit, horizon=2, units=3, fixed_form=True),
}
ROWS = re.findall(r"^\| \[?([\w ]+?)(?:\].*)? \| (`.*`) \| (`.*`) \|$", (ROOT / "docs/models.md").read_text(), re.M)
LISTED = [
    (kind, model, set(re.findall("`(.*?)`", asked)))
    for kind, own, asked in ROWS
    for model in re.findall("`(.*?)`", own)
]


def test_every_model_and_question_is_there():
    assert {model for _, model, _ in LISTED} == MODELS.keys()
    assert ASK.keys() == QUESTIONS.keys()


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "model", "questions"), LISTED, ids=[f"{kind}, {model}" for kind, model, _ in LISTED])
def test_a_model_serves_those_questions_and_no_other(kind, model, questions):
    served, fit = set(), MODELS[model]().fit(RECORDS[kind](), draws=40)
    for name, ask in ASK.items():
        try:
            ask(fit)
        except bm.InputError:
            continue
        served.add(name)
    assert served == questions
