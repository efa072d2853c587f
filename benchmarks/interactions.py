"""Where features meet: question x model x pooling x covariates x discount x --by, on small awkward fleets.

    python -m benchmarks.interactions --workers 2

Every combination is asked as a command would ask it, with `--samples` seeds, and held to the rules of `rules.py`. A
cell is a fleet and a model. Its row counts the answers, the refusals and the combinations that need NUTS, which are
passed over, and lists the faults.
"""

import random
import re
import traceback
from collections import Counter
from collections.abc import Iterator
from itertools import combinations, product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, ClassVar, NamedTuple
from unittest import mock

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.results.intervals import LEVEL
from bayesmaint.core.results.result import Result
from bayesmaint.inference.samplers import nuts
from bayesmaint.study.case import Case
from bayesmaint.study.questions import QUESTIONS as COMMANDS
from benchmarks import awkward, harness, rules

DRAWS = 1000
COSTS = {"preventive": 100, "corrective": 600}
SPARES = {"holding": 1, "shortage": 300, "repair_time": 20}
TESTS = {"renews": "no"}
QUESTIONS: dict[str, tuple[str, dict[str, Any], tuple[str, ...]]] = {  # the command, its terms, and its records
    "replace": ("replace", COSTS | {"fixed_form": True}, ("lives",)),
    "block": ("replace", COSTS | {"policy": "block", "fixed_form": True}, ("lives",)),
    "minimal repair": ("replace", COSTS | {"policy": "minimal-repair", "current": 400}, ("lives",)),
    "overhaul": ("overhaul", {"preventive": 300, "repair": "80..125", "current": "never"}, ("log",)),
    "cheap overhaul": ("overhaul", {"preventive": 20, "repair": 100, "step": 30, "fixed_form": True}, ("log",)),
    "schedule": ("schedule", COSTS | {"shutdowns": {100: 60}, "fixed_form": True}, ("lives", "log")),
    "spares": ("spares", SPARES | {"machines": 9}, ("lives", "log")),
    "spares and overhauls": (
        "spares",
        SPARES | {"preventive": 150, "repair": 300, "off_shift": True},
        ("lives", "log"),
    ),
    "forecast": ("forecast", {"horizon": 200, "repair": 100, "fixed_form": True}, ("lives", "log")),
    "proof test": ("proof-test", TESTS | {"max_unavailability": 0.02}, ("lives", "log")),
    "proof test by cost": ("proof-test", TESTS | {"test": 5, "demand_rate": 0.01, "loss": 900}, ("lives",)),
    "compare": ("compare", {}, ("lives", "log")),
    "defer": ("defer", {"losses": [1, 3, 30], "current": 100, "proposed": 200}, ("inspections",)),
    "inspect": ("inspect", {"inspection": 1, "preventive": 10, "corrective": 100}, ("inspections",)),
}
MODELS = {
    "lives": [
        "weibull",
        "exponential",
        "lognormal",
        "normal",
        "log-logistic",
        "gompertz",
        "flexible",
        "two-hazards",
        "limited-failure",
    ],
    "log": ["power-law", "log-linear", "constant", "flexible", "imperfect-repair"],
    "inspections": ["delay-time"],
}
DISCOUNTED = ("replace", "overhaul", "schedule", "compare")
BY_PART = [name for name, question in COMMANDS.items() if question.has_fit]
NOT_OFFERED = re.compile("not offer|no such option|needs the fit of|model has none|last for ever|not fitted")
MACHINE = {"part": {"preventive_labour": 100, "corrective_labour": 600, "preventive_hours": 2, "corrective_hours": 9}}
CELLS = {
    f"{kind} / {fault} / {model}": (kind, fault, model)
    for kind, (_, faults) in awkward.KINDS.items()
    for fault in faults
    for model in MODELS[kind]
}


class NeedsNuts(BaseException):
    """It passes the guard about each part of --by."""


class Asking(NamedTuple):
    cell: str
    pool: str
    covariate: bool
    by: bool
    question: str
    discount: bool

    def __str__(self) -> str:
        flags = [name for name in ("covariate", "by", "discount") if getattr(self, name)]
        return ", ".join([self.question, f"pool {self.pool}", *flags])


def askings(cell: str) -> list[Asking]:
    """Those that share a fit come together."""
    kind, either = CELLS[cell][0], (False, True)
    each = map(Asking._make, product([cell], ("full", "none", "shape", "partial"), either, either, QUESTIONS, either))
    return [
        one
        for one in each
        if kind in QUESTIONS[one.question][2]
        and (QUESTIONS[one.question][0] in DISCOUNTED or not one.discount)
        and (kind != "inspections" or not one.covariate)
        and (not one.by or (QUESTIONS[one.question][0] in BY_PART and one.pool in ("full", "partial")))
        and (one.question != "compare" or one.pool == "full")
    ]


