"""The targets of speed, as ratios of times from one run. It prints CSV, and needs Linux or macOS.

python -m benchmarks.ratios RELEASE [CASE ...] [--repeats N]

RELEASE is the folder of an earlier release, which must run with this Python. A case's two commands take turns, so that
a busy machine slows both alike. Times are medians, and CPU times include those of any workers.
"""

import argparse
import compileall
import csv
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks import large_schedule, limits, speed

ROOT = Path(__file__).parents[1]
RECORDS = "records.csv"
COSTS = "--preventive 400 --corrective 3000"
UNITS = 10_000  # to schedule


class Command(NamedTuple):
    arguments: list[str]  # of Python
    version: str = "current"  # or "release"


class Case(NamedTuple):
    timed: Command
    against: Command
    target: float  # for the ratio of their times
    write_records: Callable[[Path], object]
    repeats: int


class Seconds(NamedTuple):
    elapsed: float
    cpu: float


def bayesmaint(question: str, flags: str) -> Command:
    return Command(["-m", "bayesmaint", question, RECORDS, *flags.split()])


def and_release(command: Command) -> tuple[Command, Command]:
    return command, command._replace(version="release")


def bundled(name: str) -> Callable[[Path], object]:
    return partial(shutil.copy, ROOT / "data" / name)


def write_sites(path: Path) -> None:
    """Simulated lives of 51 parts at three sites. A higher load shortens them."""
    rng, site = np.random.default_rng(0), np.arange(51) % 3
    load, watched = rng.uniform(1, 3, site.size), rng.uniform(400, 1500, site.size)
    life = np.array([800, 1000, 1300])[site] * np.exp(-0.3 * (load - 2)) * rng.weibull(2.5, site.size)
    table = pd.DataFrame({"time": np.minimum(life, watched), "status": np.where(life < watched, "failed", "running")})
    table.assign(group=np.array(["north", "south", "quarry"])[site], load=load).to_csv(path, index=False)


def write_fleet(path: Path) -> None:
    large_schedule.simulated(UNITS)["lives"].to_csv(path, index=False)


SCHEDULE = f"{large_schedule.TERMS} --jobs {UNITS // 12} --out report"
CASES = {
    "replace": Case(*and_release(bayesmaint("replace", COSTS)), 1, bundled("pump_seals.csv"), repeats=7),
    "overhaul": Case(
        *and_release(bayesmaint("overhaul", "--preventive 1300 --repair 900..1500")),
        target=1,
        write_records=bundled("switches.csv"),
        repeats=7,
    ),
    "forecast": Case(*and_release(bayesmaint("forecast", "--horizon 2000")), 1, bundled("pump_seals.csv"), repeats=7),
    "parts": Case(
        *and_release(bayesmaint("replace", f"{COSTS} --by part --json")),
        target=1,
        write_records=partial(speed.write_table, "lifetimes", 30, 1000),
        repeats=3,
    ),
    "pooled-covariate": Case(
        bayesmaint("replace", f"{COSTS} --pool partial --formula load"),
        bayesmaint("replace", COSTS),
        target=2,
        write_records=write_sites,
        repeats=5,
    ),
    "pooled-groups": Case(
        *and_release(bayesmaint("fit", "--pool partial")),
        target=1 / 3,
        write_records=partial(limits.write_table, "lives:20000:group:2000"),
        repeats=1,
    ),
    "schedule-covariate": Case(
        bayesmaint("schedule", f"{SCHEDULE} --formula load"),
        bayesmaint("schedule", SCHEDULE),
        target=1.5,
        write_records=write_fleet,
        repeats=3,
    ),
    "start": Case(
        bayesmaint("replace", COSTS),
        Command(["-c", "import numpy, pandas, scipy.special, xarray"]),
        target=1.6,
        write_records=bundled("pump_seals.csv"),
        repeats=15,
    ),
}


def install(source: Path, folder: Path) -> None:
    """With its bytecode, as pip leaves it. A checkout may have none, and would then be compiled at every start."""
    shutil.copytree(source / "bayesmaint", folder / "bayesmaint", ignore=shutil.ignore_patterns("__pycache__"))
    compileall.compile_dir(folder, quiet=1)


def run(command: Command, versions: Path, records: Path) -> Seconds:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as errors:
        shutil.copy(records, Path(folder, RECORDS))
        started = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, *command.arguments],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(versions / command.version)},
            stdout=subprocess.DEVNULL,
            stderr=errors,
        ) as process:
            _, status, used = os.wait4(process.pid, 0)
        if status:
            errors.seek(0)
            sys.exit(f"python {' '.join(command.arguments)} failed ({command.version}):\n{errors.read()}")
        return Seconds(time.perf_counter() - started, used.ru_utime + used.ru_stime)


def measure(case: Case, versions: Path, repeats: int) -> list[Seconds]:
    """Of the timed command, and of the one that it is set against."""
    case.write_records(records := versions / RECORDS)
    turns = [[run(command, versions, records) for command in (case.timed, case.against)] for _ in range(repeats)]
    return [Seconds(*map(statistics.median, zip(*runs, strict=True))) for runs in zip(*turns, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description="Print the ratios that the targets of speed are stated in, as CSV.")
    parser.add_argument("release", type=Path, help="the folder of a release")
    parser.add_argument("cases", nargs="*", metavar="case", help=f"{', '.join(CASES)} (default: all)")
    parser.add_argument("--repeats", type=int, help="runs of each command (default: more for the quick ones)")
    given = parser.parse_args()
    if unknown := [name for name in given.cases if name not in CASES]:
        parser.error(f"unknown case {', '.join(unknown)}. Choose from: {', '.join(CASES)}.")
    if not (given.release / "bayesmaint").is_dir():
        parser.error(f"{given.release} holds no folder bayesmaint.")
    if given.repeats is not None and given.repeats < 1:
        parser.error("--repeats must be at least 1.")

    rows = csv.writer(sys.stdout, lineterminator="\n")
    rows.writerow(["case", "target", "ratio", "elapsed", "elapsed_against", "cpu_ratio", "cpu", "cpu_against"])
    with tempfile.TemporaryDirectory() as scratch:
        install(ROOT, Path(scratch, "current"))
        install(given.release, Path(scratch, "release"))
        for name in given.cases or CASES:
            case = CASES[name]
            timed, against = measure(case, Path(scratch), given.repeats or case.repeats)
            elapsed = timed.elapsed / against.elapsed, timed.elapsed, against.elapsed
            cpu = timed.cpu / against.cpu, timed.cpu, against.cpu
            rows.writerow([name, *(f"{figure:.2f}" for figure in (case.target, *elapsed, *cpu))])
            sys.stdout.flush()


if __name__ == "__main__":
    main()
