"""An option is used, refused or warned of."""

import pandas as pd
import pytest

from tests.support import ROOT

SEALS, COSTS = ROOT / "data/pump_seals.csv", ["--preventive", 400, "--corrective", 3000]
HOURS = ["--preventive-downtime", 2, "--corrective-downtime", 30]
LINE = ["defer", "--coefficient", 0.196, "--margin", 923, "--losses", "1,3,30"]
LATHES = ["spares", ROOT / "data/lathes.csv", "--machines", 15, "--holding", 1536, "--shortage", 3000]


def unused(outcome):
    return " ".join(one["message"] for one in outcome.json["warnings"] if one["code"] == "option_unused")


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["replace", SEALS, *COSTS, "--corrective", 900], "--corrective is given 2 times, and only the last (900)"),
        (["fit", SEALS, "--seed=1", "--seed", 2], "--seed"),
        (["check", SEALS, "--time-unit", "days", "--time-unit", "hours"], "--time-unit"),
        (["replace", SEALS, *COSTS, *HOURS, "--time-unit", "km"], "The downtimes change nothing"),
        (["replace", SEALS, *COSTS, *HOURS, "--time-unit", "hours"], "play no part in the choice"),
        (["replace", SEALS, *HOURS, "--objective", "availability", "--downtime-price", 5], "downtime_price"),
        (["replace", SEALS, *COSTS, "--plug-in", "--prior", "shape=1..2"], "--plug-in"),
        ([*LINE, "--defect-weight", 0.5], "weights"),
        ([*LATHES, "--repair-variation", 2], "repair_variation"),
        (["compare", ROOT / "data/compressor.csv", "--plug-in", "--shape-factor", 2], "shape_factor"),
        (["compare", ROOT / "data/compressor.csv", "--plug-in", "--engine", "nuts"], "--engine"),
    ],
)
def test_an_option_that_changes_nothing_is_named(cli, arguments, named):
    assert named in unused(cli(*arguments, "--json"))


@pytest.mark.parametrize(
    "arguments",
    [
        ["replace", SEALS, *COSTS, *HOURS, "--downtime-price", 5, "--prior", "shape=2", "--prior", "scale=9000"],
        ["replace", SEALS, *COSTS, "--plug-in", "--prior", "shape=2"],
        [*LINE, "--defect-weight", 0.5, "--rule", "once"],
        [*LATHES, "--repair-variation", 2, "--crews", 1],
    ],
)
def test_options_that_count_draw_no_warning(cli, arguments):
    assert not unused(cli(*arguments, "--json"))


def test_options_for_reading_that_change_nothing_are_named(cli, tmp_path):
    rows = pd.read_csv(SEALS).assign(load=2)
    with pd.ExcelWriter(book := tmp_path / "book.xlsx") as writer:
        rows.to_excel(writer, sheet_name="old", index=False)
        rows[:50].to_excel(writer, sheet_name="new", index=False)
    said = unused(
        cli("fit", book, "--sheet", "new", "--delimiter", ",", "--delimiter", ";", "--covariate", "load", "--json")
    )
    assert all(name in said for name in ("--delimiter is given 2 times", "is for text files", "covariate load"))
