"""Running a study."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from bayesmaint.core.errors import prefixed
from bayesmaint.core.results.collection import Collection
from bayesmaint.core.results.notices import unused
from bayesmaint.core.results.result import Result
from bayesmaint.study.case import Case
from bayesmaint.study.schema import Study, read_study


def run_study(
    path: str | os.PathLike[str],
    *,
    plug_in: bool = False,
    engine: str | None = None,
    draws: int | None = None,
    seed: int | None = None,
) -> Result:
    """Run a study file, and return the answer to its question, or its fit if it asks none.

    With `plug_in`, decide at point estimates as the papers do. The other arguments override the study's [sampling].

    >>> import bayesmaint as bm
    >>> round(bm.run_study("models/switches.toml", plug_in=True).recommended, 1)  # simulated data
    123.3
    """
    overrides = {"engine": engine, "draws": draws, "seed": seed}
    given = {key: value for key, value in overrides.items() if value is not None}
    study = read_study(Path(path))
    return answered(study, plug_in, given, study.level)


def answered(study: Study, plug_in: bool, sampling: dict[str, Any], level: float) -> Result:
    def answer(case: Case) -> Result:
        case, idle = replace(case, plug_in=plug_in, sampling=case.sampling | sampling, level=level), []
        if plug_in and not case.parts and any(value for key, value in case.checks.items() if key != "compare_models"):
            case = replace(case, checks={"compare_models": case.checks.get("compare_models")})
            idle.append(unused("[checks] is about the posterior, so it was left out at point estimates."))
        return case.answer().extended(notices=idle)

    with prefixed(str(study.path)):
        if isinstance(study.cases, Case):
            return answer(study.cases)
        answers = {}
        for name, case in study.cases.items():
            with prefixed(f"case {name!r}"):
                answers[name] = answer(case)
        return Collection("case", answers)
