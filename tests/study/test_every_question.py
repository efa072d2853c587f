"""Many parts and rival models, for the questions that read or fit in their own way. All records are simulated."""

import pandas as pd
import pytest

import bayesmaint as bm
from tests.support import ROOT, codes, simulated_fleet

DATA = ROOT / "data"
STOCK = "--holding 1 --shortage 300 --repair-time 20 --machines 9"
INSPECT = "--inspection 60 --preventive 900 --corrective 12000"
LATHES = "--holding 1536 --shortage 3000 --machines 8 --start 2000-01-03 --end 2000-03-31 --weekmask Mon-Sat"


def halves(rows, column=None):
    """Whole units go to the parts A and B in turn."""
    rows = pd.read_csv(DATA / rows, dtype=str) if isinstance(rows, str) else rows
    return rows.assign(part=["AB"[k % 2] for k in (rows[column].factorize()[0] if column else rows.index // 3)])


def dated(rows):
    return rows.assign(time=pd.Timestamp("2020-01-01") + pd.to_timedelta(30 * rows["time"].astype(float), "D")).rename(
        columns={"time": "date"}
    )


ASKED = {  # the rows, the command, and the figures of a part's row
    "spares from lives": (
        lambda: halves("pump_seals.csv").drop(columns="group"),
        f"spares {STOCK}",
        "spares spares_now",
    ),
    "spares from a log": (lambda: halves(simulated_fleet(2, 50, 4, 120, 1), "unit"), f"spares {STOCK}", "spares"),
    "spares from repairs": (lambda: halves("lathes.csv", "machine"), f"spares {LATHES}", "spares machines"),
    "inspect": (lambda: halves("fan_inspections.csv", "unit"), f"inspect {INSPECT}", "cheapest"),
    "proof-test": (
        lambda: halves("valve_tests.csv", "unit"),
        "proof-test --renews yes --max-unavailability 0.01 --failure-rate 0.001..0.01",
        "attainable",
    ),
    "dated proof tests": (
        lambda: dated(halves("valve_tests.csv", "unit")),
        "proof-test --renews no --max-unavailability 0.01",
        "attainable",
    ),
    "defer": (lambda: halves("line_inspections.csv"), "defer --losses 1,-4,1,11 --current 200", "rule attitude"),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", ASKED)
def test_each_row_is_the_answer_for_that_part_alone(cli, tmp_path, case):
    make_rows, words, keys = ASKED[case]
    rows, words = make_rows(), [*words.split(), "--draws", 200, "--json"]
    rows.to_csv(tmp_path / "all.csv", index=False)
    parts = cli(*words, tmp_path / "all.csv", "--by", "part").json
    assert sorted(row["part"] for row in parts["parts"]) == ["A", "B"]
    for row in parts["parts"]:
        rows[rows["part"] == row["part"]].drop(columns="part").to_csv(tmp_path / "one.csv", index=False)
        alone = cli(*words, tmp_path / "one.csv").json
        decision, cost = alone["decision"], "cost_rate" if "cost_rate" in row else "unavailability"
        for key in ["recommended", *keys.split()]:
            assert row[key] == decision[key]
        assert row[cost] == decision[cost]["median"]
        assert row["failures_recorded"] == alone["data"].get("failures", alone["data"].get("failed"))
        assert {one["code"] for one in row["warnings"] + parts["warnings"]} >= {
            one["code"] for one in alone["warnings"]
        }
    ranks = [row[parts["ranked_by"]] for row in parts["parts"]]
    assert ranks == sorted(ranks, reverse=parts["ranked_by"] != "recommended")


def test_the_library_reads_as_the_command_does_and_names_the_parts_that_cannot_meet_a_bound():
    rows = pd.DataFrame({"part": ["good", "bad"], "time": 12, "tests": 400, "failures": [1, 150]})
    terms = {"renews": True, "max_unavailability": 0.01, "repair_time": 1}
    parts = bm.for_each_part(rows, "part", bm.proof_test, draws=100, **terms)
    alone = bm.Exponential().fit(bm.read_proof_tests(rows[:1].drop(columns="part"), renews=True), draws=100)
    assert parts.summary()["recommended"].to_dict() == {"bad": 0, "good": bm.proof_test(alone, **terms).recommended}
    assert "For 1 (bad), no interval meets the bound. Tests are recommended for 1 of" in parts.to_dict()["answer"]


def test_the_stocks_are_added_up_and_each_fleet_has_its_own_size():
    rows = pd.DataFrame({"part": ["A", "B"], "failures": [12, 30], "exposure": 900, "fleet": [4, 40]})
    terms = {"holding": 1, "shortage": 300, "repair_time": 2}
    parts = bm.for_each_part(rows, "part", bm.spares, machines="column:fleet", draws=100, **terms)
    fits = [bm.ConstantRate().fit(rows.loc[[k], ["failures", "exposure"]], draws=100) for k in (0, 1)]
    total = sum(bm.spares(fit, machines=size, **terms).spares for fit, size in zip(fits, (4, 40), strict=True))
    assert f"they need {total} spares in all" in parts.to_dict()["answer"]


def test_one_group_never_stands_for_a_part_that_has_several():
    rows = halves("line_inspections.csv").assign(group=lambda rows: (rows.index % 2).map("site {}".format))
    with pytest.raises(bm.InputError, match="each part has one row"):
        bm.for_each_part(rows, "part", bm.defer, losses=[1, -4, 1, 11], draws=40)


def test_lives_that_may_be_looks_are_refused_part_by_part_too():
    rows = pd.DataFrame({"part": "A", "unit": "V1", "time": [30, 12, 20], "status": ["failed", "failed", "running"]})
    with pytest.raises(bm.InputError, match="may be looks at one part"):
        bm.for_each_part(rows, "part", bm.proof_test, renews=True, max_unavailability=0.01, draws=40)


@pytest.mark.slow
def test_checks_are_made_for_each_part(cli, tmp_path):
    rows = halves(simulated_fleet(2, 50, 4, 120, 1), "unit")
    rows.to_csv(tmp_path / "all.csv", index=False)
    rows[rows["part"] == "B"].drop(columns="part").to_csv(tmp_path / "B.csv", index=False)
    words = ["spares", *STOCK.split(), "--draws", 100, "--json"]
    parts = cli(*words, tmp_path / "all.csv", "--by", "part", "--sensitivity", "--compare-models").json
    alone, ranking = (cli(*words, tmp_path / "B.csv", flag).json for flag in ("--sensitivity", "--compare-models"))
    assert all(row | {"priors": f"B: {row['priors']}"} in parts["sensitivity"] for row in alone["sensitivity"])
    scores = {row["model"]: row["elpd"] for row in parts["models"] if row["model"].startswith("B")}
    assert scores == {f"B: {name}": score["elpd"] for name, score in ranking["loo"].items()}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "words", "model"),
    [
        ("pump_seals.csv", f"spares {STOCK}", "lognormal"),
        ("valve_tests.csv", "proof-test --renews yes --max-unavailability 0.01", "weibull"),
    ],
)
def test_each_rival_gives_the_answer_that_it_gives_when_named(cli, file, words, model):
    words = [*words.split(), DATA / file, "--draws", 100, "--json"]
    assert (
        cli(*words, "--compare-models").json["models"][model]["decision"]
        == cli(*words, "--model", model).json["decision"]
    )


@pytest.mark.slow
def test_a_better_model_that_the_question_does_not_take_is_named():
    log = bm.read_events(simulated_fleet(4, 50, 6, 100, 1))
    fits = {model.name: model().fit(log, draws=200) for model in (bm.PowerLaw, bm.ConstantRate)}
    ranking = bm.compare_models(fits, lambda fit: bm.proof_test(fit, renews=False, max_unavailability=0.05))
    assert list(ranking) == ["constant"]
    assert "model_left_out" in codes(ranking)
    assert "power-law was left out, although it predicts better" in repr(ranking)
    with pytest.raises(bm.InputError, match="say what to choose by"):
        bm.compare_models({"constant": fits["constant"]}, lambda fit: bm.proof_test(fit, renews=False))


@pytest.mark.parametrize(
    ("file", "words", "reason"),
    [
        ("lathes.csv", f"spares {LATHES} --compare-models", "admit one model only, failure-and-repair"),
        ("fan_inspections.csv", f"inspect {INSPECT} --compare-models", "admit one model only, onset-and-delay"),
        ("line_inspections.csv", "defer --losses 1,-4,1,11 --compare-models", "admit one model only, delay-time"),
        ("compressor.csv", "compare --compare-models", "compare has no fit of its own"),
        ("compressor.csv", "compare --by component", "compare has no fit of its own"),
    ],
)
def test_a_refusal_gives_its_reason(cli, file, words, reason):
    outcome = cli(*words.split(), DATA / file)
    assert outcome.status == 2
    assert reason in outcome.err
