"""A posterior, with the model and records that it came from."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.checks.estimate import Estimate, wald
from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.inputs.distributions import RANGE_OPENING
from bayesmaint.core.inputs.uncertain import Domain, as_number, for_each
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import SAMPLE, by_label, shown
from bayesmaint.core.results.arviz_versions import arviz, group_of
from bayesmaint.core.results.intervals import LEVEL, Wald, credible
from bayesmaint.core.results.notices import NotChecked
from bayesmaint.core.results.public import PublicFace
from bayesmaint.core.results.result import Result
from bayesmaint.core.text.wording import listed
from bayesmaint.inference import storage
from bayesmaint.inference.graph.variables import latent_aside, latent_in
from bayesmaint.inference.samplers.diagnostics import Diagnostics, diagnose
from bayesmaint.models.pointwise.base import PointwiseLikelihood
from bayesmaint.models.pointwise.libraries import free_variables, further_groups, open_model
from bayesmaint.models.posterior import Posterior
from bayesmaint.models.words import FitWords
from bayesmaint.records.absent import NoRecords
from bayesmaint.records.base import Records

if TYPE_CHECKING:
    from bayesmaint.models.base import Model

PLUG_IN, EXTERNAL = "plug-in", "external"
UNKNOWN_PRIOR = "not known, since the draws are your own"
SUMMARY_COLUMNS = ["median", "lower", "upper", "classical", "classical_lower", "classical_upper"]
NO_ESTIMATE = Wald(np.nan, np.nan, np.nan)
PUBLIC_NAMES = """
    model records seed engine draws posterior diagnostics mle plug_in save idata pymc_model with_draws
    groups group at each_group warnings not_checked predictive_check repair_evidence trend
    summary intervals to_dict to_markdown to_latex plot
    wear_out wear_out_of reliability hazard life mean_life mean_life_has_mean
"""


def domain_of(name: str, domains: Mapping[str, Domain]) -> Domain:
    """Of a parameter that has a prior by name, or of one that comes of a model's structure."""
    by_ending = {"ratio": Domain.POSITIVE, "spread": Domain.NON_NEGATIVE, "span": Domain.POSITIVE}
    return domains.get(name) or by_ending.get(name.rpartition("_")[2], Domain.REAL)


