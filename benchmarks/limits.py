"""Every command at the limits of size that the manual states, with its memory capped. All data are simulated.

Run it as `python benchmarks/limits.py [WORD ...]`, for the cases whose names hold a word. It needs Linux. It fails if a
command ends in anything but an answer or one clear error.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

CAP = 4 * 2**30  # of address space
ROOT = Path(__file__).parents[1]
MILLION = "--draws 1000000"
REPLACE, OVERHAUL = "--preventive 1 --corrective 8", "--preventive 4 --repair 1"
# A table is named by its kind, its rows, and a column that has so many labels.
CASES = {
    "replace, 20 modes": f"replace lives:400:mode:20 {REPLACE} --out out",
    "replace, 20 modes, block": f"replace lives:400:mode:20 {REPLACE} --policy block",
    "replace, 200 modes": f"replace lives:1000:mode:200 {REPLACE} --out out",
    "replace, a million draws": f"replace lives:400 {REPLACE} {MILLION} --out out",
    "replace, a million draws, block": f"replace lives:400 {REPLACE} {MILLION} --policy block",
    "replace, a million draws, lognormal": f"replace lives:400 {REPLACE} {MILLION} --model lognormal",
    "replace, a million draws, 2 modes": f"replace lives:400:mode:2 {REPLACE} {MILLION}",
    "replace, a million draws, 2 modes, block": f"replace lives:400:mode:2 {REPLACE} {MILLION} --policy block",
    "replace, a million draws, 200 modes": f"replace lives:1000:mode:200 {REPLACE} {MILLION}",
    "overhaul, 200 types": f"overhaul log:2000:event:200 {OVERHAUL} --out out",
    "overhaul, a million draws": f"overhaul log:400 {OVERHAUL} {MILLION} --out out",
    "forecast, 100,000 lives": "forecast lives:100000 --horizon 200 --out out",
    "forecast, 200 modes": "forecast lives:1000:mode:200 --horizon 200 --out out",
    "forecast, a million draws": f"forecast lives:400 --horizon 200 {MILLION} --out out",
    "forecast, a million rows of a log": "forecast log:1000000 --horizon 200",
    "fit, a million draws, flexible": f"fit lives:400 {MILLION} --model flexible",
    "fit, 2,000 groups apart": "fit lives:20000:group:2000 --pool none",
    "fit, 2,000 groups pooled": "fit lives:20000:group:2000 --pool partial",
    "fit, 2,000 groups, a million draws": f"fit lives:20000:group:2000 --pool partial {MILLION}",
    "fit, 10,000 groups": "fit lives:100000:group:10000",
    "fit, 10 million rows": "fit lives:10000000",
    "check, 10 million rows": "check lives:10000000",
    "compare, a million draws": f"run {ROOT}/models/compressor.toml {MILLION}",
    "spares, a million draws": f"run {ROOT}/models/lathes.toml {MILLION}",
    "spares with overhauls, a million draws": f"run {ROOT}/models/lathe-overhauls.toml {MILLION}",
    "schedule, 10,000 units": f"schedule lives:19000 {REPLACE} --shutdown 100=0.5 --shutdown 300=0.5 --out out",
    "schedule, a million draws": f"run {ROOT}/models/shutdowns.toml {MILLION}",
    "inspect, a million draws": f"run {ROOT}/models/fans.toml {MILLION}",
    "proof-test, a million draws": f"run {ROOT}/models/valves.toml {MILLION}",
    "defer, a million draws": f"run {ROOT}/models/deferral.toml {MILLION} --out out",
}


def write_table(name: str, path: Path) -> None:
    import numpy as np
    import pandas as pd

    kind, size, *labelled = name.split(":")
    rng, row = np.random.default_rng(0), np.arange(int(size))
    if kind == "lives":
        life, watched = 1000 * rng.weibull(2.5, row.size), rng.uniform(200, 1500, row.size)
        failed = life < watched
        table = pd.DataFrame({"time": np.minimum(life, watched), "status": np.where(failed, "failed", "running")})
    else:
        failed = row % 20 > 0
        ages = np.where(failed, 3000 * np.sqrt(rng.random(row.size)), 3000)
        table = pd.DataFrame({"unit": row // 20, "time": ages, "event": np.where(failed, "failure", "end")})
    if labelled:
        column, count = labelled[0], int(labelled[1])
        labels = "kind " + pd.Series((row if column == "group" else failed.cumsum()) % count).astype(str)
        table[column] = labels if column == "group" else labels.where(failed, table.get(column, ""))
    table.to_csv(path, index=False, float_format="%.2f")


def measure(case: str, folder: Path) -> bool:
    """Print its row, and say whether it ended well."""
    command, source, *flags = CASES[case].split()
    if command != "run":
        # A child's peak memory starts from its parent's, so the table is made elsewhere.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            pool.submit(write_table, source, folder / "table.csv").result()
        source = "table.csv"
    started = time.perf_counter()
    with (folder / "errors").open("w+") as errors:
        process = subprocess.Popen(
            [sys.executable, "-m", "bayesmaint", command, source, *flags],
            cwd=folder,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
        )
        _, status, used = os.wait4(process.pid, 0)
        errors.seek(0)
        said, code = errors.read().strip(), os.waitstatus_to_exitcode(status)
    outcome = {0: "an answer", 2: said.partition("\n")[0]}.get(code, f"FAILED\n{said}")
    seconds = f"{time.perf_counter() - started:.0f} s | {used.ru_utime + used.ru_stime:.0f} s"
    print(f"| {case} | {seconds} | {used.ru_maxrss * 1024 / 1e6:,.0f} MB | {outcome} |", flush=True)
    return code in (0, 2)


def main(words: list[str]) -> None:
    print("| Case | Elapsed | CPU time | Memory | Outcome |\n|---|---:|---:|---:|---|")
    sound = []
    for case in CASES:
        if any(word in case for word in words or [""]):
            with tempfile.TemporaryDirectory() as scratch:
                sound.append(measure(case, Path(scratch)))
    sys.exit(not all(sound))


if __name__ == "__main__":
    main(sys.argv[1:])
