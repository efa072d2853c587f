"""Each kind of table, kept in each usual form, reads as its clean form does. All tables here are invented."""

import csv
import io

import openpyxl
import pandas as pd
import pytest

import bayesmaint as bm
from bayesmaint.decisions.overhaul.scenarios import _read_scenarios
from bayesmaint.reading.any_kind import read_records
from bayesmaint.reading.components import read_components
from tests.support import codes

DAY = pd.Timestamp
TABLES = {
    "events": {
        "unit": ["01.010", "01.010", "01.010", "01.01", "NA", "São João"],
        "time": [1234.5, 2300, 4000, 5000, 310.25, 12500],
        "event": ["failure", "pm", "end", "end", "failure", "end"],
    },
    "lifetimes": {
        "time": [1234.5, 2300, 410, 1500],
        "status": ["failed", "running", "left", "failed"],
        "count": [1, 1200, 2, 1],
        "group": ["Pará", "Pará", "01", "1"],
    },
    "work-orders": {
        "unit": ["01.010", "01.010", "01.010", "Pá", "Pá"],
        "date": [DAY("2021-03-04"), DAY("2021-05-25"), DAY("2022-01-13"), DAY("2021-02-01"), DAY("2022-07-09")],
        "event": ["failure", "failure", "pm", "failure", "failure"],
        "cost": [1200.5, 80, 15000, 0, 33.25],
    },
    "inspections": {"time": [1000, 2500.5, 4000], "found": ["sound", "defective", "failed"], "count": [1200, 3, 1]},
    "defect-counts": {"group": ["Pará", "NA"], "exposure": [12345.5, 2000], "defects": [1400, 2], "failures": [3, 0]},
    "counts": {"group": ["Pará", "NA"], "exposure": [12345.5, 2000], "failures": [1300, 0]},
    "repairs": {
        "unit": ["01.010", "01.01", "Pá"],
        "date": [DAY("2021-03-04"), DAY("2021-05-25"), DAY("2022-01-13")],
        "repair_hours": [1.5, 1200, 8],
    },
    "components": {"component": ["Válvula", "NA"], "shape": [1.8, 2], "scale": [6000, 12500.5]},
    "scenarios": {"scenario": ["Preço", "NA"], "preventive": [1300, 12.5], "repair": [2000, 1500]},
}
PORTUGUESE = {
    **{"unit": "Equipamento", "time": "Idade", "event": "Evento", "status": "Situação", "count": "Quantidade"},
    **{"group": "Grupo", "date": "Data", "cost": "Custo (R$)", "found": "Resultado", "exposure": "Exposição"},
    **{"defects": "Defeitos", "failures": "Falhas", "repair_hours": "Horas de reparo", "component": "Componente"},
    **{"shape": "Forma", "scale": "Escala", "scenario": "Cenário", "failure": "Falha", "pm": "Preventiva"},
    **{"end": "Fim", "failed": "Falhou", "running": "Suspensão", "left": "Esquerda", "sound": "Bom"},
    "defective": "Com defeito",
}
ENGLISH = {
    **{"unit": "Asset ID", "time": "Age (hours)", "event": "Event Type", "status": "State", "count": "Qty"},
    **{"date": "Failure date", "cost": "Total cost", "found": "Finding", "scale": "scale_hours", "component": "Part"},
    **{"failure": "F", "failed": "F", "running": "S", "end": "censored", "pm": "Overhaul", "sound": "OK"},
}


def content(source, kind, **reading):
    """What was read, whatever the order of rows and the letter case of names."""
    if kind in ("components", "scenarios"):
        cells = read_components(source, **reading)[0] if kind == "components" else _read_scenarios(source)
        rows = pd.DataFrame(cells).T.astype(float).reset_index()
    else:
        records = read_records(source, **reading, **({"observed_from": "first"} if kind == "work-orders" else {}))
        assert records.kind == {"work-orders": "events"}.get(kind, kind)
        rows = records.to_frame()
    return sorted(rows.to_csv(index=False).lower().splitlines())


