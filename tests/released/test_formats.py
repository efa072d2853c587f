"""Files as a release wrote them. They are never regenerated: every later release must open them."""

import json
from pathlib import Path

import numpy as np
import pytest

import bayesmaint as bm

HERE = Path(__file__).parent
FORMAT_1, FORMAT_2 = HERE / "format-1", HERE / "format-2"
CONTENTS = {
    f"{folder.name}/{name}": written
    for folder in (FORMAT_1, FORMAT_2)
    for name, written in json.loads((folder / "contents.json").read_text()).items()
}
DECISIONS = json.loads((FORMAT_1 / "decisions.json").read_text())  # as the release that wrote the fits gave them


def medians(fit):
    return {key: value["median"] for key, value in fit.to_dict()["parameters"].items()}


def decide(fit):
    if isinstance(fit.model, bm.DelayTime):
        return bm.defer(fit, losses=[1, 3, 30])
    return bm.replacement(fit, preventive=1, corrective=10)


@pytest.mark.parametrize("name", CONTENTS)
def test_a_saved_fit_opens_whole(name):
    fit, written = bm.load(HERE / f"{name}.nc"), CONTENTS[name]
    assert [repr(fit.model), fit.seed, len(fit.records.to_frame())] == [written[k] for k in ("model", "seed", "rows")]
    assert medians(fit) == pytest.approx(written["medians"])


@pytest.mark.parametrize("name", DECISIONS)
def test_a_fit_of_format_1_keeps_its_decision_and_names_its_priors(name, tmp_path):
    opened, written = bm.load(FORMAT_1 / f"{name}.nc"), DECISIONS[name]
    opened.save(tmp_path / "again.nc")
    for fit in (opened, bm.load(tmp_path / "again.nc")):
        assert medians(fit) == pytest.approx(written["medians"])
        assert fit.to_dict()["model"]["priors"] == written["priors"]
        assert decide(fit).recommended == pytest.approx(written["recommended"], rel=1e-5)


def test_the_sensitivity_of_a_fit_of_format_1_is_to_its_own_priors():
    table = decide(bm.load(FORMAT_1 / "young-groups.nc")).sensitivity()
    assert table["recommended"].to_dict() == pytest.approx(DECISIONS["young-groups"]["sensitivity"], rel=1e-3)


def test_the_model_of_a_fit_of_format_1_fits_again_with_the_present_priors():
    old = bm.load(FORMAT_1 / "young-groups.nc")
    assert np.median(old.model.fit(old.records).draws["shape"]) == pytest.approx(1.03, abs=0.01)


def test_a_study_of_format_1_runs():
    assert bm.run_study(FORMAT_1 / "study.toml")["cheap"].recommended == pytest.approx(50)


def test_a_population_of_format_2_opens_whole():
    population = bm.ShapePopulation.load(HERE / "format-2/population.nc")
    assert (population.parts, population.failures) == (8, 100)
    assert set(population.draws) == {"shape", "shape_spread", "unrelated"}
    assert bm.Weibull(prior_fit=population).shape.quantile(np.array([0.05, 0.5, 0.95])) == pytest.approx(
        [0.810164, 2.306083, 4.61853], abs=1e-6
    )
