"""Speed beside surpyval, repyability, reliability and plain PyMC, and at growing sizes. All data are simulated.

Run it as `python benchmarks/speed.py [posterior] [replacement] [nuts] [help] [sizes] [pooling] [parts]`.
The first two need the `benchmarks` extra. Times are CPU times unless they are called elapsed.
It needs Linux or macOS.
"""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from typing import Any

SHAPE, SCALE, PREVENTIVE, CORRECTIVE = 2.5, 1000, 1, 8
DRAWS, DRAWS_LOOPED = 4000, 60
PATIENCE = 150  # CPU seconds, after which surpyval is stopped and its time is a lower bound
COSTS = {"lifetimes": ["replace", "--corrective"], "events": ["overhaul", "--repair"]}


def lifetimes(units: int, seed: int = 0) -> Any:
    import numpy as np
    import pandas as pd

    rng = np.random.default_rng(seed)
    life, watched = SCALE * rng.weibull(SHAPE, units), rng.uniform(200, 1500, units)
    return pd.DataFrame({"time": np.minimum(life, watched), "status": np.where(life < watched, "failed", "running")})


def events(units: int, seed: int = 0) -> Any:
    import numpy as np
    import pandas as pd

    rng = np.random.default_rng(seed)
    unit = np.repeat(np.arange(units), rng.poisson(2**SHAPE, units))
    failures = {"unit": unit, "time": 2 * SCALE * rng.random(unit.size) ** (1 / SHAPE), "event": "failure"}
    ends = {"unit": range(units), "time": 2 * SCALE, "event": "end"}
    return pd.concat([pd.DataFrame(failures), pd.DataFrame(ends)], ignore_index=True)


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median CPU time, and the result."""
    seconds = []
    for _ in range(repeats):
        started = time.process_time()
        result = work()
        seconds.append(time.process_time() - started)
    return statistics.median(seconds), result


def within_patience(work: Callable[[], Any]) -> Any:
    signal.signal(signal.SIGPROF, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_PROF, PATIENCE)
    try:
        return work()
    except KeyboardInterrupt:
        if signal.getitimer(signal.ITIMER_PROF)[0]:  # it was the user
            raise
        return None
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def compare(work: str, ours: float, theirs: float, agreement: str) -> None:
    print(f"| {work} | {1000 * ours:,.1f} ms | {1000 * theirs:,.0f} ms | {theirs / ours:,.1f}x | {agreement} |")


def posterior() -> None:
    """A posterior and the shape's 95% interval. A parameter with no range here takes each library's default prior."""
    weibull(10, 1, shape=(1, 5))  # so that nothing is loaded for the first time below
    weibull(30, 15, shape=(1, 5))
    weibull(30, 15, shape=(1, 5), scale=(300, 3000))
    weibull(100_000, 1, shape=(1, 5))


def weibull(units: int, repeats: int, **ranges: tuple[float, float]) -> None:
    """Each repeat has other records, so that nothing worked out from them is used again."""
    import numpy as np
    import surpyval

    import bayesmaint as bm

    tables = [lifetimes(units, seed) for seed in range(3 * repeats)]
    model = bm.Weibull(**{name: bm.between(*ends) for name, ends in ranges.items()})
    priors = {{"shape": "beta", "scale": "alpha"}[name]: surpyval.prior.between(*ends) for name, ends in ranges.items()}

    def ours(source: Any) -> Any:
        return np.quantile(model.fit(source).draws["shape"].to_numpy(), [0.025, 0.975])

    def theirs(table: Any) -> Any:
        censored = (table["status"] == "running").to_numpy(int)
        return surpyval.Weibull.fit_bayes(table["time"].to_numpy(), censored, priors=priors).param_cri("beta")

    last = iter(tables[-repeats:])
    slow, interval = timed(lambda: within_patience(lambda: theirs(next(last))), repeats)
    for what, sources in {"read before": list(map(bm.read_lifetimes, tables)), "with reading": tables}.items():
        each = iter(sources)
        quick, own = timed(lambda each=each: ours(next(each)), len(sources))
        gap = "stopped unfinished" if interval is None else f"{np.abs(own / np.ravel(interval) - 1).max():.1e}"
        if units > 10:
            compare(f"Posterior, {units:,} units, prior of {' and '.join(ranges)}, {what}", quick, slow, gap)


def replacement() -> None:
    """Each draw's optimum and the recommendation. The others loop over some draws, scaled up to all with an optimum."""
    import numpy as np
    import surpyval
    from reliability.Repairable_systems import optimal_replacement_time
    from repyability import NonRepairable

    import bayesmaint as bm

    fit = bm.Weibull().fit(lifetimes(30))
    quick, plan = timed(lambda: bm.replacement(replace(fit), preventive=PREVENTIVE, corrective=CORRECTIVE), 15)
    shapes, scales, optima = (np.ravel(draws) for draws in (fit.draws["shape"], fit.draws["scale"], plan.optimum))
    shapes, scales, optima = (draws[np.isfinite(optima)] for draws in (shapes, scales, optima))

    def by_repyability(shape: float, scale: float) -> float:
        unit = NonRepairable(surpyval.Weibull.from_params([scale, shape]))
        unit.set_costs_planned_and_unplanned(cp=PREVENTIVE, cu=CORRECTIVE)
        return float(unit.find_optimal_replacement())

    def by_reliability(shape: float, scale: float) -> float:
        return optimal_replacement_time(PREVENTIVE, CORRECTIVE, scale, shape, False, False, False).ORT

    for name, solve, looped in (
        ("repyability", by_repyability, DRAWS_LOOPED),
        ("reliability", by_reliability, DRAWS_LOOPED // 20),
    ):
        solve(SHAPE, SCALE)
        slow, found = timed(lambda solve=solve, n=looped: list(map(solve, shapes[:n], scales[:n])), 1)
        gap = np.abs(optima[:looped] / found - 1).max()
        compare(f"Age replacement, against {name}", quick, slow * optima.size / looped, f"{gap:.1e}")


def nuts() -> None:
    """The least effective sample size of shape and scale in a CPU second of tuning and drawing, after compiling."""
    import nutpie
    import pymc as pm

    import bayesmaint as bm
    from bayesmaint.core.results.arviz_versions import arviz, group_of
    from bayesmaint.inference.engines import as_pymc
    from bayesmaint.inference.samplers import nuts

    table = lifetimes(30)
    model = bm.Weibull(shape=bm.between(1, 5), scale=bm.between(300, 3000))
    failed, running = (table.loc[table["status"] == status, "time"].to_numpy() for status in ("failed", "running"))
    with pm.Model() as plain:
        shape, scale = (
            pm.LogNormal(name, getattr(model, name).log_median, getattr(model, name).log_sd)
            for name in ("shape", "scale")
        )
        pm.Weibull("failed", shape, scale, observed=failed)
        pm.Potential("running", -((running / scale) ** shape).sum())
    records, compiled = bm.read_lifetimes(table), nutpie.compile_pymc_model(plain)
    cold, ready = timed(lambda: nuts.compile_model(as_pymc(model.density(records))), 1)
    print(f"| NUTS, bayesmaint, compiling | {cold:.1f} s |")
    size = {"draws": DRAWS // 4, "tune": 1000, "chains": 4}
    quiet = {"progressbar": False, "compute_convergence_checks": False, "cores": 1, "random_seed": 1}
    samplers = {
        "bayesmaint": lambda: nuts.draw(ready, ["shape", "scale"], DRAWS, 1, False)[0],
        "plain, nutpie": lambda: group_of(nutpie.sample(compiled, **size, seed=1, progress_bar=False), "posterior"),
        "plain, PyMC's sampler": lambda: group_of(pm.sample(**size, **quiet, step=steps, model=plain), "posterior"),
    }
    rates = {}
    for name, sampler in samplers.items():
        steps = pm.NUTS(model=plain) if "PyMC" in name else None  # which compiles it
        seconds, draws = timed(sampler, 1 if "PyMC" in name else 3)
        rates[name] = min(float(ess) for ess in arviz().ess(draws[["shape", "scale"]]).data_vars.values()) / seconds
        print(f"| NUTS, {name} | {rates[name]:,.0f} a second | ours is {rates['bayesmaint'] / rates[name]:.1f}x |")


def command(*arguments: Any) -> tuple[float, float, float]:
    """Elapsed seconds, CPU seconds with those of any workers, and the peak megabytes of the largest process."""
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "bayesmaint", *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"bayesmaint {arguments[0]} failed")
    megabytes = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return time.perf_counter() - started, used.ru_utime + used.ru_stime, megabytes


def write_table(kind: str, units: int, parts: int, path: Path) -> None:
    import pandas as pd

    tables = {f"P{seed}": {"lifetimes": lifetimes, "events": events}[kind](units, seed) for seed in range(parts)}
    table = pd.concat(tables, names=["part"]).reset_index("part")
    (table if parts > 1 else table.drop(columns="part")).to_csv(path, index=False)


def decide(kind: str, units: int, parts: int = 1, *flags: str, repeats: int = 3, against: float = 0.0) -> float:
    """The median elapsed time. It is also shown as a multiple of another."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "records.csv")
        # A child's peak memory starts from its parent's, so the table is made elsewhere.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            pool.submit(write_table, kind, units, parts, path).result()
        name, flag = COSTS[kind]
        words = [name, path, "--preventive", PREVENTIVE, flag, CORRECTIVE, "--json", *["--by", "part"] * (parts > 1)]
        return shown(f"{name} {' '.join(flags)} | {parts:,} x {units:,} units", [*words, *flags], repeats, against)


def shown(work: str, words: list[Any], repeats: int, against: float) -> float:
    elapsed, cpu, megabytes = map(statistics.median, zip(*(command(*words) for _ in range(repeats)), strict=True))
    ratio = f" {elapsed / against:.1f}x |" if against else ""
    print(f"| {work} | {cpu:.1f} s | {elapsed:.1f} s elapsed | {megabytes:.0f} MB |{ratio}", flush=True)
    return elapsed


def help_time() -> None:
    elapsed, cpu, _ = map(statistics.median, zip(*(command("--help") for _ in range(7)), strict=True))
    print(f"| --help | {cpu:.2f} s | {elapsed:.2f} s elapsed |")


def sizes() -> None:
    for kind in COSTS:
        decide(kind, 30, 1, "--fixed-form")
        for units in (30, 3000):
            decide(kind, units)


def pooling() -> None:
    words = ["fit", Path(__file__).parents[1] / "data/pump_seals.csv", "--pool"]
    shown("fit --pool partial", [*words, "partial"], 5, shown("fit --pool none", [*words, "none"], 5, 0.0))


def parts() -> None:
    for kind, units in (("lifetimes", 30), ("events", 5)):
        one = decide(kind, units)
        decide(kind, units, 1000, repeats=1, against=one)
        thousand = decide(kind, units, 1000, "--pool", "partial", repeats=1, against=one)
        if kind == "lifetimes":
            decide(kind, units, 10_000, "--pool", "partial", repeats=1, against=thousand)


# Those that measure memory come first, while this process is small.
STUDIES = {"help": help_time} | {
    study.__name__: study for study in (sizes, pooling, parts, posterior, replacement, nuts)
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if unknown := set(sys.argv[1:]) - set(STUDIES):
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from: {', '.join(STUDIES)}.")
    for name, study in STUDIES.items():
        if name in (sys.argv[1:] or STUDIES):
            study()
