"""A damaged saved fit gives one error that names the file. All records are simulated."""

import copy
import json
import shutil

import h5py
import numpy as np
import pytest

import bayesmaint as bm
from bayesmaint.inference import storage
from bayesmaint.models.catalogue import _restored
from tests.every_model import fitted
from tests.support import ROOT

KINDS = ["covariates, stated", "units", "counts", "flexible units, stated", "two hazards", "limited", "imperfect"]
KINDS += ["pooled delay, stated", "histories, stated", "repairs"]
SIGNED = ("growth", "bend_at")
NUMBERS = ("time", "count", "exposure", "failures", "defects")


def with_one(dataset, name, value):
    values = dataset[name].to_numpy().astype(float)
    values.flat[-1] = value
    return dataset.assign({name: dataset[name].copy(data=values)})


def damaged_groups(groups):
    draws, rows = groups["posterior"], groups["observed_data"]
    for name in draws:
        yield f"no {name}", groups | {"posterior": draws.drop_vars(name)}
        for value in [np.nan, np.inf] + [-1.0] * (name not in SIGNED):
            yield f"{value} in {name}", groups | {"posterior": with_one(draws, name, value)}
    for dim in set(draws.dims) - {"chain", "draw"}:
        yield f"a {dim} lost", groups | {"posterior": draws.isel({dim: slice(1, None)})}
    yield "no draws", groups | {"posterior": draws.isel(draw=[])}
    yield "no chains", groups | {"posterior": draws.isel(chain=0)}
    yield "text for a diagnostic", groups | {"posterior": draws.assign_attrs(effective_size="many")}
    for name in set(rows) & set(NUMBERS):
        for value in (np.nan, -1.0):
            yield f"{value} in the {name}", groups | {"observed_data": with_one(rows, name, value)}
    for name in groups:
        yield f"no {name}", {key: group for key, group in groups.items() if key != name}


def damaged_descriptions(saved):
    first = next(iter(saved["model"]["priors"]))
    prior = {"kind": "LogNormal", "label": "1..4", "log_median": -1.0, "log_sd": 0.1}
    priors = ["wide", 3, [1, 4], prior | {"log_sd": "x"}, prior | {"log_sd": -1}, prior | {"label": 2}]
    priors += [{"kind": "Fixed", "label": "-1", "value": -np.inf}, {"kind": "Tabulated", "label": "", "values": [1, 2]}]
    changes = {
        ("seed",): ["0", 1.5, None, -1, True],
        ("engine",): [3, "gibbs"],
        ("selection",): [{"group": "nowhere"}] if "pool" in saved["model"]["options"] else [],
        ("model",): [None, "weibull"],
        ("model", "name"): ["unknown"],
        ("model", "priors"): [[], "wide"],
        ("model", "priors", first): priors,
        ("model", "at_largest_age"): ["no"],
        ("records", "time_unit"): [None, 3],
        ("records", "warnings"): [[[1, 2]], None],
    }
    for (*outer, key), values in changes.items():
        for value in values:
            place = changed = copy.deepcopy(saved)
            for name in outer:
                place = place[name]
            place[key] = value
            yield f"{key} = {value!r}", changed


def is_refused(path, groups, saved):
    try:
        with storage.damage_reported(path):
            _restored(groups, saved)
    except bm.InputError as error:
        return str(error).startswith(f"{path}: it is damaged")
    return False


@pytest.mark.slow
@pytest.mark.parametrize("name", KINDS)
def test_every_model_opens_whole_and_no_damage_passes(name, tmp_path):
    fit, path = fitted(name), tmp_path / "fit.nc"
    fit.save(path)
    assert bm.load(path).draws.equals(fit.draws)
    with storage.reading(path) as (groups, saved):
        pass
    passed = [what for what, changed in damaged_groups(groups) if not is_refused(path, changed, saved)]
    passed += [what for what, changed in damaged_descriptions(saved) if not is_refused(path, groups, changed)]
    assert passed == []


def test_one_draw_that_is_no_number_gives_no_advice(cli, tmp_path):
    path = tmp_path / "fit.nc"
    fitted("weibull").save(path)
    with h5py.File(path, "r+") as file:
        file["posterior/shape"][0, 0] = np.nan
    for arguments in ([path], ["--prior-fit", path]):
        outcome = cli("replace", *arguments, "--preventive", 1, "--corrective", 9)
        assert (outcome.status, outcome.out) == (2, "")
        assert (
            outcome.err
            == f"Error: {path}: it is damaged: some draws of 'shape' are not possible. Fit and save again.\n"
        )


@pytest.mark.parametrize("damage", ["draw", "count", "prior"])
def test_a_damaged_population_is_refused(tmp_path, damage):
    path = shutil.copy(ROOT / "tests/released/format-2/population.nc", tmp_path)
    with h5py.File(path, "r+") as file:
        saved = json.loads(file.attrs["bayesmaint_fit"])
        if damage == "draw":
            file["posterior/shape_spread"][0, 0] = -1
        elif damage == "count":
            saved["population"]["parts"] = "eight"
        else:
            saved["population"]["prior"]["values"][900] = np.nan
        file.attrs["bayesmaint_fit"] = json.dumps(saved)
    with pytest.raises(bm.InputError, match=r"population\.nc: it is damaged"):
        bm.ShapePopulation.load(path)
