"""Files as a release wrote them. They are never regenerated: every later release must open them."""

import json
from pathlib import Path

import pytest

import bayesmaint as bm

FORMAT_1 = Path(__file__).parent / "format-1"
CONTENTS = json.loads((FORMAT_1 / "contents.json").read_text())


@pytest.mark.parametrize("name", CONTENTS)
def test_a_fit_of_format_1_opens_whole(name):
    fit, written = bm.load(FORMAT_1 / f"{name}.nc"), CONTENTS[name]
    assert (repr(fit.model), fit.seed, len(fit.records.to_frame())) == (
        written["model"],
        written["seed"],
        written["rows"],
    )
    assert {key: value["median"] for key, value in fit.to_dict()["parameters"].items()} == pytest.approx(
        written["medians"]
    )


def test_a_study_of_format_1_runs():
    assert bm.run_study(FORMAT_1 / "study.toml")["cheap"].recommended == pytest.approx(50)
