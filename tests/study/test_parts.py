"""Many parts at once. Each part's row is held against a run on that part's rows alone."""

import os
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest

import bayesmaint as bm
from tests.support import ROOT, codes, simulated_fleet

pytestmark = pytest.mark.slow

PLANT = ROOT / "data/plant_parts.csv"
OWN_COSTS = {"preventive": "column:planned", "corrective": "column:breakdown"}
FLAGS = ["--by", "part", "--preventive", "column:planned", "--corrective", "column:breakdown", "--draws", 400]
each_replacement = partial(bm.for_each_part, by="part", decide=bm.replacement, draws=400, **OWN_COSTS)


@pytest.fixture(scope="module")
def plant():
    return each_replacement(PLANT)


def test_each_row_is_the_answer_for_that_part_alone(plant):
    table = plant.summary()
    for name, rows in pd.read_csv(PLANT).groupby("part"):
        fit = bm.Weibull().fit(rows[["time", "status"]], draws=400)
        plan = bm.replacement(fit, preventive=rows["planned"].iloc[0], corrective=rows["breakdown"].iloc[0])
        assert table.loc[name, "recommended"] == plan.recommended == plant.part(name).recommended
        assert table.loc[name, "saving"] == pytest.approx(float(plan.saving_over_run_to_failure.median()))
        assert table.loc[name, "failures_recorded"] == (rows["status"] == "failed").sum()
        assert set(filter(None, table.loc[name, "warnings"].split(", "))) == codes(plan)
    assert table["saving"].is_monotonic_decreasing
    assert list(plant) == list(table.index[:5])


def test_another_level_gives_what_a_run_at_that_level_gives(plant):
    pd.testing.assert_frame_equal(plant.summary(0.8), each_replacement(PLANT, level=0.8).summary(0.8))
    assert plant.summary(0.8)["saving_upper"].iloc[0] < plant.summary()["saving_upper"].iloc[0]


@pytest.mark.parametrize(
    ("column", "cell", "words"),
    [
        ("time", "abc", "row 3, column 'time': 'abc' is not a number"),
        ("time", "-4", "is negative"),
        ("status", "perhaps", "is not understood"),
        ("planned", "301", "it has both 300 and 301"),
    ],
)
def test_a_bad_cell_costs_only_its_own_part(plant, tmp_path, column, cell, words):
    rows = pd.read_csv(PLANT, dtype=str)
    rows.loc[1, column] = cell
    rows.to_csv(tmp_path / "bad.csv", index=False)
    parts = each_replacement(tmp_path / "bad.csv")
    assert list(parts.errors) == ["bearing"]
    assert words in parts.summary().loc["bearing", "error"]
    assert "parts_failed" in codes(parts)
    pd.testing.assert_frame_equal(parts.summary()[:-1], plant.summary().drop("bearing"))


def test_rows_that_name_no_part_are_reported():
    rows = pd.DataFrame({"part": ["A", "A", ""], "time": [3, 5, 7], "status": "failed"})
    assert "row 2" in bm.for_each_part(rows, "part", draws=40).errors["(no name)"]


def test_a_defect_met_in_one_part_stops_nothing():
    def decide(fit):
        return 1 / 0 if "belt" in fit.records.source else fit

    assert bm.for_each_part(PLANT, "part", decide, draws=40).errors.keys() == {"belt"}


def test_parts_of_one_machine_have_histories_of_their_own():
    fleets = {"drive": simulated_fleet(2.5, 100, 4, 250, seed=1), "pump": simulated_fleet(2, 60, 4, 180, seed=2)}
    log = pd.concat(fleets, names=["part"]).reset_index("part")
    plans = bm.for_each_part(log, "part", bm.overhaul, preventive=3, repair=1, current=40, draws=400).summary()
    forecasts = bm.for_each_part(log, "part", bm.forecast, horizon=20, draws=400).summary()
    unstated = bm.for_each_part(log, "part", bm.overhaul, preventive=3, repair=1, draws=400).summary()
    for name, rows in fleets.items():
        fit = bm.PowerLaw().fit(rows, draws=400)
        at_oldest = bm.overhaul(fit, preventive=3, repair=1, current=rows["time"].max()).saving
        assert unstated.loc[name, "saving"] == pytest.approx(float(at_oldest.median()))
        saving = bm.overhaul(fit, preventive=3, repair=1, current=40).saving
        assert plans.loc[name, "saving"] == pytest.approx(float(saving.median()))
        assert forecasts.loc[name, "failures"] == bm.forecast(fit, horizon=20).summary().loc["failures", "median"]


def test_logs_read_together_are_those_read_alone():
    fleets = {name: simulated_fleet(2, 50, 3, 90, seed) for seed, name in enumerate(["whole", "unended", "bad"])}
    fleets["unended"] = fleets["unended"].query("event != 'end' or unit != 1")
    fleets["bad"] = fleets["bad"].assign(event=lambda rows: rows["event"].replace("failure", "end"))
    fleets["unwatched"] = pd.DataFrame({"unit": [0], "time": 0, "event": "end"})
    fleets["coded"] = pd.DataFrame({"unit": 0, "time": [3, 5, 9], "event": ["C", "P", "end"]})
    fleets["typed"] = simulated_fleet(2, 50, 3, 90, 5, "leak")
    log = pd.concat(fleets, names=["part"]).reset_index("part").reset_index(drop=True).sample(frac=1, random_state=0)
    parts = bm.for_each_part(log, "part", draws=40)
    for name in ("whole", "unended"):
        ours, alone = parts.part(name).records, bm.read_events(log[log["part"] == name].drop(columns="part"))
        pd.testing.assert_frame_equal(ours.to_frame(), alone.to_frame())
        assert (ours.warnings, list(ours.row_names)) == (alone.warnings, list(alone.row_names))
    assert "--value P=pm" in parts.errors["coded"]
    assert "second 'end'" in parts.errors["bad"]
    assert "no unit was watched" in parts.errors["unwatched"]


