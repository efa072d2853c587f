"""Which units are in service. Each expected answer is read off the rows by eye."""

import io

import pandas as pd
import pytest

import bayesmaint as bm
from bayesmaint.records.service import apportioned
from tests.support import ROOT, codes

CASES = ROOT / "tests/cases"
TERMS = {"preventive": 100, "corrective": 1000, "shutdowns": {50: 60}, "fixed_form": True}


def frame(text):
    return pd.read_csv(io.StringIO(text.replace(" ", "\n")), dtype=str, keep_default_na=False)


def ages(records):
    return records.in_service.to_frame()["age"].to_dict()


@pytest.mark.slow
def test_a_removed_part_is_neither_scheduled_nor_forecast_even_from_a_saved_fit(tmp_path):
    fit = bm.Weibull().fit(CASES / "removed_part.csv", draws=200)
    fit.save(tmp_path / "fit.nc")
    for one in (fit, bm.load(tmp_path / "fit.nc")):
        assert list(bm.schedule(one, **TERMS).work_list().index) == ["Q"]
        assert list(bm.forecast(one, horizon=50, fixed_form=True).units().index) == ["Q"]
    assert fit.to_dict()["data"]["exposure"] == 310 + 420 + 505 + 560 + 600 + 640 + 10


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("unit,time,status A,5,failed P,6,preventive Q,10,running", {}),
        ("unit,time,status A,5,failed P,6,Scrapped Q,10,suspended", {}),
        ("unit,time,status A,5,failed P,6,removed Q,10,running", {"values": {"removed": "running"}}),
        ("unit,time,status A,5,failed P,6,swap Q,10,running", {"values": {"swap": "removed"}}),
        ("unit,time,mode A,5,leak P,6,preventive Q,10,running", {}),
        ("unit,lower,upper,status A,4,5,interval P,6,,retired Q,10,,running", {}),
        ("unit,time,status,removed A,5,failed,2020-01-06 P,6,running,2020-01-07 Q,10,running,", {}),
        ("unit,time,status,removed A,5,failed,2020-01-06 P,6,S,2020-01-07 Q,10,S,2020-01-11", {}),
        ("unit,installed,removed,status P,2020-01-01,2020-01-11,running Q,2020-01-01,,running", {}),
        ("unit,installed,removed,status Q,2020-01-11,,running Q,2020-01-01,2020-01-21,failed", {}),
        ("unit,time,status P,6,running P,7,failed Q,30,running Q,10,running", {}),
    ],
)
def test_each_sign_of_a_removal(text, options):
    lives = bm.read_lifetimes(frame(text), **options)
    assert ages(lives) == {"Q": 10}
    assert ages(bm.read_lifetimes(lives.to_frame())) == {"Q": 10}


@pytest.mark.parametrize(
    "text",
    [
        "unit,time,status P,6,running P,70,failed Q,10,running Q,3,failed",  # the newest first
        "unit,time,status P,6,running P,70,preventive Q,10,running",
        "unit,time,status,removed A,5,failed,2020-01-06 P,6,running,2020-01-07 Q,10,running,2020-01-11",
        "unit,time,status,count P,6,running,40 P,3,failed,1 Q,10,running,1",  # a batch
    ],
)
def test_what_is_no_removal(text):
    assert ages(bm.read_lifetimes(frame(text))) == {"P": 6, "Q": 10}


def test_removed_is_asked_about_if_nothing_else_is_a_failure():
    with pytest.raises(bm.InputError, match="may or may not be a failure"):
        bm.read_lifetimes(frame("time,status 5,removed 10,running"))


def test_a_renewal_order_ends_a_life():
    orders = frame("unit,date,event P,2020-01-05,CM P,2020-01-21,OH Q,2020-01-11,OH")
    terms = {"failure_orders": "CM", "renewal_orders": "OH", "commissioned": "2020-01-01"}
    assert ages(bm.read_lifetimes(orders, **terms, observed_until="2020-01-21")) == {"Q": 10}


@pytest.mark.slow
@pytest.mark.parametrize("model", [bm.PowerLaw(), bm.PowerLaw(unit_effects=True), bm.ImperfectRepair()])
def test_a_retired_unit_is_not_forecast(model):
    rows = "unit,time,event P,3,failure P,5,failure P,6,{} Q,4,failure Q,8,failure Q,10,end"
    fits = [model.fit(bm.read_events(frame(rows.format(word))), draws=2000) for word in ("retired", "end")]
    ours, both = (bm.forecast(fit, horizon=2, fixed_form=True).units()["probability_of_failure"] for fit in fits)
    assert ours.to_dict() == pytest.approx({"Q": both["Q"]}, abs=0.02)
    assert ages(bm.read_events(fits[0].records.to_frame())) == {"Q": 10}


def test_a_scrapped_unit_of_work_orders_is_gone():
    orders = frame("unit,date,event P,2020-01-05,CM P,2020-01-07,scrapped Q,2020-01-11,CM")
    log = bm.read_work_orders(orders, failure_orders="CM", values={"scrapped": "end"}, commissioned="2020-01-01")
    assert ages(log) == {"Q": 10}


def test_six_pumps_are_not_nine_units():
    lives = bm.read_lifetimes(CASES / "pumps_q3.csv")
    assert "9 lives in 6 positions and 3 failures" in repr(lives)
    assert [lives.figures()[key] for key in ("units", "lives", "positions", "in_service")] == [9, 9, 6, 6]


def test_groups_covariates_and_counts_go_with_the_units():
    rows = frame("time,status,count,group,load 5,failed,1,A,1 6,running,3,A,2 7,removed,9,B,3 8,running,4,B,4")
    units = bm.read_lifetimes(rows, covariates=["load"]).in_service
    assert (units.size, units.sizes, units.to_frame()["load"].tolist()) == (7, {"A": 3, "B": 4}, [2, 4])


@pytest.mark.slow
def test_each_part_has_its_own_units():
    rows = frame("part,unit,time,status a,P,5,failed a,P,6,removed a,Q,7,running b,P,9,failed b,P,2,running")
    parts = bm.for_each_part(rows, "part", bm.forecast, horizon=1, draws=100, reading={"kind": "lifetimes"})
    assert {name: list(parts.part(name).units().index) for name in "ab"} == {"a": ["Q"], "b": ["P"]}
    assert "taken_out" in codes(parts)


def test_shares_add_up():
    assert apportioned(10, {"A": 1, "B": 1, "C": 1, "D": 0}) == {"A": 4, "B": 3, "C": 3, "D": 0}
