"""What records with few failures, or none, can and cannot show."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.optimize import brentq

from bayesmaint.checks.prior_influence import is_unmoved
from bayesmaint.core.results.intervals import tail_of
from bayesmaint.inference.failures.default_prior import log_expected
from bayesmaint.inference.failures.problem import Block, law_in
from bayesmaint.laws.base import B10_HAZARD
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.models.posterior import Posterior

if TYPE_CHECKING:
    from bayesmaint.models.failures.hazard_fit import HazardFit

SEARCH = 200.0  # for a bound on life, in log age either side of the records' own


class LifeBound(NamedTuple):
    """One-sided lower bounds, from records with no failure. The scale is the age by which 63% have had one."""

    b10: float
    scale: float
    classical_b10: float
    classical_scale: float
    classical_shape: float  # which the classical bounds must take as known


def unlearnt(fit: "HazardFit") -> Iterator[str]:
    """The kinds of failure whose shape is neither stated, nor borrowed, nor moved from its default by the records."""
    root, model, group = fit.whole, fit.model, fit.selection.get("group")
    if (
        not model.can_wear
        or model.law not in model.baseline.trends
        or fit.is_external
        or (fit.is_plug_in and root.records.oldest)
    ):
        return
    for label in fit.records.labels:
        informing = (block for block in root.problem.blocks if _informs(block, label, fit))
        if any(one.data.exact.age.size or one.data.counted.stop.size > 1 for block in informing for one in block.modes):
            continue
        if not root.model.has_default_shape(root.records, label, group, model.law):
            continue
        blocks = [block for block in root.problem.blocks if _informs(block, label, fit)]
        has_failures = any(mode.data.failures for block in blocks for mode in block.modes)
        draws = fit.samples.sel({fit.records.mode_name: label}) if len(fit.records.labels) > 1 else fit.samples
        if is_unmoved(law_in(draws, model.law).shape, blocks[0].shape_prior) or not (fit.is_plug_in or has_failures):
            yield label


def _informs(block: Block, label: str, fit: "HazardFit") -> bool:
    place = {fit.records.mode_name: label, "group": fit.selection.get("group")}
    lends = fit.whole.model.pool == "partial" and not block.is_own
    return all(place[dim] == key or (dim == "group" and lends) for dim, key in block.place.items())


def life_bound(posterior: Posterior, level: float) -> LifeBound | None:
    """Where units were watched and none failed. Classically, seeing no failure then has the chance 1 - level."""
    (label, law), *others = posterior.laws.items()
    modes = getattr(posterior.records, "by_mode", {})
    if posterior.groups or posterior.is_point or label not in modes or any(one.failures for one in modes.values()):
        return None
    if not (exposure := posterior.exposure(label)).stop.size:
        return None
    is_weibull = isinstance(law, PowerLawHazard) and not others
    shape = float(np.median(law.shape)) if is_weibull and posterior.knows_shape else 1.0
    log_scale = (log_expected(PowerLawHazard(shape, 0.0), exposure) - np.log(-np.log(2 * tail_of(level)))) / shape
    classical = posterior.location + np.exp(log_scale + np.log([B10_HAZARD, 1.0]) / shape)
    ours = [age_at_hazard(posterior, hazard, level) for hazard in (B10_HAZARD, 1.0)]
    return LifeBound._make([*ours, *classical.tolist(), shape])


def age_at_hazard(posterior: Posterior, hazard: float, probability: float) -> float:
    """The age at which, with this probability, a new unit's cumulative hazard is still below `hazard`."""

    def excess(log_ratio: float) -> float:
        reached = -posterior.log_survival(np.array(posterior.horizon * np.exp(log_ratio)))
        return float(np.quantile(np.nan_to_num(reached / hazard).clip(max=1e6), probability) - 1)

    with np.errstate(all="ignore"):
        found = excess(-SEARCH) < 0 < excess(SEARCH)
        return float(posterior.horizon * np.exp(brentq(excess, -SEARCH, SEARCH, xtol=1e-9))) if found else np.nan
