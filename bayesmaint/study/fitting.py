"""From settings given by name to a fit."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import partial
from pathlib import Path
from typing import Any, Self

from bayesmaint.core.errors import InputError
from bayesmaint.decisions.model_comparison import rivals_for
from bayesmaint.inference.storage import is_netcdf
from bayesmaint.inference.structure.design import columns_in
from bayesmaint.models.base import Model
from bayesmaint.models.catalogue import choose_model, load
from bayesmaint.reading.any_kind import read_records
from bayesmaint.records.absent import NoRecords
from bayesmaint.records.base import Records
from bayesmaint.records.published import published

Keys = dict[str, Any]


@dataclass(frozen=True)
class Recipe:
    """Each mapping holds the keys that the user set in that section of a study."""

    file: Path | None = None
    data: Keys = field(default_factory=dict)
    published: Keys = field(default_factory=dict)
    model: Keys = field(default_factory=dict)
    priors: Keys = field(default_factory=dict)
    estimates: Keys = field(default_factory=dict)
    sampling: Keys = field(default_factory=dict)
    plug_in: bool = False

    @property
    def is_saved(self) -> bool:
        return self.file is not None and (is_netcdf(self.file) or self.file.suffix == ".nc")

    @property
    def reading(self) -> Keys:
        """The options for reading, with the formula's columns among the covariates."""
        columns = [*self.data.get("covariates", ()), *columns_in(self.model.get("formula"))]
        return self.data | ({"covariates": list(dict.fromkeys(columns))} if columns else {})

    def records(self) -> Records:
        if self.file and self.published:
            raise InputError("published: an estimate takes the place of a file of records. Give only one of them.")
        if self.file:
            return read_records(self.file, **self.reading)
        if not (self.published or self.priors or self.model.keys() & {"name", "prior_fit"}):
            raise InputError("give a file of records, a published estimate, or priors such as --prior b10=2000..5000.")
        nothing = NoRecords.of(**self.data)
        return replace(published(**self.published), **self.data) if self.published else nothing

    def by_default(self, model: str | None) -> Self:
        """With this model, unless one is named."""
        return replace(self, model={"name": model} | self.model)

    def model_for(self, records: Records) -> Model[Any]:
        return choose_model(records, self.model.get("name"), self.priors, self.model | {"name": None, "at": None})

    def fit(self, records: Records | None = None, model: Model[Any] | None = None) -> Any:
        """Fit the records, or open the fit saved in their place."""
        if records is None and self.file and self.is_saved:
            for key in sorted({*self.data, *self.model, *self.sampling} - {"at"}) or (["prior"] if self.priors else []):
                raise InputError(f"{self.file}: a saved fit cannot take {key}. Leave it out, or fit the records again.")
            fit: Any = load(self.file)
        else:
            records = records or self.records()
            fit = (model or self.model_for(records)).fit(records, **self.sampling)
        if at := self.model.get("at"):
            if not hasattr(fit, "at"):
                raise InputError("at: this model has no covariates. Leave it out.")
            fit = fit.at(at)
        # Estimates are tried without plug_in too, so that a misspelt key is always an error.
        point = fit.plug_in(**self.estimates) if self.estimates or self.plug_in else None
        return point if self.plug_in else fit

    def rival_fits(self, records: Records) -> dict[str, Callable[[], Any]]:
        """What fits each model that takes these records, with the priors and options that it knows."""
        rivals = rivals_for(records)
        fitters: dict[str, Callable[[], Any]] = {}
        choose_model(records, self.model.get("name"), self.priors, {})  # refuses a misspelt prior
        for model in rivals:
            known = {field.name for field in fields(model)} | {"at"}
            priors, options = ({k: v for k, v in each.items() if k in known} for each in (self.priors, self.model))
            rival = replace(self, model=options | {"name": model.name}, priors=priors, estimates={})
            fitters[model.name] = partial(rival.fit, records)
        return fitters
