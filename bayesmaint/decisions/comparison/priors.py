"""The life of a component that has no fit, from the Weibull priors in its row."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import as_distribution, as_number, between
from bayesmaint.core.text.wording import number
from bayesmaint.models.families.weibull import Weibull
from bayesmaint.models.fit import Fit


def life_from_priors(row: Mapping[str, Any], factors: dict[str, float | None], unit: str, draws: int, seed: int) -> Fit:
    priors = {}
    for name, factor in factors.items():
        if name not in row:
            raise InputError(f"it has no {name}. Give its shape and scale, or its fit among the lives.")
        priors[name] = getattr(Weibull(**{name: row[name]}), name)
        if factor is not None and (centre := getattr(priors[name], "value", None)):
            if (factor := as_number(factor, f"{name}_factor")) <= 1:
                raise InputError(f"{name}_factor: give a number above 1, such as 1.3.")
            label = f"within a factor of {factor:g} of {number(centre)} with 90% probability"
            priors[name] = replace(as_distribution(between(centre / factor, centre * factor), name), label=label)
    return Weibull(**priors).from_priors(time_unit=unit, draws=draws, seed=seed)
