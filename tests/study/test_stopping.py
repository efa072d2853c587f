"""Ctrl-C or SIGTERM ends a run at once, and nothing runs twice or waits for ever."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest

from bayesmaint.core.system.interrupts import interruptible
from bayesmaint.study import workers
from tests.support import ROOT

posix = pytest.mark.skipif(sys.platform == "win32", reason="it signals a group of processes")


def press_ctrl_c(pid):
    os.killpg(pid, signal.SIGINT)


def interrupted(script, tmp_path, pause, send=press_ctrl_c):
    """Run a script, and press Ctrl-C as a terminal does, a pause after its first line. Its workers share its pipes."""
    (tmp_path / "script.py").write_text(script)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    start = (
        "import runpy, signal; signal.signal(signal.SIGINT, signal.default_int_handler); runpy.run_path('script.py')"
    )
    with subprocess.Popen(
        [sys.executable, "-c", start], cwd=tmp_path, env=environment, start_new_session=True, **pipes
    ) as run:
        try:
            assert run.stdout.readline() == "begun\n", run.stderr.read()
            time.sleep(pause)
            send(run.pid)
            return (*run.communicate(timeout=60), run.returncode)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)


@posix
@pytest.mark.nuts
def test_nuts_gives_no_result(tmp_path):
    script = f"""
import sys
from bayesmaint.cli.app import main
from bayesmaint.inference.samplers import nuts

def draw(*arguments, usual=nuts.draw):
    print("begun", flush=True)
    return usual(*arguments, tune=10**7)

nuts.draw = draw
sys.argv[1:] = ["fit", {str(ROOT / "data/pump_seals.csv")!r}, "--engine", "nuts", "--out", "out"]
main()
"""
    out, err, status = interrupted(script, tmp_path, 2)
    assert (out, err.count("\n"), status) == ("", 1, 130)
    assert err.startswith("Sampling by NUTS")
    assert not (tmp_path / "out").exists()


@posix
@pytest.mark.slow
@pytest.mark.parametrize("pause", [0.3, 5], ids=["as they load", "as they work"])
def test_workers_end_too(tmp_path, pause):
    script = """
import time
from bayesmaint.study.workers import Run, pool

try:
    with pool(3) as executor:
        print("begun", flush=True)
        Run(executor, False).mapped(time.sleep, [600] * 20)
except KeyboardInterrupt:
    print("ended")
"""
    assert interrupted(script, tmp_path, pause) == ("ended\n", "", 0)


@posix
@pytest.mark.slow
def test_a_worker_is_born_deaf_to_ctrl_c():
    script = (
        "from signal import *; from bayesmaint.study.workers import pool\n"
        "with pool(2) as executor: print(SIGINT in executor.submit(pthread_sigmask, SIG_BLOCK, ()).result())"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True).stdout == "True\n"


BUSY_COMMAND = """
import sys, time
from bayesmaint.cli import app
from bayesmaint.study.workers import Run, pool

def work():
    with pool(2) as executor:
        executor.submit(abs, 1).result()
        print("begun", flush=True)
        Run(executor, False).mapped(time.sleep, [600] * 20)

app._run = work
app.main()
"""


@posix
@pytest.mark.slow
@pytest.mark.parametrize("whom", ["kill", "killpg"], ids=["the command", "its group"])
def test_a_request_to_terminate_ends_the_workers_too(tmp_path, whom):
    """A worker that lived on would hold the pipes open."""
    outcome = interrupted(BUSY_COMMAND, tmp_path, 0.3, lambda pid: getattr(os, whom)(pid, signal.SIGTERM))
    assert outcome == ("", "", 128 + signal.SIGTERM)


@posix
@pytest.mark.slow
def test_workers_do_not_outlive_a_process_that_is_killed(tmp_path):
    assert interrupted(BUSY_COMMAND, tmp_path, 0.3, lambda pid: os.kill(pid, signal.SIGKILL))[2] == -signal.SIGKILL


@pytest.mark.slow
def test_the_work_of_a_worker_that_dies_is_done_at_home():
    home = os.getpid()
    with workers.pool(2) as executor:
        run = workers.Run(executor, False)
        assert run.mapped(lambda k: -k if os.getpid() == home else os._exit(1), range(9)) == [-k for k in range(9)]
    assert "TerminatedWorkerError" in run.failures[0]


@contextmanager
def usual_handler():
    """A test run in the background ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def swallow():
    with suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def convert():
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        raise ImportError from None


@pytest.mark.parametrize("library", [swallow, convert])
def test_a_library_cannot_hide_it(library):
    with usual_handler(), pytest.raises(KeyboardInterrupt), interruptible():
        library()


def test_nor_can_a_callback():
    class Finalised:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    def compile_for_long():
        Finalised()
        for _ in range(1000):
            time.sleep(0.01)
        finished.append(True)

    finished = []
    with usual_handler(), pytest.raises(KeyboardInterrupt), interruptible():
        compile_for_long()
    assert not finished


@pytest.mark.slow
def test_a_script_with_no_main_guard_runs_once(tmp_path):
    study = (ROOT / "models/plant.toml").read_text().replace('by = "part"', 'by = "part"\nworkers = 2')
    (tmp_path / "plant.toml").write_text(study.replace("../data", (ROOT / "data").as_posix()))
    (tmp_path / "script.py").write_text(
        "import bayesmaint as bm\nprint('begun')\n"
        "print('workers_failed' in [each.code for each in bm.run_study('plant.toml', draws=40).warnings])"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    run = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("begun\nFalse\n", "")


@pytest.mark.slow
def test_a_cluster_with_no_workers(cli, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "SECONDS_WITHOUT_WORKERS", 1)
    quiet = {"dashboard_address": None, "host": "127.0.0.1", "local_directory": tmp_path, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=0, **quiet) as cluster:
        flags = ["--by", "part", "--scheduler", cluster.scheduler_address]
        outcome = cli("fit", ROOT / "data/plant_parts.csv", *flags)
        assert (outcome.status, outcome.out) == (2, "")
        assert "has had no workers" in outcome.err
        with workers.pool(None, cluster.scheduler_address) as executor:
            executor.has_worked = True
            run = workers.Run(executor, False)
            assert run.mapped(abs, [-1, -2, -3]) == [1, 2, 3]
        assert run.failures == ["the cluster lost all its workers"]
