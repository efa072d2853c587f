"""A user's own posterior, in the place of a fit."""

from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np
import xarray as xr

from bayesmaint.checks.estimate import Estimate
from bayesmaint.core.errors import InputError
from bayesmaint.models.fit import EXTERNAL, PLUG_IN, Fit
from bayesmaint.models.posterior import Posterior


@dataclass(frozen=True)
class OwnLaw:
    """All that a report asks of a model."""

    samples: xr.Dataset
    name: str
    domains: dict[str, Any] = field(default_factory=dict)

    def estimate(self, records: Any) -> Estimate:
        return Estimate(self.samples.isel(chain=[0], draw=[0]) * np.nan, {"loglik": np.nan})

    def formula_in_words(self, records: Any) -> str:
        return f"Model: your own law, {self.name}, in {records.time_unit}. It was not checked against any records."


@dataclass(frozen=True, eq=False, repr=False)
class OwnFit(Fit):
    given: Posterior = field(kw_only=True)

    @property
    def posterior(self) -> Posterior:
        return self.given

    is_traceable, is_external = False, True

    def arviz_groups(self) -> dict[str, xr.Dataset]:
        return self.sampled_groups()

    @property
    def pymc_model(self) -> NoReturn:
        raise InputError("pymc_model: a law of your own has none here. Use the model that made its draws.")

    def plug_in(self, **values: Any) -> NoReturn:
        raise InputError("plug_in: a law of your own has no estimate. Give Posterior.of one number for each parameter.")

    def with_draws(self, trace: Any) -> NoReturn:
        raise InputError("with_draws: for a law of your own, give the other draws to Posterior.of.")

    def save(self, path: Any) -> NoReturn:
        raise InputError("save: a law of your own is code, which a saved fit does not hold. Save its draws instead.")


def is_of(fit: Any, *kinds: str) -> bool:
    return isinstance(fit, Fit) and fit.posterior.kind in kinds


def as_fit(given: Fit | Posterior) -> Fit:
    """A posterior as a fit, which a decision can then report on. Anything else is left as it is."""
    if not isinstance(given, Posterior):
        return given
    model: Any = OwnLaw(given.samples, ", ".join(dict.fromkeys(type(law).__name__ for law in given.laws.values())))
    return OwnFit(model, given.records, given.samples, given.seed, PLUG_IN if given.is_point else EXTERNAL, given=given)
