import json

import pytest

MESSY = """Relatório de falhas

Equipamento;Horas;Evento;Qtd
A;1.234,5;falha;1
A;-3;edn;x
A;2.000;fim;1
A;3000;falha;1
B;;F;1
B;5;falha;1;7
B;5,5;falha;1
B;5,5;falha;1
B;-3;falha;1
"""


def test_all_problems_are_listed_at_once_by_the_spreadsheets_rows(tmp_path, cli):
    (path := tmp_path / "log.csv").write_text(MESSY, encoding="cp1252")
    outcome = cli("check", path, "--json")
    found = json.loads(outcome.out)
    assert outcome.status == 2
    assert [(problem["row"], problem["column"]) for problem in found["problems"]] == [
        *[(5, "Horas"), (5, "Evento"), (5, "Qtd"), (7, "Horas"), (8, "Horas"), (9, "column 5"), (12, "Horas")]
    ]
    outcome = cli("check", path)
    assert "Row 5, column 'Horas': '-3' is negative. Give zero or more. Also row 12." in outcome.out
    assert "was kept: row 11" in outcome.out
    assert "7 problems" in outcome.err


@pytest.mark.parametrize(
    ("lines", "good", "bad", "kind"),
    [
        ("time,status", "5,F 7,S", "x,F 0,F 7,?", "lifetimes"),
        ("time,found", "5,sound 7,failed", "x,sound 0,failed 7,?", "inspections"),
        ("exposure,defects,failures", "5,1,1 6,0,0", "x,1,1 0,1,1 5,1.5,1", "defect-counts"),
        ("exposure,failures", "5,1 6,0", "x,1 0,1 5,1.5", "counts"),
        ("unit,date,repair_days", "A,2024-01-02,1 B,2024-02-01,2", "A,x,1 A,2024-03-01,0 ,2024-03-01,1", "repairs"),
        ("unit,date,event", "A,2024-01-02,start A,2024-02-01,F", "A,x,F A,2024-03-01,? ,2024-03-01,F", "events"),
        ("component,shape,scale", "a,1..2,5 b,2,5", "c,x,5 a,2,5 d,2,-5", "components"),
    ],
)
def test_each_kind_of_table_is_checked(tmp_path, cli, lines, good, bad, kind):
    path = tmp_path / "table.csv"
    path.write_text(f"{lines} {good}".replace(" ", "\n"))
    assert cli("check", path, "--json").json["data"]["kind"] == kind
    path.write_text(f"{lines} {good} {bad}".replace(" ", "\n"))
    assert [problem["row"] for problem in json.loads(cli("check", path, "--json").out)["problems"]] == [4, 5, 6]


def test_a_missing_column_is_a_problem_of_the_whole_table(tmp_path, cli):
    (path := tmp_path / "log.csv").write_text("unit,quando,event\nA,5,end\n")
    assert "--column time=NAME" in cli("check", path).out
    assert "No problems" in cli("check", path, "--column", "time=quando").out


def test_the_command_line_and_a_study_take_the_same_options(tmp_path, cli):
    (path := tmp_path / "orders.csv").write_text("Tag;Quando;OS\nA;01/02/2024;X1\nA;01/03/2024;R\nB;01/02/2024;X1\n")
    (study := tmp_path / "study.toml").write_text(
        "[data]\nfile = 'orders.csv'\ncolumns = {date = 'Quando', event = 'OS'}\nvalues = {R = 'pm'}\n"
        "failure_orders = ['X1']\ndate_order = 'day-first'\ncommissioned = {A = 2024-01-01, B = '2024-01-22'}\n"
        "observed_until = 2024-03-11\nusage = 10\ntime_unit = 'hours'\n"
    )
    flags = (
        "--column date=Quando --column event=OS --value R=pm --failure-order X1 --date-order day-first --usage 10 "
        "--commissioned A=2024-01-01 --commissioned B=2024-01-22 --observed-until 2024-03-11 --time-unit hours"
    )
    for data in (cli("run", study, "--json").json["data"], cli("fit", path, *flags.split(), "--json").json["data"]):
        assert (data["failures"], data["overhauls"], data["exposure"]) == (2, 1, 700 + 490)
