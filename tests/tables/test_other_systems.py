"""Remedies that any shell can take, and the dates of workbooks that count from 1904. All tables here are invented."""

import datetime as dt
import shlex
from types import SimpleNamespace

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

import bayesmaint as bm
from bayesmaint.tables import flags


def test_a_remedy_with_a_space_has_double_quotes():
    assert flags.as_flags({"columns": {"time": "Run hours"}}) == '--column "time=Run hours"'
    assert flags.setting("columns", "found=Test result").startswith('--column "found=Test result"')


@pytest.mark.parametrize("text", ["Cost ($)", "Cost $US", 'Bore 2"', "it's", "a`b`", "a\\", ",", "", "São"])
def test_a_posix_shell_gets_back_any_text(text):
    quoted = flags.quoted(text)
    assert shlex.split(quoted) == [text]
    assert quoted.startswith("'") or not {"$", "`"} & set(text)  # which double quotes would let a shell expand


def test_on_windows_there_are_no_single_quotes(monkeypatch):
    monkeypatch.setattr(flags, "os", SimpleNamespace(name="nt"))
    assert [flags.quoted(text) for text in ("Cost ($)", 'Bore 2"')] == ['"Cost ($)"', '"Bore 2"""']


def workbook(path, epoch, *dates):
    book = openpyxl.Workbook()
    book.epoch = epoch
    for row in [("unit", "date", "event"), *(("A", date, "failure") for date in dates)]:
        book.active.append(row)
    book.save(path)
    return path


def test_bare_serial_dates_count_from_their_workbooks_epoch(tmp_path):
    mac = workbook(tmp_path / "mac.xlsx", CALENDAR_MAC_1904, 43840, dt.date(2024, 1, 21))  # the first is 2024-01-11
    usual = workbook(tmp_path / "usual.xlsx", CALENDAR_WINDOWS_1900, 45302, dt.date(2024, 1, 21))
    for path, year in [(mac, "1904"), (usual, "1900")]:
        log = bm.read_work_orders(path, commissioned="2024-01-01")
        assert log.to_frame()["time"].tolist() == [10, 20, 20]
        assert f"counted from {year}" in dict(log.warnings)["dates_assumed"]
    with pytest.raises(bm.InputError, match="not all these files count from the same day"):
        bm.read_work_orders([mac, usual], commissioned="2024-01-01")
