"""The other posteriors that an answer may set beside its own. No other module of a question knows of models."""

from collections.abc import Mapping
from typing import Any

from bayesmaint.core.errors import InputError
from bayesmaint.models.base import Model
from bayesmaint.models.families.weibull import Weibull
from bayesmaint.models.fit import Fit
from bayesmaint.models.posterior import Posterior
from bayesmaint.models.sensitivity.form import flexible_fit, form_not_checked, form_unchecked
from bayesmaint.models.sensitivity.priors import widened

__all__ = [
    "fits_by_group",
    "flexible_fit",
    "form_not_checked",
    "form_unchecked",
    "groups_judged_apart",
    "joint_fit",
    "weibull_wear_out",
    "widened",
]


def fits_by_group(fit: Any) -> Mapping[str, Fit]:
    """Of the groups that the model tells apart."""
    if not (names := fit.posterior.groups):
        return {}
    if not isinstance(fit.model, Model):  # a bare posterior
        raise InputError(f"this posterior differs by group. Give its fit, or fit.group({names[0]!r}).posterior.")
    return dict(fit.groups)


def groups_judged_apart(fit: Fit) -> Mapping[str, Fit]:
    """Those that have laws of their own: by the model, or because they plainly differ."""
    return fits_by_group(fit) or (fit.apart if fit.apart and fit.apart.kind == "group" else {})


def joint_fit(part: Fit) -> Fit:
    """Of all the groups or categories, of which this is one."""
    return part.whole


def weibull_wear_out(posterior: Posterior) -> float:
    """The probability of wear-out that a Weibull finds in the same lives."""
    return Weibull().fit(posterior.records, draws=1000, seed=posterior.seed).wear_out
