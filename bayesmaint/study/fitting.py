"""From records and settings given by name to an answer: what studies and commands both do."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.notices import Notice, unused
from bayesmaint.core.result import Result
from bayesmaint.core.wording import listed
from bayesmaint.decisions.model_comparison import ranked
from bayesmaint.inference.design import columns_in
from bayesmaint.models.catalogue import MODELS_FOR, choose_model
from bayesmaint.records.base import Records


@dataclass(frozen=True)
class Recipe:
    name: str | None
    priors: Mapping[str, Any]
    options: Mapping[str, Any]  # the model's own, and `at`
    sampling: Mapping[str, Any]
    plug_in: bool
    estimates: Mapping[str, Any]

    def reading(self, keywords: dict[str, Any]) -> dict[str, Any]:
        """The options for reading, with the formula's columns among the covariates."""
        columns = [*(keywords.get("covariates") or ()), *columns_in(self.options.get("formula"))]
        return keywords | ({"covariates": list(dict.fromkeys(columns))} if columns else {})

    def idle(self, reading: Mapping[str, Any]) -> Iterator[Notice]:
        """Warn of the columns that are read as covariates, and that no formula uses."""
        used = columns_in(self.options.get("formula"))
        if names := [name for name in reading.get("covariates") or () if name.casefold() not in used]:
            yield unused(f"No formula holds the covariate {listed(names)}, so it changes nothing. Add it to one.")

    def fit(self, records: Records) -> Any:
        options = {name: value for name, value in self.options.items() if name != "at"}
        return self.finished(choose_model(records, self.name, self.priors, options).fit(records, **self.sampling))

    def finished(self, fit: Any) -> Any:
        if at := self.options.get("at"):
            if not hasattr(fit, "at"):
                raise InputError("at: this model has no covariates. Leave it out.")
            fit = fit.at(at)
        if self.estimates or self.plug_in:
            point = fit.plug_in(**self.estimates)  # without plug_in too, so that a misspelt key is always an error
            return point if self.plug_in else fit
        return fit

    def under_every_model(self, records: Records, decide: Callable[[Any], Result] | None) -> Result:
        """Each family takes the priors and options that it knows."""
        models = MODELS_FOR.get(type(records), ())
        choose_model(records, self.name, self.priors, {})  # refuses a misspelt prior
        makers = {}
        for model in models:
            known = {field.name for field in fields(model)} | {"at"}
            priors, options = ({k: v for k, v in each.items() if k in known} for each in (self.priors, self.options))
            makers[model.name] = partial(
                replace(self, name=model.name, priors=priors, options=options, estimates={}).fit, records
            )
        return ranked(makers, decide)