def test_the_units_may_be_the_parts():
    table = bm.for_each_part(simulated_fleet(2, 50, 3, 200, seed=1), "unit", draws=40).summary()
    assert sorted(table.index) == ["0", "1", "2"]
    assert table["probability_wear_out"].is_monotonic_decreasing


def test_the_whole_table_settles_dates_and_may_name_what_a_part_lacks(tmp_path):
    (tmp_path / "orders.csv").write_text(
        "part,unit,date,event\nseal,P1,25/03/2021,CM\nseal,P2,01/06/2021,OH\nbelt,P1,01/02/2021,CM\n"
    )
    reading = {"failure_orders": "CM", "renewal_orders": "OH", "commissioned": {"P1": "2021-01-01", "P2": "2020-01-01"}}
    parts = bm.for_each_part(tmp_path / "orders.csv", "part", reading=reading, draws=40)
    assert parts.errors == {}
    assert parts.part("belt").records.oldest == 31
    assert "units_from_orders" in codes(parts)
    assert "rows_filtered" not in codes(parts)


def test_the_whole_table_settles_the_decimal_mark(tmp_path):
    (tmp_path / "log.csv").write_text("part;unit;time;event\nA;1;2,5;failure\nA;1;4;end\nB;1;1,250;end\n")
    assert bm.for_each_part(tmp_path / "log.csv", "part", draws=40).part("B").records.oldest == 1.25


def test_threads_and_processes_change_no_figure(plant, cli):
    with ThreadPoolExecutor(3) as threads:
        assert each_replacement(PLANT, executor=threads).to_dict() == plant.to_dict()
    assert cli("replace", PLANT, *FLAGS, "--workers", 2, "--json").json == plant.to_dict()


def test_what_an_executor_cannot_do_is_done_at_home(plant):
    class Broken(Executor):
        def submit(self, *_):
            raise RuntimeError("out of order")

    parts = each_replacement(PLANT, executor=Broken())
    assert "workers_failed" in codes(parts)
    pd.testing.assert_frame_equal(parts.summary(), plant.summary())


def test_a_dask_cluster_that_loses_a_worker_midway(plant, cli, tmp_path):
    distributed = pytest.importorskip("distributed")
    lost = tmp_path / "lost"

    def fatal_once(fit, **costs):
        if "fuse" in fit.records.source and os.getpid() != home and not lost.exists():
            lost.write_text(distributed.get_worker().address)
            os._exit(1)
        return bm.replacement(fit, **costs)

    home = os.getpid()
    quiet = {"dashboard_address": None, "host": "127.0.0.1", "local_directory": tmp_path, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **quiet) as cluster,
        cluster.get_client() as client,
    ):
        workers = set(cluster.scheduler.workers)
        parts = each_replacement(PLANT, decide=fatal_once, executor=client.get_executor())
        assert lost.read_text() in workers - set(cluster.scheduler.workers)
        assert parts.to_dict() == plant.to_dict()
        assert cli("replace", PLANT, *FLAGS, "--scheduler", cluster.scheduler_address, "--json").json == plant.to_dict()
        pooled = cli("replace", PLANT, *FLAGS, "--pool", "partial", "--scheduler", cluster.scheduler_address, "--json")
        assert pooled.json == each_replacement(PLANT, model=bm.Weibull(pool="partial")).to_dict()


def test_a_study_writes_every_part(plant, cli, tmp_path):
    outcome = cli("run", ROOT / "models/plant.toml", "--draws", 400, "--out", tmp_path)
    assert outcome.status == 0, outcome.err
    written = pd.read_csv(tmp_path / "summary.csv", index_col="part")
    assert list(written.index) == list(plant.summary().index)
    np.testing.assert_allclose(written["saving"], plant.summary()["saving"])
    assert "Simulated data" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--by", "prat"], "Did you mean 'part'?"),
        (["--workers", 2], "--by"),
        (["--by", "part", "--workers", 0], "workers: 0 will not do"),
        (["--by", "part", "--pool", "partial", "--compare-models"], "which its rivals do not share"),
        (["--by", "part", "--pool", "shape"], "each part has one row"),
        (["--by", "part", "--prior", "shpae=2"], "no part has an answer"),
        (["--by", "part", "--workers", 2, "--scheduler", ""], "either --workers or --scheduler"),
    ],
)
def test_bad_requests(cli, flags, words):
    outcome = cli("fit", PLANT, *flags)
    assert outcome.status == 2
    assert words in outcome.err


def test_a_plant_is_scheduled_part_by_part(cli):
    flags = ["--preventive", 900, "--corrective", 3000, "--shutdown", "700=400", "--draws", 40]
    rows = pd.read_csv(ROOT / "data/plant_parts.csv").groupby("part")
    fits = [bm.Weibull().fit(own[["time", "status"]], draws=40) for _, own in rows]
    jobs = sum(bm.schedule(fit, preventive=900, corrective=3000, shutdowns={700: 400}).jobs for fit in fits)
    assert f"They come to {jobs} jobs" in cli("schedule", ROOT / "data/plant_parts.csv", "--by", "part", *flags).out
