"""Models by name, for the command line, studies and saved fits."""

from collections.abc import Mapping
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.inference import storage
from bayesmaint.models import delay_time, repairs
from bayesmaint.models.base import Model
from bayesmaint.models.lifetimes import Exponential, LogNormal, Normal, Weibull
from bayesmaint.models.processes import ConstantRate, LogLinear, PowerLaw
from bayesmaint.records.absent import NoLifetimes, NoRecords
from bayesmaint.records.base import Records
from bayesmaint.records.counts import Counts
from bayesmaint.records.events import EventLog
from bayesmaint.records.lifetimes import Lifetimes
from bayesmaint.records.published import Published

FAMILIES = (Weibull, Exponential, LogNormal, Normal)
# The first model of each kind of record is its default.
MODELS_FOR: dict[type[Records], tuple[type[Model[Any]], ...]] = {
    Lifetimes: FAMILIES,
    NoLifetimes: FAMILIES,
    Published: (Weibull,),
    EventLog: (PowerLaw, LogLinear, ConstantRate),
    Counts: (ConstantRate,),
    **delay_time.MODELS_FOR,
    **repairs.MODELS_FOR,
}
MODELS = {model.name: model for models in MODELS_FOR.values() for model in models}
RECORDS = {records.kind: records for records in MODELS_FOR} | {NoRecords.kind: NoRecords}


def choose_model(
    records: Records, name: str | None, priors: Mapping[str, Any], options: Mapping[str, Any]
) -> Model[Any]:
    """The model of this name, or the default for these records. Options that are None keep their defaults."""
    suitable = {model.name: model for model in MODELS_FOR.get(type(records), MODELS.values())}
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
        given["prior_fit"] = load(given["prior_fit"])
    return model(**priors, **given)


def load(path: str | PathLike[str]) -> Any:
    """Open a fit that `save` wrote. It gives the same decisions as the original."""
    with storage.reading(Path(path)) as (groups, saved):
        model = MODELS[saved["model"]["name"]].from_dict(saved["model"])
        records = RECORDS[saved["records"]["kind"]].restore(groups["observed_data"], saved["records"])
        fit = model.fit_kind(
            model, records, groups["posterior"], saved["seed"], saved["engine"], groups.get("sample_stats")
        )
        fit._quantities()  # so that missing draws are found now, and reported as damage
        return fit._select(saved.get("selection", {}))