def shuffled(seed: int) -> list[Asking]:
    """The whole sweep in random order, so that its first few are a fair slice."""
    every = [one for cell in CELLS for one in askings(cell)]
    return random.Random(seed).sample(every, len(every))


class SharingFits(Case):
    fits: ClassVar[dict[str, Any]] = {}

    def fit(self, records: Any = None, model: Any = None) -> Any:
        if self.parts:
            return super().fit(records, model)
        key = repr((self.file, self.model, self.sampling, type(records)))
        if key not in self.fits:
            self.fits[key] = super().fit(records, model)
        return self.fits[key]


def answer(asking: Asking, file: Path, seed: int, share: float = 1.0) -> Result:
    """`share` is the part of the fleet that the file holds."""
    command, terms, _ = QUESTIONS[asking.question]
    terms = terms | ({"discount": 0.08} if asking.discount else {})
    terms |= {"machines": round(share * terms["machines"])} if "machines" in terms else {}
    model = {"name": CELLS[asking.cell][2], "pool": asking.pool} | ({"formula": "load"} if asking.covariate else {})
    data = {"observed_from": "first"} if CELLS[asking.cell][1] == "dates alone" else {"time_unit": "days"}
    data |= {"kind": "lifetimes"} if CELLS[asking.cell][0] == "lives" else {}
    case = SharingFits(
        file,
        data | {"simulated": True},
        model=model,
        sampling={"draws": DRAWS, "seed": seed},
        parts={"by": "site", "workers": 1} if asking.by else {},
        question=command,
        terms=terms,
    )
    if command != "compare":
        return case.answer()
    from bayesmaint import compare

    return compare(MACHINE, lives={"part": case.fit()}, draws=DRAWS, seed=seed, **terms)


def faults(asking: Asking, seeds: int, folder: Path) -> Iterator[str]:
    table = awkward.fleet(*CELLS[asking.cell][:2])
    file = _written(table.rename(columns={"group": "site"}) if asking.by else table, folder / f"by-{asking.by}.csv")
    results = [answer(asking, file, seed) for seed in range(seeds)]
    figures, account = [result.to_dict(rules.WIDE) for result in results], results[0].shown(LEVEL)
    yield from rules.keeps_the_failures(figures[0], account, awkward.failures_in(table))
    yield from rules.has_its_numbers(figures[0], account)
    yield from (fault for one in figures for fault in rules.within_the_optimum(one))
    yield from (f"over seeds, {fault}" for pair in combinations(figures, 2) for fault in rules.agree(*pair))
    if asking.pool == "none" and not asking.covariate:
        for name, rows in table.groupby("group"):
            file = _written(rows.drop(columns="group"), folder / f"{name}.csv")
            try:
                alone = answer(asking._replace(pool="full"), file, 0, 1 / len(awkward.SCALES)).to_dict()
            except InputError as error:
                yield f"{name} is answered among the groups, but not alone: {error}"
                continue
            yield from (
                f"{name} against its rows alone: {one}" for one in rules.as_if_alone(figures[0], str(name), alone)
            )


def judged(asking: Asking, seeds: int, folder: Path) -> tuple[str, list[str]]:
    """Whether it was answered, and what is wrong. Only a combination that is not offered may be refused."""
    try:
        with mock.patch.object(nuts, "sample", side_effect=NeedsNuts):
            return "answers", list(dict.fromkeys(faults(asking, seeds, folder)))
    except InputError as error:
        return "refusals", [] if NOT_OFFERED.search(str(error)) else [f"it is refused: {error}"]
    except NeedsNuts:
        return "need_nuts", []
    except Exception:
        return "answers", [" ".join(traceback.format_exc().splitlines()[-4:])]


def study(cell: str, seeds: int) -> pd.DataFrame:
    counts, found = Counter({"answers": 0, "refusals": 0, "need_nuts": 0}), []
    with TemporaryDirectory() as folder:
        for asking in askings(cell):
            outcome, wrong = judged(asking, seeds, Path(folder))
            counts[outcome] += 1
            found += [f"[{asking}] {fault}" for fault in wrong]
    SharingFits.fits.clear()
    return pd.DataFrame([{**counts, "faults": len(found), "what": " | ".join(found)}])


def _written(table: pd.DataFrame, file: Path) -> Path:
    table.to_csv(file, index=False)
    return file


if __name__ == "__main__":
    harness.main(study, CELLS, 3, __doc__)
