"""Whether what a file holds could be a fit. One impossible draw would otherwise become advice."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from numbers import Real
from types import NoneType, UnionType
from typing import Any, get_args

import numpy as np
import xarray as xr

from bayesmaint.core.inputs.distributions import SCORES, Distribution, Tabulated
from bayesmaint.core.inputs.uncertain import Domain
from bayesmaint.core.numerics.draws import SAMPLE
from bayesmaint.inference.engines import AUTO, ENGINES, PIVOTS
from bayesmaint.inference.samplers.diagnostics import EFFECTIVE_SIZE, R_HAT
from bayesmaint.inference.storage import Damaged
from bayesmaint.models.base import LARGEST_SEED
from bayesmaint.models.fit import EXTERNAL, PLUG_IN, Fit, domain_of
from bayesmaint.records.base import Records
from bayesmaint.records.lifetimes import STATUSES, Lifetimes

SAVED_ENGINES = {*ENGINES, PIVOTS, PLUG_IN, EXTERNAL} - {AUTO}
AMOUNTS = ("time", "entry", "count", "units", "exposure", "failures", "defects")  # columns that are never blank


def check_fit(fit: Fit) -> None:
    check_fields(fit)
    if not 0 <= fit.seed <= LARGEST_SEED or fit.engine not in SAVED_ENGINES:
        raise Damaged("its seed or its engine is not possible")
    model, records, draws = fit.model, fit.records, fit.samples
    for name, domain in model.domains.items():
        _check_prior(getattr(model, name), name, domain)
    _check_records(records)
    further = [] if fit.is_plug_in else model.structural_parameters(records)  # an estimate has none of those
    check_draws(draws, [*model.parameters(), *further], model.domains)
    for dim, labels in model.labels(records).items() if not (fit.is_plug_in or fit.is_external) else ():
        if dim not in draws.dims or tuple(draws[dim].to_numpy()) != tuple(labels):
            raise Damaged(f"the {dim}s of its draws are not those of its records")
    if fit.statistics is not None and "diverging" not in fit.statistics:
        raise Damaged("the sampler's statistics are not whole")
    fit.quantities()  # and whatever else is missing or out of place fails here
    fit.priors_in_words()


def check_draws(draws: xr.Dataset, names: Iterable[str], domains: Mapping[str, Domain]) -> None:
    for name in names:
        if name not in draws:
            raise Damaged(f"it has no draws of {name!r}")
    for key, values in draws.variables.items():
        if key in draws.data_vars or values.dims[:2] == SAMPLE:
            is_laid_out = values.dims[:2] == SAMPLE and values.size and values.dtype.kind in "fiu"
            if not (is_laid_out and domain_of(str(key), domains).holds(values.to_numpy())):
                raise Damaged(f"some draws of {key!r} are not possible")
    if not all(_is_of_type(value, float) for key, value in draws.attrs.items() if key in (EFFECTIVE_SIZE, R_HAT)):
        raise Damaged("its diagnostics are not numbers")


def check_fields(owner: Any) -> None:
    """Each plain field of a dataclass, and of those within it, has the type that it declares."""
    for field in fields(owner):
        value = getattr(owner, field.name)
        if not _is_of_type(value, field.type):
            raise Damaged(f"its {field.name} is of the wrong type")
        for inner in value.values() if isinstance(value, Mapping) and not isinstance(value, xr.Dataset) else [value]:
            if is_dataclass(inner):
                check_fields(inner)
    if isinstance(owner, Distribution):
        _check_prior(owner, "a parameter", Domain.REAL)


def _is_of_type(value: Any, kind: Any) -> bool:
    """True of any type but the plain ones that JSON holds, and unions of those."""
    if isinstance(kind, UnionType):
        return any(_is_of_type(value, each) for each in get_args(kind))
    if kind is float:
        return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if kind is bool:
        return value in (False, True)
    return type(value) is kind or kind not in (int, str, NoneType)


def _check_prior(prior: Any, name: str, domain: Domain) -> None:
    if isinstance(prior, Mapping):
        for each in prior.values():
            _check_prior(each, name, domain)
    elif prior is not None:
        is_whole = not isinstance(prior, Tabulated) or (
            len(prior.values) == SCORES.size and not np.isnan(prior.values).any()
        )
        if not is_whole or not domain.holds(prior.quantile(0.5)) or prior.quantile(0.25) > prior.quantile(0.75):
            raise Damaged(f"the prior of {name} is not possible")


def _check_records(records: Records) -> None:
    """Only for what no reader could ever have passed."""
    rows = records.rows
    for name in rows.columns.intersection(AMOUNTS):
        if not Domain.NON_NEGATIVE.holds(rows[name].to_numpy(float)):
            raise Damaged(f"a {name} in its records is not possible")
    if isinstance(records, Lifetimes) and not rows["status"].isin(STATUSES).all():
        raise Damaged("a status in its records is not possible")
    if not all(isinstance(text, str) for notice in records.warnings for text in notice):
        raise Damaged("its warnings are not text")
    records.figures()
