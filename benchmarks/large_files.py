"""Time and memory of `bayesmaint check` and `fit` on large simulated tables, each in a process of its own.

Run it as `python benchmarks/large_files.py [ROWS ...]`. It needs Linux or macOS.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

ROWS_A_UNIT = 20
FILES = ("lifetimes.csv", "lifetimes.parquet", "lifetimes-portuguese.csv", "events.csv", "work-orders.csv")


def write_tables(rows: int, folder: Path) -> None:
    import numpy as np
    import pandas as pd

    rng = np.random.default_rng(0)
    life, watched = 1000 * rng.weibull(2, rows), rng.uniform(1, 2000, rows)
    lives = pd.DataFrame({"time": np.minimum(life, watched), "status": np.where(life < watched, "failed", "running")})
    lives.to_csv(folder / "lifetimes.csv", index=False)
    lives.to_parquet(folder / "lifetimes.parquet")
    portuguese = pd.DataFrame({"Horas": lives["time"], "Situação": np.where(life < watched, "Falha", "Suspensão")})
    portuguese.to_csv(folder / "lifetimes-portuguese.csv", index=False, sep=";", decimal=",", encoding="cp1252")

    units, last = np.arange(rows) // ROWS_A_UNIT, np.arange(rows) % ROWS_A_UNIT == ROWS_A_UNIT - 1
    ages = np.where(last, 3000, 3000 * np.sqrt(rng.random(rows)))
    log = pd.DataFrame({"unit": units, "time": ages, "event": np.where(last, "end", "failure")}).sample(frac=1)
    log.to_csv(folder / "events.csv", index=False)
    dates = pd.Timestamp("2010-01-01") + pd.to_timedelta(log.pop("time").round(), unit="D")
    orders = log.assign(date=dates, cost=rng.lognormal(6, 1, rows).round(2))
    orders.to_csv(folder / "work-orders.csv", index=False, date_format="%d/%m/%Y")


def measure(command: str, path: Path) -> str:
    started = time.perf_counter()
    flags = ["--json", "--observed-from", "first"] if path.stem == "work-orders" else ["--json"]
    process = subprocess.Popen([sys.executable, "-m", "bayesmaint", command, path, *flags], stdout=subprocess.DEVNULL)
    _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed on {path.name}")
    megabytes = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return f"{time.perf_counter() - started:.1f} s ({used.ru_utime + used.ru_stime:.1f} s CPU), {megabytes:.0f} MB"


def main(sizes: list[int]) -> None:
    print("| Table | Rows | check | fit |\n|---|---:|---|---|")
    for rows in sizes:
        with tempfile.TemporaryDirectory() as scratch:
            # A child's peak memory starts from its parent's, so the tables are made elsewhere.
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                pool.submit(write_tables, rows, Path(scratch)).result()
            for name in FILES:
                figures = " | ".join(measure(command, Path(scratch, name)) for command in ("check", "fit"))
                print(f"| {name} | {rows:,} | {figures} |", flush=True)


if __name__ == "__main__":
    main([int(rows) for rows in sys.argv[1:]] or [100_000, 1_000_000])
