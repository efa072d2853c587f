"""Running a study."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.result import Result
from bayesmaint.decisions.overhaul import overhaul
from bayesmaint.models.catalogue import choose_model
from bayesmaint.models.fit import Fit
from bayesmaint.records.any_kind import read_records
from bayesmaint.study.schema import Study, read_study


def run_study(
    path: str | os.PathLike[str],
    *,
    plug_in: bool = False,
    engine: str | None = None,
    draws: int | None = None,
    seed: int | None = None,
) -> Any:
    """Run a study file, and return the answer to its question, or its fit if it asks none.

    With `plug_in`, decide at point estimates as the papers do. The other arguments override the study's [sampling].

    >>> import bayesmaint as bm
    >>> round(bm.run_study("models/switches.toml", plug_in=True).recommended, 1)  # simulated data
    123.3
    """
    return Run(Path(path), read_study(Path(path)), plug_in, {"engine": engine, "draws": draws, "seed": seed}).result()


@dataclass(frozen=True)
class Run:
    path: Path
    study: Study
    plug_in: bool
    overrides: dict[str, Any]  # of the sampling; None leaves the study's value

    def result(self) -> Result:
        try:
            fit = self._fit()
            return overhaul(fit, **self.study.overhaul.given()) if self.study.overhaul else fit
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None

    @property
    def inputs(self) -> list[Path]:
        return [self.path, self._beside(self.study.data.file)]

    def _beside(self, name: str) -> Path:
        path = self.path.resolve().parent / name if self.path.is_symlink() else self.path.parent / name
        short = Path(os.path.normpath(path))
        return short if short.resolve() == path.resolve() else path

    def _fit(self) -> Any:
        study = self.study
        records = read_records(self._beside(study.data.file), **study.data.given("file"))
        model = choose_model(records, study.model.name, study.priors, study.model.given("name"))
        sampling = study.sampling.given() | {key: value for key, value in self.overrides.items() if value is not None}
        fit: Fit = model.fit(records, **sampling)
        if study.estimates or self.plug_in:
            point = fit.plug_in(**study.estimates)  # without plug_in too, so that a misspelt key is always an error
            return point if self.plug_in else fit
        return fit
