import dataclasses

import arviz as az
import h5py
import numpy as np
import pymc as pm
import pytest
from scipy import stats

import bayesmaint as bm
from tests.support import events

ROWS = events(**{"=1+1": "fuga/óleo@30 b@70 fuga/óleo@90 end@100", "NA": "b@85 b@95"})


def test_draws_are_labelled_and_work_in_arviz(switches):
    assert dict(switches.draws.sizes) == {"chain": 4, "draw": 1000, "type": 2}
    assert az.summary(switches.idata).index.tolist()[:4] == ["shape[G1]", "shape[G2]", "scale[G1]", "scale[G2]"]


def test_models_and_fits_cannot_be_changed(switches):
    before = switches.to_dict()
    switches.draws["shape"][:] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        switches.model.shape = 2
    assert switches.to_dict() == before


def test_the_pymc_model_holds_the_likelihood():
    model = bm.PowerLaw().fit(events(A="30 70 end@100")).pymc_model
    assert isinstance(model, pm.Model)
    outputs = model.replace_rvs_by_values([model["shape"], model["scale"], model["likelihood"]])
    shape, scale, height = model.compile_fn(outputs, inputs=model.value_vars, mode="FAST_COMPILE")(
        {"shape_score": 0.4, "scale_offset": -0.3}
    )
    ages = np.array([30, 70])
    assert height == pytest.approx(np.log(shape / scale * (ages / scale) ** (shape - 1)).sum() - (100 / scale) ** shape)


@pytest.mark.parametrize(
    "model",
    [
        bm.PowerLaw(shape={"b": stats.gamma(3), "fuga/óleo": 2}, scale=bm.between(10, 1000)),
        bm.PowerLaw(shared_shape=True, shape=[1.2, 1.9, 2.4]),
        bm.LogLinear(growth=bm.between(-0.01, 0.05)),
        bm.ConstantRate(),
    ],
    ids=repr,
)
def test_a_loaded_fit_gives_the_same_decisions(tmp_path, model):
    fit = model.fit(bm.read_events(ROWS, time_unit="days"), seed=None)
    fit.save(tmp_path / "fit.nc")
    loaded = bm.load(tmp_path / "fit.nc")
    assert loaded.model == model
    assert loaded.records.to_frame().equals(fit.records.to_frame())
    assert model.fit(loaded.records, seed=loaded.seed).draws.equals(fit.draws)
    first, second = (bm.overhaul(each, preventive=bm.between(1, 2), repair=9).to_dict() for each in (fit, loaded))
    assert first == second


def test_arviz_opens_the_file(tmp_path, switches):
    switches.save(tmp_path / "fit.nc")
    np.testing.assert_array_equal(az.from_netcdf(tmp_path / "fit.nc").posterior["shape"], switches.draws["shape"])


def test_saving_replaces_only_a_saved_fit(tmp_path, switches):
    switches.save(tmp_path / "fit.nc")
    switches.save(tmp_path / "fit.nc")
    (tmp_path / "log.csv").write_text("mine")
    with pytest.raises(bm.InputError, match="left alone"):
        switches.save(tmp_path / "log.csv")
    assert (tmp_path / "log.csv").read_text() == "mine"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fit.nc", "log.csv"]


def test_a_damaged_or_newer_file_is_refused(tmp_path, switches):
    path = tmp_path / "fit.nc"
    switches.save(path)
    with h5py.File(path, "r+") as file:
        file.attrs["bayesmaint_format"] = 99
    with pytest.raises(bm.InputError, match="format 99"):
        bm.load(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(bm.InputError, match="damaged"):
        bm.load(path)


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: bm.PowerLaw(shape=0),
        lambda: bm.PowerLaw(shape={"c": 2}).fit(ROWS),
        lambda: bm.PowerLaw(shape={"b": 2}, shared_shape=True).fit(ROWS),
        lambda: bm.PowerLaw().fit(ROWS, engine="gibbs"),
        lambda: bm.PowerLaw().fit(ROWS, draws=0),
        lambda: bm.PowerLaw().fit(ROWS, seed=-1),
        lambda: bm.PowerLaw().fit(ROWS).summary(level=95),
        lambda: bm.PowerLaw().fit([1, 2]),
    ],
)
def test_bad_arguments_are_input_errors(attempt):
    with pytest.raises(bm.InputError):
        attempt()