def grid(kind, number="{}", marks="", date="%Y-%m-%d", words=None):
    def written(cell):
        if isinstance(cell, str):
            return (words or {}).get(cell, cell)
        if isinstance(cell, DAY):
            return cell.strftime(date) if date else str((cell - DAY("1899-12-30")).days)
        return number.format(cell).translate(str.maketrans(",.", marks or ",."))

    return [list(map(written, row)) for row in (TABLES[kind], *zip(*TABLES[kind].values(), strict=True))]


def text(rows, delimiter=",", **style):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, **style).writerows(rows)
    return out.getvalue()


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(out)
    return out.getvalue()


def typed(kind):
    return [list(TABLES[kind]), *zip(*TABLES[kind].values(), strict=True)]


FORMS = {
    "byte-order mark": lambda kind: text(grid(kind)).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda kind: text(grid(kind), "\t").encode("utf-16"),
    "UTF-16 unmarked": lambda kind: text(grid(kind)).encode("utf-16-le"),
    "cp1252": lambda kind: text(grid(kind, words=PORTUGUESE), ";").encode("cp1252"),
    "old Mac lines": lambda kind: text(grid(kind), lineterminator="\r"),
    "all quoted": lambda kind: text(grid(kind), quoting=csv.QUOTE_ALL),
    "decimal commas": lambda kind: text(grid(kind, marks=".,"), ";"),
    "quoted decimal commas": lambda kind: text(grid(kind, marks=".,")),
    "thousands commas": lambda kind: text(grid(kind, "{:,}")),
    "thousands points": lambda kind: text(grid(kind, "{:,}", ".,"), ";"),
    "thousands spaces": lambda kind: text(grid(kind, "{:,}", "\u00a0,"), ";"),
    "title": lambda kind: text([["Report; by plant"], ["Printed", "2024-01-01"], [], *grid(kind)]),
    "sep line": lambda kind: "sep=;\n" + text(grid(kind), ";"),
    "empty rows and columns": lambda kind: text(row for cells in grid(kind) for row in ([""] * 3, ["", *cells, ""])),
    "header again": lambda kind: text([*grid(kind)[:2], grid(kind)[0], *grid(kind)[2:]]),
    "total": lambda kind: text([*grid(kind), ["Total", "99"]]),
    "reversed": lambda kind: text([grid(kind)[0], *grid(kind)[:0:-1]]),
    "upper case and spaces": lambda kind: text([f" {cell.upper()}\u00a0" for cell in row] for row in grid(kind)),
    "Portuguese": lambda kind: text(grid(kind, "{:,}", ".,", "%d/%m/%Y", PORTUGUESE), ";"),
    "English": lambda kind: text(grid(kind, date="%m/%d/%Y", words=ENGLISH)),
    "named months": lambda kind: text(grid(kind, date="%d-%b-%y")),
    "serial dates": lambda kind: text(grid(kind, date=None)),
    "xlsx": lambda kind: workbook(Notes=[["Ask the planner"]], Log=[["Report"], [], *typed(kind)]),
    "xlsx of text": lambda kind: workbook(Log=grid(kind, marks=".,", date="%d.%m.%Y")),
    "xlsx, accents apart": lambda kind: workbook(Log=grid(kind, words={"Pará": "Para\u0301", "Pá": "Pa\u0301"})),
    "Parquet": lambda kind: pd.DataFrame(TABLES[kind]).to_parquet(),
}


@pytest.fixture
def file(tmp_path):
    def write(content):
        (path := tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="module")
def clean():
    return {kind: content(pd.DataFrame(columns), kind) for kind, columns in TABLES.items()}


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_every_kind_reads_as_the_clean_one(file, clean, form, kind):
    assert content(file(FORMS[form](kind)), kind) == clean[kind]