class Groups(tuple[str, ...]):
    """The names of a fit's groups. A name as an index gives that group's fit, as a mapping would."""

    _fit_of: Callable[[str], Any]

    def __new__(cls, names: Iterable[str], fit_of: Callable[[str], Any]) -> Self:
        groups = super().__new__(cls, names)
        groups._fit_of = fit_of
        return groups

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return super().__getitem__(key)
        if key not in self:
            raise KeyError(key)
        return self._fit_of(key)

    def keys(self) -> tuple[str, ...]:
        return tuple(self)

    def values(self) -> list[Any]:
        return list(map(self._fit_of, self))

    def items(self) -> list[tuple[str, Any]]:
        return list(zip(self, self.values(), strict=True))

    def get(self, name: str, default: Any = None) -> Any:
        return self._fit_of(name) if name in self else default

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (tuple(self), self._fit_of)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result, PublicFace):
    """Draws from a posterior. Get one from a model's `fit`, or from `load`."""

    words = FitWords

    model: "Model[Any]"
    records: Records
    samples: xr.Dataset  # not to be changed: `draws` gives a copy
    seed: int
    engine: str
    statistics: xr.Dataset | None = None  # the sampler's, if the draws come from chains
    part_of: "Fit | None" = None  # the fit that this is a part of
    selection: dict[str, Any] = field(default_factory=dict)  # which part: its "group", and the covariates "at"

    @classmethod
    def public_names(cls) -> list[str]:
        return PUBLIC_NAMES.split()

    @property
    def draws(self) -> xr.Dataset:
        """The parameters over `chain` and `draw`, and over further dimensions where there are several of a kind."""
        reported = self.samples.drop_vars(latent) if (latent := latent_in(self.samples)) else self.samples
        return reported.copy(data={name: reported.variables[name].data.copy() for name in reported})

    @property
    @abstractmethod
    def posterior(self) -> Posterior:
        """The fit as decisions see it."""

    @property
    def groups(self) -> Groups:
        """The names of the groups that the fit tells apart. Partial pooling of failures adds "new group"."""
        return Groups(self.samples["group"].to_numpy().tolist() if "group" in self.samples.dims else (), self.group)

    def group(self, name: str) -> Self:
        """The fit as it applies to one group."""
        if "group" not in self.samples.dims:
            raise InputError("group: fit with a `pool` first.")
        if name not in self.samples.indexes["group"]:
            raise InputError(unknown("group", name, self.groups))
        if name not in self._group_fits:
            self._group_fits[name] = self._fit_of_group(name)
        return self._group_fits[name]

    @cached_property
    def _group_fits(self) -> dict[str, Self]:
        return {}

    def _fit_of_group(self, name: str) -> Self:
        draws = self.samples.sel(group=name, drop=True)
        draws = draws.drop_vars([key for key in draws if str(key).endswith("_spread") and key != "unit_spread"])
        model, records = self.model.for_group(self.records, name), self.model.records_of_group(self.records, name)
        return replace(self._part(draws, group=name), model=model, records=records)

    def _part(self, draws: xr.Dataset, **selection: Any) -> Self:
        return replace(self, samples=draws, part_of=self.whole, selection=self.selection | selection)

    @property
    def pymc_model(self) -> Any:
        """A new PyMC model with these priors and records, to sample or extend. `idata` holds its free variables."""
        arviz()  # before PyMC imports it, with a notice that is not for our users
        return open_model(self.whole)

    def own_draws(self) -> xr.Dataset:
        return self.draws

    def arviz_groups(self) -> dict[str, xr.Dataset]:
        groups = self.sampled_groups() | {"observed_data": self.records.to_dataset()}
        return groups if self.is_plug_in else groups | further_groups(self)

    def sampled_groups(self) -> dict[str, xr.Dataset]:
        posterior = self.draws.assign(free_variables(self)) if self.is_traceable else self.draws
        return {"posterior": posterior} | self._statistics

    @property
    def is_traceable(self) -> bool:
        """Whether the draws fix the free variables of `pymc_model`. An estimate may lack what ties groups together."""
        return not self.is_plug_in or (self.whole is self and bool(self.model.routes(self.records).quadrature))

    @property
    def whole(self) -> Self:
        """The fit that this is a part of, or else itself."""
        return cast(Self, self.part_of or self)

    def narrowed(self, draws: xr.Dataset) -> xr.Dataset:
        """Other draws of the whole fit's parameters, as they apply to this part."""
        return replace(self.whole, samples=draws).select(self.selection).samples

    @cached_property
    def pointwise(self) -> PointwiseLikelihood | None:
        return self.whole.model.pointwise(self)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """The worst `r_hat`, `ess_bulk` and `ess_tail` over the parameters, and the number of `divergences`."""
        return diagnose(self.samples, self.statistics, self.is_external)

    @property
    def mle(self) -> Mapping[str, float | None] | None:
        """The maximum-likelihood estimates and `loglik`. None stands for what does not exist."""
        values = self.estimate.values | self.estimate.log_likelihoods
        if not np.isfinite(list(self.estimate.log_likelihoods.values())).any():
            return None
        return FrozenMapping({name: value if np.isfinite(value) else None for name, value in values.items()})

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """Each parameter's posterior median and credible interval, and its classical estimate and Wald interval."""
        classical = self._wald(level)
        rows = {
            name: (*credible(draws, level), *classical.get(name, NO_ESTIMATE))
            for name, draws in self.quantities().items()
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
        if missing := [name for name, draw in by_label(shown(point)).items() if not np.isfinite(draw).all()]:
            raise InputError(
                f"{self.records.source}: there is no finite maximum-likelihood estimate of {listed(missing)} to plug "
                "in. Use the posterior, or state the values."
            )
        return replace(self, samples=point, engine=PLUG_IN, statistics=None)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the draws, records, priors and seed to a NetCDF file. Only an earlier saved fit is overwritten."""
        fit, selection = (self, {}) if self.is_plug_in else (self.whole, self.selection)
        description = {"model": fit.model.to_dict(), "records": fit.records.to_dict(), "selection": selection}
        groups = {"posterior": fit.samples, "observed_data": fit.records.to_dataset()} | self._statistics
        storage.write(Path(path), groups, description | {"engine": fit.engine, "seed": fit.seed})

    @property
    def _statistics(self) -> dict[str, xr.Dataset]:
        return {} if self.statistics is None else {"sample_stats": self.statistics.copy(deep=True)}

    def with_draws(self, trace: Any) -> Self:
        """This fit with other draws of its parameters, such as those of an extended `pymc_model`.

        `trace` is what PyMC or nutpie returns, or a Dataset of draws. Every decision accepts the result.
        """
        is_trace = not isinstance(trace, xr.Dataset) and hasattr(trace, "posterior")
        draws = group_of(trace, "posterior") if is_trace else trace
        for name, reported in self.samples.items():
            labels = [dim for dim in reported.dims if dim not in SAMPLE]
            theirs = draws.get(name) if isinstance(draws, xr.Dataset) else None
            if (
                theirs is None
                or theirs.dims != reported.dims
                or not all(theirs[dim].equals(reported[dim]) for dim in labels)
            ):
                raise InputError(
                    f"with_draws: give draws of {name!r} over {listed(map(str, reported.dims))}, as the fit has."
                )
            if not domain_of(str(name), self.model.domains).holds(theirs.to_numpy()):
                raise InputError(f"with_draws: some draws of {name!r} are not possible. Check its prior.")
        statistics = None
        if is_trace and hasattr(trace, "sample_stats") and "diverging" in group_of(trace, "sample_stats"):
            statistics = group_of(trace, "sample_stats")[["diverging"]].drop_attrs()
        samples = latent_aside(draws[[*self.samples, *latent_in(draws)]]).drop_attrs().compute()
        return replace(self, samples=samples, engine=EXTERNAL, statistics=statistics, part_of=None, selection={})

    def select(self, selection: dict[str, Any]) -> Self:
        return self.group(selection["group"]) if "group" in selection else self

    @property
    def _point(self) -> xr.Dataset:
        return self.estimate.points.isel(draw=[0])

    @property
    def is_plug_in(self) -> bool:
        return self.engine == PLUG_IN

    @property
    def is_external(self) -> bool:
        """Whether the draws are the user's. The model's priors then say nothing of them."""
        return self.engine == EXTERNAL

    def priors_in_words(self) -> dict[str, str]:
        if self.is_external:
            return dict.fromkeys(map(str, shown(self.draws)), UNKNOWN_PRIOR)
        return self.model.priors_in_words(self.records)

    def records_in_words(self) -> str:
        return (
            "No records were given." if self.is_external and isinstance(self.records, NoRecords) else repr(self.records)
        )

    @property
    def size(self) -> int:
        return self.samples.sizes["chain"] * self.samples.sizes["draw"]

    @cached_property
    def estimate(self) -> Estimate:
        return self.model.estimate(self.records)

    @property
    def not_checked(self) -> tuple[NotChecked, ...]:
        """The checks that could not be made, each with the `code` of its warning, `what` it is and the `reason`."""
        return ()

    @cached_property
    def classical(self) -> Self:
        """The points of the estimate as a fit, so that any formula gives its delta-method interval."""
        return replace(self, samples=self.estimate.points, engine=PLUG_IN, statistics=None)

    def _known(self, name: str, value: Any, like: xr.DataArray) -> Any:
        domain, dims = self.model.domains[name], [str(dim) for dim in like.dims if dim not in SAMPLE]
        if not dims:
            return as_number(value, f"estimate of {name}", domain)
        each = for_each(value, like[dims[-1]].to_numpy().tolist(), f"estimate of {name}", dims[-1])
        return [as_number(item, f"estimate of {name}[{label}]", domain) for label, item in each.items()]

    def quantities(self) -> dict[str, Array]:
        """The flat draws of what the summary shows."""
        return by_label(shown(self.samples))

    def _wald(self, level: float) -> dict[str, Wald]:
        with np.errstate(all="ignore"):
            return {name: wald(points, level) for name, points in self.classical.quantities().items()}

    def headline(self, level: float) -> dict[str, Any]:
        figures = [credible(draws, level).columns(name) for name, draws in by_label(shown(self.samples)).items()]
        return {column: value for columns in figures for column, value in columns.items()}

    def fits(self) -> dict[str, Any]:
        return {"posterior": self}

    def model_figures(self) -> dict[str, Any]:
        model, records = self.whole.model, self.whole.records
        return {
            "name": model.name,
            "formula": model.formula_in_words(records),
            "priors": {name: text.partition(RANGE_OPENING)[0] for name, text in self.whole.priors_in_words().items()},
        }

    def figures(self, level: float) -> dict[str, Any]:
        parameters, classical = by_label(shown(self.samples)), self._wald(level)
        return {
            "data": self.records.figures(),
            "model": self.model_figures(),
            "engine": self.engine,
            "seed": self.seed,
            "draws": self.size,
            "diagnostics": self.diagnostics,
            "parameters": {name: credible(draws, level) for name, draws in parameters.items()},
            "mle": self.mle,
            "wald": self.mle and {name: classical[name] for name in parameters if name in classical},
            "not_checked": list(self.not_checked),
        }
