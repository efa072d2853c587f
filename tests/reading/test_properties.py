"""What must not change an answer, and what no table may cause."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import bayesmaint as bm
from bayesmaint.models.catalogue import choose_model
from bayesmaint.reading.any_kind import read_records
from bayesmaint.reading.checking.audit import audit

pytestmark = pytest.mark.slow

DRAWS = 200
ages, factors = st.integers(1, 999), st.sampled_from([1e-6, 1 / 24, 60, 1e9])


def quick(examples):
    return settings(
        max_examples=examples, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )


@st.composite
def logs(draw):
    happenings = st.lists(st.tuples(ages, st.sampled_from(["failure"] * 3 + ["pm"]), st.integers(1, 3)), max_size=4)
    rows = [("0", draw(ages), "failure", 2)]
    for unit, own in enumerate(draw(st.lists(happenings, min_size=1, max_size=3))):
        rows += [(str(unit), time, event, 1 if event == "pm" else count) for time, event, count in own]
        rows.append((str(unit), 1000, "end", 1))
    return pd.DataFrame(rows, columns=["unit", "time", "event", "count"])


@st.composite
def lives(draw):
    rows = draw(st.lists(st.tuples(ages, st.sampled_from(["failed", "running"]), st.integers(1, 3)), max_size=6))
    return pd.DataFrame([(draw(ages), "failed", 2), (1000, "running", 1), *rows], columns=["time", "status", "count"])


def fitted(source):
    records = read_records(source)
    return choose_model(records, None, {}, {}).fit(records, draws=DRAWS)


def answer(fit, time=1.0, money=1.0):
    """The posterior's quartiles and the decision, in the original units."""
    if fit.records.kind == "events":
        plan = bm.overhaul(fit, preventive=money, repair=bm.between(4 * money, 6 * money))
    else:
        plan = bm.replacement(fit, preventive=money, corrective=bm.between(4 * money, 6 * money))
    quartiles = [np.quantile(fit.draws[name], [0.25, 0.75]) / unit for name, unit in (("shape", 1), ("scale", time))]
    return [*np.ravel(quartiles), (plan.recommended or np.inf) / time, np.median(plan.cost_rate) * time / money]


@quick(8)
@given(logs() | lives(), st.randoms(use_true_random=False))
def test_row_order_and_counts_against_repeated_rows_change_nothing(rows, random):
    repeated = rows.loc[rows.index.repeat(rows["count"])].drop(columns="count")
    shuffled = repeated.iloc[random.sample(range(len(repeated)), len(repeated))]
    assert answer(fitted(shuffled)) == pytest.approx(answer(fitted(rows)), rel=1e-5)


@quick(8)
@given(logs() | lives(), factors, factors)
def test_units_of_time_and_money_only_rescale(rows, time, money):
    rescaled = fitted(rows.assign(time=rows["time"] * time))
    assert answer(rescaled, time, money) == pytest.approx(answer(fitted(rows)), rel=1e-4)


@quick(5)
@given(logs() | lives())
def test_saving_and_loading_changes_nothing(tmp_path_factory, rows):
    fit, path = fitted(rows), tmp_path_factory.mktemp("fit") / "fit.nc"
    fit.save(path)
    assert answer(bm.load(path)) == answer(fit)


NUMBERS = ["1", "2", "7", "0", "30", "2.5", "1e-20", "1e20"]
DATES = ["2024-01-15", "2024-03-01", "2023-06-30", "13/02/2024", "45000"]
USUAL = {
    **dict.fromkeys(["unit", "group", "mode", "component", "text"], ("A", "B", "a")),
    **dict.fromkeys(["date", "installed", "removed", "commissioned"], DATES),
    **dict.fromkeys(["count", "failures", "defects", "units"], ("1", "1", "0", "3", "1000000000000")),
    "event": ["failure", "failure", "leak", "pm", "end", "start"],
    "status": ["failed", "running", "left", "interval"],
    "found": ["sound", "defective", "failed"],
}
HEADERS = [
    *["unit time event", "unit time event count group cost", "time status", "time status count entry upper mode"],
    *[
        "unit date event text cost commissioned",
        "unit date",
        "unit tbf",
        "installed removed status",
        "time found count",
    ],
    *["exposure failures units", "exposure defects failures", "unit date repair_days", "component shape scale"],
]
ODD = ["", "-1", "nan", "inf", "1e999", "1,234", "1.2,3", "01/02/03", "0000-00-00", "2..1", '"', "\n", "Total", "²"]


@st.composite
def tables(draw):
    header = draw(st.sampled_from(HEADERS)).split()
    row = st.tuples(*(st.sampled_from(USUAL.get(column, NUMBERS)) for column in header))
    cells = np.array([header, *draw(st.lists(row, min_size=1, max_size=5))], dtype=object)
    for cell in draw(st.lists(st.sampled_from(ODD) | st.text(max_size=4), max_size=2)):
        cells.flat[-draw(st.integers(1, cells.size))] = cell
    return "\n".join(map(draw(st.sampled_from(",;\t")).join, cells)).encode()


@quick(50)
@given(tables() | tables().map(lambda content: content[:-3]) | st.binary(max_size=30))
def test_no_table_gives_a_traceback_or_a_nan(tmp_path_factory, content):
    (path := tmp_path_factory.getbasetemp() / "any.csv").write_bytes(content)
    try:
        found = audit(path)
        assert len(found.problem_lines()) <= found.problem_count
        fit = fitted(path)
    except bm.InputError:
        return
    assert found.problem_count == 0
    assert not any(np.isnan(draws).any() for draws in fit.draws.values())
    assert " nan" not in repr(fit)