@pytest.mark.parametrize("kind", ["events", "lifetimes", "inspections", "defect-counts", "counts"])
def test_the_clean_form_is_read_as_written(kind):
    rows = read_records(pd.DataFrame(TABLES[kind])).to_frame()
    assert {column: rows[column].tolist() for column in TABLES[kind]} == TABLES[kind]


@pytest.mark.parametrize("kind", [kind for kind in TABLES if kind != "scenarios"])
def test_any_header_can_be_named(file, clean, kind):
    names = {column: f"Coluna {place}" for place, column in enumerate(TABLES[kind])}
    assert content(file(text(grid(kind, words=names))), kind, columns=names) == clean[kind]


@pytest.mark.parametrize(("cell", "as_point", "as_comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)])
def test_a_mark_that_could_be_either_is_asked_about(file, cell, as_point, as_comma):
    path = file(f"time;status\n{cell};failed\n20;running\n")
    with pytest.raises(bm.InputError, match=r"row 2, column 'time'.*--decimal"):
        bm.read_lifetimes(path)
    assert [bm.read_lifetimes(path, decimal=mark).to_frame()["time"][0] for mark in ".,"] == [as_point, as_comma]


def test_between_commas_a_point_is_decimal_and_that_is_said(file):
    lives = bm.read_lifetimes(file("time,status\n1.234,failed\n"))
    assert (lives.oldest, codes(lives)) == (1.234, {"decimal_assumed"})


def test_a_number_in_a_workbook_is_never_in_doubt(file):
    path = file(workbook(Log=[["time", "status"], [1.234, "failed"], ["2,5", "failed"]]))
    assert bm.read_lifetimes(path).to_frame()["time"].tolist() == [1.234, 2.5]


def test_ranges_and_distributions_take_decimal_commas(file):
    path = file('component;shape;scale\na;1,5..2,5;"gamma(4,5; scale=1000)"\nb;2;gamma(4, scale=10)\n')
    assert read_components(path)[0] == {
        "a": {"shape": "1.5..2.5", "scale": "gamma(4.5, scale=1000)"},
        "b": {"shape": "2", "scale": "gamma(4, scale=10)"},
    }


def test_a_sheet_is_chosen_by_name_or_number(file):
    path = file(workbook(North=[["time", "status"], [5, "F"]], South=[["time", "status"], [7, "F"]]))
    with pytest.raises(bm.InputError, match=r"'North' and 'South'.*--sheet"):
        bm.read_lifetimes(path)
    assert [bm.read_lifetimes(path, sheet=sheet).oldest for sheet in ("south", 1)] == [7, 5]


@pytest.mark.parametrize("cell", ["#N/A", "=1+1"])
def test_a_formula_without_a_value_is_not_an_empty_cell(file, cell):
    with pytest.raises(bm.InputError, match="row 4, column 'count'"):
        bm.read_lifetimes(file(workbook(Log=[[], ["time", "status", "count"], [5, "F", 2], [6, "F", cell]])))


@pytest.mark.parametrize(("name", "page"), [("Vedação", "cp1252"), ("Двигатель", "cp1251"), ("Łożysko", "cp1250")])
def test_a_code_page_is_stated_and_can_be_given(file, name, page):
    path = file(f"unit,time,event\n{name},5,end\n".encode(page))
    assert codes(bm.read_events(path)) == {"encoding_assumed"}
    assert bm.read_events(path, encoding=page).to_frame()["unit"][0] == name


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,status\n1,5,failed\n", "row 2.*beyond the header"),
        ("time;status\n1.5;F\n2,5;F\n3,5;F\n", "row 2.*'1.5' is not a number"),
        ("time,status\n1 2,F\n", "row 2.*not a number"),
        ('time,status,note\n1,F,"6 inch\n2,F,x\n3,F,8"\n', "row 2.*quotation mark"),
        ('time,status\n1,F\n"2,F\n', "row 3.*quotation mark"),
        ("age,hours,status\n1,2,F\n", "'age' and 'hours' could each be the time.*--column"),
        ("time_hours,entry_days,status\n100,2,F\n", "differ in unit"),
        ("time,time,status\n1,2,F\n", "two columns"),
        ("time,status,mode\n1,F,vedação\n".encode() + "2,F,pá\n".encode("cp1252"), "line 3.*not UTF-8"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"PAR1 cut short", "damaged"),
    ],
)
def test_what_could_be_misread_is_refused(file, content, message):
    with pytest.raises(bm.InputError, match=message):
        bm.read_lifetimes(file(content))


