"""A fit under wider or narrower priors, to see how much they matter."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.distributions import Distribution, Tabulated
from bayesmaint.core.inputs.uncertain import THE_REST
from bayesmaint.models.defects.delay_time import DelayTimeFit
from bayesmaint.models.fit import Fit
from bayesmaint.models.repairs import RepairFit
from bayesmaint.records.inspections import DefectRecords

BELOW_ONE = 1 - 1e-9


def widened(fit: Fit, factor: float) -> Fit:
    """From the same records and seed, with every prior `factor` times as wide about its median."""
    if fit.is_external:
        raise InputError(
            "sensitivity: the draws are your own, so their priors cannot be changed here. Draw again under other "
            "priors, and compare the decisions."
        )
    if fit.is_plug_in:
        raise InputError("sensitivity: this needs a posterior that bayesmaint drew. Leave out --plug-in.")
    if isinstance(fit, DelayTimeFit):
        return _of_delays(fit, factor)
    if isinstance(fit, RepairFit):
        priors = {name: fit.model.prior_of(name) for name in fit.model.domains}
        return _again(fit, {name: prior.widened(factor) for name, prior in priors.items() if prior})
    if not hasattr(fit, "widened"):
        raise InputError(f"sensitivity: it is not offered for the {fit.model.name} model. Leave it out.")
    return fit.widened(factor)


def _again(fit: Any, priors: Mapping[str, Any]) -> Any:
    engine = "nuts" if fit.engine == "nuts" else "auto"
    return replace(fit.model, **priors).sample(fit.records, fit.size, fit.seed, engine)


def _of_delays(fit: DelayTimeFit, factor: float) -> Fit:
    def wider(prior: Distribution, name: str) -> Distribution:
        prior = prior.widened(factor)
        if name == "coefficient" and isinstance(prior, Tabulated):  # its far tail would round to one
            return replace(prior, values=tuple(np.minimum(prior.values, BELOW_ONE).tolist()))
        return prior

    whole = fit.whole
    priors: dict[str, Any] = {}
    model, has_defaults = whole.model, isinstance(whole.records, DefectRecords)
    defaults = replace(model, coefficient=None, margin=None).problem(whole.records, "").priors if has_defaults else {}
    for name in model.domains:
        if isinstance(stated := getattr(model, name), Mapping):
            each = {THE_REST: defaults.get(name), **stated}
            priors[name] = {label: wider(prior, name) for label, prior in each.items() if prior}
        else:
            priors[name] = wider(stated or defaults[name], name)
    return _again(whole, priors).select(fit.selection)
