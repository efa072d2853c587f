"""The [compare] section."""

from typing import TYPE_CHECKING, Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.result import Result
from bayesmaint.decisions.comparison.question import compare
from bayesmaint.inference.storage import is_netcdf
from bayesmaint.models.catalogue import load
from bayesmaint.models.lifetimes import Weibull
from bayesmaint.study.section import Question

if TYPE_CHECKING:
    from bayesmaint.study.run import Run


class CompareQuestion(Question):
    lives: dict[str, str] | None = None
    shape_factor: float | None = None
    scale_factor: float | None = None
    step: float | None = None
    failure_probability: float | None = None
    age: float | None = None
    block_cost: Any = None
    block_hours: Any = None
    block_interval: float | None = None
    hours_per_year: float | None = None
    min_availability: float | None = None
    as_published: bool | None = None

    def answer(self, run: "Run") -> Result:
        case = run.case
        if case.data.file is None or case.priors or case.estimates or case.model.given():
            raise InputError(
                "[compare] takes its components from the file in [data], and their priors from that table."
            )
        files = {name: run.file(path) for name, path in (self.lives or {}).items()}
        lives = {
            name: load(path) if is_netcdf(path) else Weibull().fit(path, **run.sampling) for name, path in files.items()
        }
        sampling = {name: value for name, value in run.sampling.items() if name != "engine"}
        return compare(
            run.file(case.data.file),
            lives=lives,
            plug_in=run.plug_in,
            **self.given("lives"),
            **sampling,
            **case.data.given("file"),
        )
