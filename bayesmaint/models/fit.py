"""A posterior, with the model and records that it came from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.checks.estimate import Estimate, wald
from bayesmaint.core.arrays import Array
from bayesmaint.core.draws import SAMPLE, by_label
from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.intervals import LEVEL, Wald, credible
from bayesmaint.core.notices import Notice
from bayesmaint.core.result import Account, Result
from bayesmaint.core.uncertain import Domain, as_number, for_each
from bayesmaint.core.wording import level_percent, listed
from bayesmaint.inference import storage
from bayesmaint.inference.arviz_versions import group_of, inference_data
from bayesmaint.inference.diagnostics import Diagnostics, diagnose
from bayesmaint.records.base import Records

if TYPE_CHECKING:
    from bayesmaint.models.base import Model

PLUG_IN = "plug-in"
SUMMARY_COLUMNS = ["median", "lower", "upper", "classical", "classical_lower", "classical_upper"]
NO_ESTIMATE = Wald(np.nan, np.nan, np.nan)
EARLIER_PRIOR = Notice(
    "earlier_prior",
    "This fit was saved with a default prior that has since been corrected. That prior can take an old survivor or a "
    "young group for wear-out, and gives advice even with no failures. Fit the records again before acting.",
)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """Draws from a posterior. Get one from a model's `fit`, or from `load`."""

    model: "Model[Any]"
    records: Records
    _draws: xr.Dataset
    seed: int
    engine: str
    _statistics: xr.Dataset | None = None  # the sampler's, if the draws come from chains

    @property
    def draws(self) -> xr.Dataset:
        """The parameters over `chain` and `draw`, and over further dimensions where there are several of a kind."""
        return self._draws.copy(deep=True)

    @property
    def idata(self) -> Any:
        """The fit as ArviZ takes it: an InferenceData under ArviZ 0.23, a DataTree under ArviZ 1."""
        return inference_data(self._groups)

    @property
    def pymc_model(self) -> Any:
        """A new PyMC model with these priors and records, to sample or extend."""
        return self.model.build(self.records)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """The worst `r_hat`, `ess_bulk` and `ess_tail` over the parameters, and the number of `divergences`."""
        return diagnose(self._draws, self._statistics)

    @property
    def mle(self) -> Mapping[str, float | None] | None:
        """The maximum-likelihood estimates and `loglik`. None stands for what does not exist."""
        values = self.estimate.values | self.estimate.log_likelihoods
        if not np.isfinite(list(self.estimate.log_likelihoods.values())).any():
            return None
        return FrozenMapping({name: value if np.isfinite(value) else None for name, value in values.items()})

    def remarks(self) -> Iterator[Notice]:
        yield from self.records.warnings
        if self.is_plug_in:
            return
        if self.model.at_largest_age and self._rests_on_earlier_prior:
            yield EARLIER_PRIOR
        yield from self.diagnostics.notices()
        yield from self._notices()

    @property
    def _rests_on_earlier_prior(self) -> bool:
        return False

    @property
    def reach(self) -> float:
        """The oldest age that the records speak for. It is zero if they hold no ages."""
        return getattr(self.records, "reach", 0.0)

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """Each parameter's posterior median and credible interval, and its classical estimate and Wald interval."""
        classical = self._wald(level)
        rows = {
            name: (*credible(draws, level), *classical.get(name, NO_ESTIMATE))
            for name, draws in self._quantities().items()
        }
        return pd.DataFrame.from_dict(rows, orient="index", columns=SUMMARY_COLUMNS).rename_axis("quantity")

    def plug_in(self, **values: Any) -> Self:
        """This fit with one draw, at the maximum-likelihood estimate. Decisions from it are the classical ones.

        Values given by name, each a number or one number for each label, take the place of the estimates.
        """
        point = self._point.copy(deep=True)
        for name, value in values.items():
            if name not in point:
                raise InputError(f"estimates: {unknown('parameter', name, map(str, point))}")
            point[name].data[0, 0] = self._known(name, value, point[name])
        if missing := [name for name, draw in by_label(point).items() if not np.isfinite(draw).all()]:
            raise InputError(
                f"{self.records.source}: there is no finite maximum-likelihood estimate of {listed(missing)} to plug "
                "in. Use the posterior, or state the values."
            )
        return replace(self, _draws=point, engine=PLUG_IN, _statistics=None)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the draws, records, priors and seed to a NetCDF file. Only an earlier saved fit is overwritten."""
        fit, selection = self._saved_as
        description = {"model": fit.model.to_dict(), "records": fit.records.to_dict(), "selection": selection}
        storage.write(Path(path), fit._groups, description | {"engine": fit.engine, "seed": fit.seed})

    def with_draws(self, trace: Any) -> Self:
        """This fit with other draws of its parameters, such as those of an extended `pymc_model`.

        `trace` is what PyMC or nutpie returns, or a Dataset of draws. Every decision accepts the result.
        """
        is_trace = not isinstance(trace, xr.Dataset) and hasattr(trace, "posterior")
        draws = group_of(trace, "posterior") if is_trace else trace
        for name, own in self._draws.items():
            labels = [dim for dim in own.dims if dim not in SAMPLE]
            theirs = draws.get(name) if isinstance(draws, xr.Dataset) else None
            if theirs is None or theirs.dims != own.dims or not all(theirs[dim].equals(own[dim]) for dim in labels):
                raise InputError(
                    f"with_draws: give draws of {name!r} over {listed(map(str, own.dims))}, as the fit has."
                )
            if not self.model.domains.get(str(name), Domain.REAL).holds(theirs.to_numpy()):
                raise InputError(f"with_draws: some draws of {name!r} are not possible. Check its prior.")
        statistics = None
        if is_trace and hasattr(trace, "sample_stats") and "diverging" in group_of(trace, "sample_stats"):
            statistics = group_of(trace, "sample_stats")[["diverging"]].drop_attrs()
        return replace(self, _draws=draws[list(self._draws)].drop_attrs(), engine="external", _statistics=statistics)

    @property
    def _saved_as(self) -> tuple["Fit", dict[str, Any]]:
        """The fit to write, and which part of it this one is."""
        return self, {}

    def _select(self, selection: dict[str, Any]) -> Self:
        return self

    @property
    def _point(self) -> xr.Dataset:
        return self.estimate.points.isel(draw=[0])

    @property
    def is_plug_in(self) -> bool:
        return self.engine == PLUG_IN

    @property
    def _size(self) -> int:
        return self._draws.sizes["chain"] * self._draws.sizes["draw"]

    @cached_property
    def estimate(self) -> Estimate:
        return self.model.estimate(self.records)

    @cached_property
    def _classical(self) -> Self:
        """The points of the estimate as a fit, so that any formula gives its delta-method interval."""
        return replace(self, _draws=self.estimate.points, engine=PLUG_IN, _statistics=None)

    @property
    def _groups(self) -> dict[str, xr.Dataset]:
        groups = {"posterior": self.draws, "observed_data": self.records.to_dataset()}
        return groups if self._statistics is None else groups | {"sample_stats": self._statistics.copy(deep=True)}

    def _known(self, name: str, value: Any, like: xr.DataArray) -> Any:
        domain, dims = self.model.domains[name], [str(dim) for dim in like.dims if dim not in SAMPLE]
        if not dims:
            return as_number(value, f"estimate of {name}", domain)
        each = for_each(value, like[dims[-1]].to_numpy().tolist(), f"estimate of {name}", dims[-1])
        return [as_number(item, f"estimate of {name}[{label}]", domain) for label, item in each.items()]

    def _quantities(self) -> dict[str, Array]:
        """The flat draws of what the summary shows."""
        return by_label(self._draws)

    def _wald(self, level: float) -> dict[str, Wald]:
        with np.errstate(all="ignore"):
            return {name: wald(points, level) for name, points in self._classical._quantities().items()}

    def _notices(self) -> Iterator[Notice]:
        if missing := [name for name, value in self.estimate.values.items() if not np.isfinite(value)]:
            yield Notice("no_mle", f"These records give no finite maximum-likelihood estimate of {listed(missing)}.")

    def _findings(self, level: float) -> list[str]:
        return []

    def _basis(self, level: float) -> list[str]:
        sentences = [repr(self.records), self.model.formula_in_words(self.records)]
        if self.is_plug_in:
            return [*sentences, "These are plug-in figures: they treat point estimates and median costs as known."]
        priors = "; ".join(f"{name} {prior}" for name, prior in self.model.priors_in_words(self.records).items())
        engine = {"nuts": "NUTS", "external": "the user's own model"}.get(self.engine, self.engine)
        return [
            *sentences,
            f"Priors: {priors}.",
            f"Medians and equal-tailed {level_percent(level)} credible intervals of {self._size:,} draws by {engine}, "
            f"seed {self.seed}: {self.diagnostics}.",
        ]

    def _table(self, summary: pd.DataFrame) -> pd.DataFrame:
        """A summary as it is shown: a plug-in value is no posterior."""
        summary = summary.drop(columns=SUMMARY_COLUMNS[3:]) if summary["classical"].isna().all() else summary
        if not self.is_plug_in:
            return summary
        return summary.drop(columns=["lower", "upper"]).rename(columns={"median": "plug_in"})

    def headline(self, level: float) -> dict[str, Any]:
        figures = [credible(draws, level).columns(name) for name, draws in by_label(self._draws).items()]
        return {column: value for columns in figures for column, value in columns.items()}

    def fits(self) -> dict[str, Any]:
        return {"posterior": self}

    def account(self, level: float) -> Account:
        return Account(self._findings(level), {"summary": self._table(self.summary(level))}, self._basis(level))

    def _model_figures(self) -> dict[str, Any]:
        model, records = self.model, self.records
        return {
            "name": model.name,
            "formula": model.formula_in_words(records),
            "priors": model.priors_in_words(records),
        }

    def figures(self, level: float) -> dict[str, Any]:
        parameters, classical = by_label(self._draws), self._wald(level)
        return {
            "data": self.records.figures(),
            "model": self._model_figures(),
            "engine": self.engine,
            "seed": self.seed,
            "draws": self._size,
            "diagnostics": self.diagnostics,
            "parameters": {name: credible(draws, level) for name, draws in parameters.items()},
            "mle": self.mle,
            "wald": self.mle and {name: classical[name] for name in parameters if name in classical},
        }
