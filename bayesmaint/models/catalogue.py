"""Models by name, for the command line, studies and saved fits."""

from collections.abc import Mapping
from dataclasses import fields
from importlib import import_module
from os import PathLike
from pathlib import Path
from pkgutil import iter_modules
from typing import Any

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.inference import storage
from bayesmaint.models import families
from bayesmaint.models.base import Model
from bayesmaint.models.defects.delay_time import DelayTime
from bayesmaint.models.defects.onset_and_delay import OnsetAndDelay
from bayesmaint.models.failures.hazard import HazardModel
from bayesmaint.models.failures.processes import ConstantRate, LogLinear, PowerLaw
from bayesmaint.models.families.weibull import Weibull
from bayesmaint.models.fit import Fit
from bayesmaint.models.own_law import OWN_MODELS
from bayesmaint.models.priors.shapes import ShapePopulation
from bayesmaint.models.repairs import FailureAndRepair
from bayesmaint.models.validation import check_fit
from bayesmaint.records.absent import NoRecords
from bayesmaint.records.base import Records

_FILES = [import_module(f"{families.__name__}.{file.name}") for file in iter_modules(families.__path__)]
_FOUND = {
    model
    for file in _FILES
    for model in vars(file).values()
    if isinstance(model, type) and issubclass(model, HazardModel) and model.__module__ == file.__name__
}
_DEFAULTS: list[Any] = [Weibull, PowerLaw, LogLinear, ConstantRate]
_RIVALS = sorted(_FOUND - {Weibull}, key=lambda model: (not model.baseline.is_one_trend, model.name))
_ALL: list[Any] = [*_DEFAULTS, *_RIVALS, DelayTime, OnsetAndDelay, FailureAndRepair]
MODELS: dict[str, type[Model[Any]]] = {model.name: model for model in _ALL}
RECORDS = {records.kind: records for model in MODELS.values() for records in model.takes}
# The first model of each kind of record is its default. With no records, any model may be named.
MODELS_FOR = {kind: [model for model in MODELS.values() if kind in model.takes] for kind in RECORDS.values()}
MODELS_FOR[NoRecords] = list(MODELS.values())


def choose_model(
    records: Records, name: str | None, priors: Mapping[str, Any], options: Mapping[str, Any]
) -> Model[Any]:
    """The model of this name, or the default for these records. Options that are None keep their defaults."""
    suitable = {model.name: model for model in MODELS_FOR[type(records)]}
    if name is not None and name not in suitable:
        raise InputError(f"for {records.source}, {unknown('model', name, suitable)}")
    model = suitable[name or next(iter(suitable))]
    for parameter in priors:
        if parameter not in model.domains:
            raise InputError(f"prior: {unknown('parameter', parameter, model.domains)}")
    given = {option: value for option, value in options.items() if value is not None}
    for option in given.keys() - {field.name for field in fields(model)}:
        raise InputError(f"{option}: the {model.name} model has no such option. Leave it out.")
    if "prior_fit" in given:
        given["prior_fit"] = _earlier(given["prior_fit"])
    return model(**priors, **given)


def _earlier(path: str | PathLike[str]) -> Fit | ShapePopulation:
    with storage.reading(Path(path)) as (groups, saved):
        return ShapePopulation.restore(groups, saved) if "population" in saved else _restored(groups, saved)


def load(path: str | PathLike[str]) -> Fit:
    """Open a fit that `save` wrote. It gives the same decisions as the original."""
    with storage.reading(Path(path)) as (groups, saved):
        if "population" in saved:
            raise InputError(f"{path}: it holds a population of shapes, not a fit. Give it as --prior-fit.")
        if saved["model"].get("is_own") and (name := saved["model"]["name"]) not in OWN_MODELS:
            raise InputError(f"{path}: it is a fit of your own law {name!r}. Call model_of for that law first.")
        return _restored(groups, saved)


def _restored(groups: Mapping[str, Any], saved: Mapping[str, Any]) -> Fit:
    model = (MODELS | OWN_MODELS)[saved["model"]["name"]].from_dict(saved["model"])
    records = RECORDS[saved["records"]["kind"]].restore(groups["observed_data"], saved["records"])
    fit = model.fit_kind_for(records)(
        model, records, groups["posterior"], saved["seed"], saved["engine"], groups.get("sample_stats")
    )
    check_fit(fit)
    return fit.select(saved.get("selection", {}))