def test_costs_in_mixed_currencies_are_not_read(file):
    lives = bm.read_lifetimes(file("time,status,cost\n1,F,$5\n2,F,€5\n"))
    assert lives.rows["cost"].isna().all()
    assert "mixes currencies" in dict(lives.warnings)["costs_unread"]


def test_quotes_escaped_by_a_backslash_are_understood(file):
    path = file('time,status,mode\n1,F,"blown \\"o\\", ring"\n2,F,"\\"A\\""\n')
    assert bm.read_lifetimes(path).modes == ('"A"', 'blown "o", ring')


@pytest.mark.parametrize(
    ("limit", "value", "form", "words"),
    [
        ("limits.MOST_BYTES", 50, "all quoted", "50 bytes"),
        ("limits.MOST_ROWS", 3, "all quoted", "3 rows"),
        ("limits.MOST_ROWS", 3, "xlsx", "3 rows"),
        ("limits.MOST_ROWS", 3, "Parquet", "3 rows"),
        ("limits.MOST_COLUMNS", 3, "all quoted", "3 columns"),
        ("limits.MOST_UNPACKED_BYTES", 50, "xlsx", "when unpacked"),
        ("limits.MOST_UNPACKED_BYTES", 50, "Parquet", "when unpacked"),
        ("limits.MOST_GROUPS", 2, "all quoted", "2 groups"),
        ("limits.LARGEST_COUNT", 1000, "all quoted", "row 3.*at most 1,000"),
    ],
)
def test_a_table_beyond_a_limit_is_refused(file, monkeypatch, limit, value, form, words):
    monkeypatch.setattr(f"bayesmaint.tables.{limit}", value)
    with pytest.raises(bm.InputError, match=words):
        bm.read_lifetimes(file(FORMS[form]("lifetimes")))


@pytest.mark.parametrize("form", ["all quoted", "title", "xlsx", "Parquet"])
def test_a_table_may_reach_each_limit(file, monkeypatch, form):
    limits = {"MOST_ROWS": 4, "MOST_COLUMNS": 4, "MOST_CELLS": 16, "MOST_GROUPS": 3, "LARGEST_COUNT": 1200}
    for limit, value in (limits | {"MOST_BYTES": len(content := FORMS[form]("lifetimes")) + 2}).items():
        monkeypatch.setattr(f"bayesmaint.tables.limits.{limit}", value)
    assert len(bm.read_lifetimes(file(content)).rows) == 4


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_loaded(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ1000000"] = "time", "x"
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(bm.InputError, match="stray cell"):
        bm.read_lifetimes(tmp_path / "far.xlsx")


def test_too_many_draws_are_refused():
    with pytest.raises(bm.InputError, match="1,000,000"):
        bm.PowerLaw().fit(pd.DataFrame(TABLES["events"]), draws=1_000_001)


def test_an_interrupted_save_leaves_the_earlier_file_whole(tmp_path, monkeypatch, switches):
    def interrupted(path, content):
        path.write_text("half")
        raise KeyboardInterrupt

    switches.save(path := tmp_path / "fit.nc")
    before = path.read_bytes()
    monkeypatch.setattr("pathlib.Path.write_bytes", interrupted)
    with pytest.raises(KeyboardInterrupt):
        switches.save(path)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)
