"""Users' names for covariates and their levels are kept as they are."""

import pytest

import bayesmaint as bm
from tests.every_model import LIVES


@pytest.mark.parametrize("name", ["km/h", "row", "draw", "point", "load %", "."])
def test_a_covariate_of_any_name_is_saved(name, tmp_path):
    fit = bm.Weibull(formula=f"`{name}`").fit(LIVES.rename(columns={"load": name}), draws=40)
    fit.save(tmp_path / "fit.nc")
    loaded = bm.load(tmp_path / "fit.nc")
    assert loaded.records.to_frame().equals(fit.records.to_frame())
    assert loaded.at({name: 2}).draws.equals(fit.at({name: 2}).draws)
    assert loaded.idata["log_likelihood"]["age"].equals(fit.idata["log_likelihood"]["age"])


@pytest.mark.parametrize("site", ["Texas", "T.x0x]", ".5"])
def test_a_term_names_its_level_in_full(site):
    records = bm.read_lifetimes(LIVES.assign(site=[site, "-"] * 5), covariates=["load", "site"])
    assert bm.Weibull(formula="load:site").design(records).terms == ("load:site=-", f"load:site={site}")
    assert bm.Weibull(formula="site").design(records).terms == (f"site={site}",)
