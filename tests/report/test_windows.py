"""What Windows and other scripts ask of the output, as far as Linux can imitate it."""

import os
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import bayesmaint as bm
from bayesmaint.report import page
from bayesmaint.study import workers
from tests.every_model import LIVES, fitted
from tests.support import ROOT


@pytest.mark.slow
def test_a_legacy_code_page_spells_out_what_it_lacks(tmp_path):
    LIVES.replace({"A": "Łódź"}).to_csv(tmp_path / "lives.csv", index=False)
    command = [sys.executable, "-m", "bayesmaint", "fit", tmp_path / "lives.csv", "--pool", "none", "--draws", "40"]
    run = subprocess.run(command, capture_output=True, cwd=ROOT, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert (run.returncode, run.stderr) == (0, b"")
    rows = [line for line in run.stdout.decode("cp1252").splitlines() if line.startswith("shape[")]
    assert rows[1].startswith("shape[\\u0141ód\\u017a]")
    assert len(rows[0]) == len(rows[1])


@pytest.fixture
def no_page(monkeypatch):
    monkeypatch.setattr(page, "page", lambda result, *_: repr(result))


def test_tables_are_marked_for_excel(tmp_path, no_page):
    bm.write_report(fitted("weibull"), tmp_path)
    assert (tmp_path / "summary.csv").read_bytes().startswith(b"\xef\xbb\xbfquantity,")
    assert (tmp_path / "summary.md").read_text() == fitted("weibull").to_markdown()


@pytest.mark.parametrize(
    ("trouble", "outcome", "place"),
    [(PermissionError(13, "in use"), bm.InputError, 0), (KeyboardInterrupt(), KeyboardInterrupt, 1)],
    ids=["held open", "interrupted"],
)
def test_a_folder_never_mixes_two_runs(tmp_path, monkeypatch, no_page, trouble, outcome, place):
    def contents():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir() if path.name != ".bayesmaint-files"}

    def replace(*paths):
        if paths[place].name == "summary.csv" and not met:
            met.append(trouble)
            raise trouble
        return os.replace(*paths)  # noqa: PTH105

    bm.write_report(fitted("types"), tmp_path)
    before, met = contents(), []
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(outcome, match="summary.csv.*close that" if outcome is bm.InputError else None):
        bm.write_report(fitted("weibull"), tmp_path)
    assert contents() == before
    bm.write_report(fitted("weibull"), tmp_path)
    assert contents().keys() == before.keys() | {"reliability.csv"}


def test_windows_has_no_more_workers_than_it_can_wait_for(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(128), raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    assert workers.cores() == 62
    with pytest.raises(bm.InputError, match="from 1 to 62"), workers.pool(63):
        pass


@pytest.mark.slow
def test_a_name_in_any_script_is_drawn_without_a_warning(tmp_path, caplog):
    """Matplotlib's own STIX has the script letter that its usual font lacks. Few machines have all the Chinese."""
    import matplotlib.pyplot as plt

    script = "\N{MATHEMATICAL SCRIPT CAPITAL A}"
    fit = bm.Weibull(pool="none").fit(LIVES.replace({"A": "泵站", "B": script}), draws=40)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        ax = fit.plot()
        ax.figure.savefig(tmp_path / "plot.png")
    texts = " ".join(text.get_text() for text in ax.findobj(plt.Text))
    plt.close("all")
    assert script in texts
    assert "泵站" in texts or "\\u6cf5\\u7ad9" in texts
    assert "findfont" not in caplog.text
