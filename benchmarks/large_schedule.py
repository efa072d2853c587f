"""The time and memory of `schedule` for a large fleet, as a whole command that writes its report.

python -m benchmarks.large_schedule [UNITS]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

TERMS = (
    "--time-unit days --preventive 400 --corrective 2500..4000 --shutdown 30=250 --shutdown 90=250 --shutdown 200=300"
)
CASES = {
    "lifetimes": ("lives", ""),
    "lifetimes, with limits": ("lives", "--jobs {room}"),
    "lifetimes, with limits and a discount": ("lives", "--jobs {room} --discount 0.07"),
    "lifetimes, with limits and a law for each of 20 groups": ("lives", "--jobs {room} --pool none"),
    "lifetimes, with limits and a covariate": ("lives", "--jobs {room} --formula load"),
    "event log, with limits": ("log", "--jobs {room}"),
    "event log, with limits and a discount": ("log", "--jobs {room} --discount 0.07"),
}


def simulated(units: int) -> dict[str, pd.DataFrame]:
    """So many units in service, each at its own age."""
    rng = np.random.default_rng(0)
    age, failed = 1000 * rng.random(units), 900 * rng.weibull(2.5, units // 4)
    lives = pd.DataFrame({"time": [*age, *failed], "status": ["running"] * units + ["failed"] * failed.size})
    lives = lives.assign(unit=lives.index, group=rng.integers(20, size=len(lives)), load=rng.random(len(lives)))
    of = np.repeat(np.arange(units), rng.poisson((age / 900) ** 2.5))
    failures = pd.DataFrame({"unit": of, "time": age[of] * rng.random(of.size) ** 0.4, "event": "failure"})
    return {
        "lives": lives,
        "log": pd.concat([failures, pd.DataFrame({"unit": range(units), "time": age, "event": "end"})]),
    }


def main(units: int = 10_000) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for name, table in simulated(units).items():
            table.to_csv(Path(scratch, f"{name}.csv"), index=False)
        for case, (name, flags) in CASES.items():
            options = f"{TERMS} {flags.format(room=units // 12)}".split()
            command = [sys.executable, "-m", "bayesmaint", "schedule", f"{name}.csv", *options, "--out", case]
            with subprocess.Popen(command, cwd=scratch, stdout=subprocess.DEVNULL) as process:
                _, status, used = os.wait4(process.pid, 0)
            outcome = (
                "failed" if status else f"{used.ru_utime + used.ru_stime:.1f} s of CPU, {used.ru_maxrss / 1024:.0f} MB"
            )
            print(f"{case}: {outcome}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
