"""A write that fails or is cut short gives one error, and leaves everything as it was. All records are simulated."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import bayesmaint as bm
from bayesmaint.core.system.files import move_together, staged
from tests.every_model import fitted
from tests.support import ROOT

posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs limits on files, or signals")
PRELUDE = """
import os, resource, signal, sys
import bayesmaint as bm
from bayesmaint.cli.app import main
from bayesmaint.report import page

page.page = lambda result, *_: repr(result)

def command(*arguments):
    sys.argv[1:] = arguments
    try:
        main()
    except SystemExit as stop:
        print("status", stop.code, file=sys.stderr)
"""


def run(script, folder, **options):
    """Python writes no bytecode, since a limit on files could cut that short."""
    settings = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(ROOT)}, "text": True, "stderr": subprocess.PIPE}
    return subprocess.run([sys.executable, "-B", "-c", PRELUDE + script], **settings | options)


def contents(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def earlier(tmp_path, monkeypatch):
    """A folder with a saved fit and a report in it."""
    monkeypatch.setattr("bayesmaint.report.page.page", lambda result, *_: repr(result))
    fitted("weibull").save(tmp_path / "fit.nc")
    bm.write_report(fitted("types"), tmp_path / "out")
    return contents(tmp_path)


@posix
@pytest.mark.slow
def test_a_limit_on_the_size_of_files(tmp_path, earlier):
    script = """
fit = bm.load("fit.nc")
resource.setrlimit(resource.RLIMIT_FSIZE, (10240, 10240))
for path in ("fit.nc", "new/deep/fit.nc"):
    try:
        fit.save(path)
    except bm.InputError as error:
        print(error, file=sys.stderr)
command("fit", "fit.nc", "--out", "out")
command("fit", "fit.nc", "--out", "other")
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))  # the study fits in that, but its data do not
command("example", "switches")
command("fit", "fit.nc", "--out", "out")
"""
    error = "{}: cannot write it (File too large). Choose another place.\n".format
    commands = "out/posterior.nc", "other/posterior.nc", "switches.csv", "out/posterior.nc"
    expected = [error("fit.nc"), error("new/deep/fit.nc"), *(f"Error: {error(name)}status 2\n" for name in commands)]
    done = run(script, tmp_path)
    assert (done.stderr, done.returncode) == ("".join(expected), 0)
    assert contents(tmp_path) == earlier


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_no_room_for_the_answer(tmp_path, earlier, flags):
    with Path("/dev/full").open("w") as full:
        done = run(f"sys.argv[1:] = ['fit', 'fit.nc', *{flags}]; main()", tmp_path, stdout=full)
    assert done.returncode == 2
    assert done.stderr.startswith("Error: cannot write the output")
    assert done.stderr.count("\n") == 1


@posix
@pytest.mark.slow
@pytest.mark.parametrize(
    ("call", "status"),
    [
        ("sys.argv[1:] = ['fit', 'fit.nc', '--out', 'out']; main()", 128 + signal.SIGTERM),
        ("bm.write_report(bm.load('fit.nc'), 'out')", -signal.SIGTERM),
    ],
    ids=["command", "python"],
)
def test_a_request_to_terminate_between_the_renames(tmp_path, earlier, call, status):
    """It comes again at each later rename, which are those that put the earlier report back."""
    script = f"""
from pathlib import Path

def replace(source, target, met=[]):
    os.replace(source, target)
    if met or target == Path("out/posterior.nc"):
        met.append(target)
        signal.raise_signal(signal.SIGTERM)

Path.replace = replace
{call}
"""
    done = run(script, tmp_path)
    assert (done.stderr, done.returncode) == ("", status)
    assert contents(tmp_path) == earlier


@pytest.mark.parametrize("last", range(4))
def test_an_interruption_after_any_rename(tmp_path, monkeypatch, last):
    def replace(source, target):
        os.replace(source, target)  # noqa: PTH105
        renames.append(target)
        if len(renames) == last + 1:
            raise KeyboardInterrupt

    for name in "ab":
        (tmp_path / name).write_text("earlier")
    before, renames = contents(tmp_path), []
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(KeyboardInterrupt), staged(tmp_path, dict.fromkeys("cab", b"new")) as files:
        move_together(files, tmp_path)
    assert contents(tmp_path) == before


def test_a_place_that_cannot_be_a_folder(tmp_path):
    (tmp_path / "file").write_text("mine")
    for path in (tmp_path / "file/fit.nc", tmp_path / ("long" * 100) / "fit.nc"):
        with pytest.raises(bm.InputError, match="cannot write it"):
            fitted("weibull").save(path)
    assert contents(tmp_path) == {Path("file"): b"mine"}
