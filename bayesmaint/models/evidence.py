"""What records with few failures, or none, can and cannot show."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.optimize import brentq

from bayesmaint.checks.prior_influence import is_unmoved
from bayesmaint.core.intervals import tail_of
from bayesmaint.inference.default_prior import log_expected
from bayesmaint.inference.problem import Block
from bayesmaint.laws.base import Law
from bayesmaint.laws.lifetimes import PowerLawHazard
from bayesmaint.records.observations import Spans

if TYPE_CHECKING:
    from bayesmaint.models.hazard_fit import HazardFit

B10_HAZARD = -np.log(0.9)
SEARCH = 200.0  # for a bound on life, in log age either side of the records' own


class LifeBound(NamedTuple):
    """One-sided lower bounds, from records with no failure. The scale is the age by which 63% have had one."""

    b10: float
    scale: float
    classical_b10: float
    classical_scale: float
    classical_shape: float  # which the classical bounds must take as known


def unlearnt(fit: "HazardFit") -> Iterator[str]:
    """The kinds of failure whose form is neither stated, nor borrowed, nor moved from its default by the records."""
    root, model = fit._root, fit.model
    stated = model._law.form_name is None or fit.engine == "external" or (fit._is_plug_in and root.records.oldest)
    if stated or model._at_largest_age:  # a fit saved with the earlier priors keeps its decisions
        return
    for label, law in fit._laws.items():
        blocks = [block for block in root._problem.blocks if _informs(block, label, fit)]
        seen = [stream.seen for block in blocks for stream in block.streams]
        if any(one.exact.age.size for one in seen) or not model._has_default_form(root.records, label):
            continue
        if is_unmoved(law.form, blocks[0].form_prior) or not (fit._is_plug_in or any(one.failures for one in seen)):
            yield label


def _informs(block: Block, label: str, fit: "HazardFit") -> bool:
    own = {fit.records.stream_name: label, "group": fit._selection.get("group")}
    return all(
        own[dim] == key or (dim == "group" and fit._root.model.pool == "partial") for dim, key in block.place.items()
    )


def at_constant_rate(law: Law, exposure: Spans) -> PowerLawHazard:
    """The law with no wear that expects as many failures over this exposure."""
    log_scale = np.log(exposure.weight @ (exposure.stop - exposure.start)) - log_expected(law, exposure)
    return PowerLawHazard(np.ones(log_scale.shape), log_scale)


def life_bound(fit: "HazardFit", exposure: Spans, level: float) -> LifeBound:
    """The classical bound is the law under which no failure at all has the chance 1 - level."""
    risk, (law, *others) = 2 * tail_of(level), fit._laws.values()
    known = isinstance(law, PowerLawHazard) and not (others or fit._unlearnt)
    shape, location = float(np.median(law.form)) if known else 1.0, getattr(fit.model, "location", 0.0)
    log_scale = (log_expected(PowerLawHazard(shape, 0.0), exposure) - np.log(-np.log(risk))) / shape

    def ours(hazard: float) -> float:
        def excess(log_ratio: float) -> float:
            reached = -fit._log_survival(np.array(fit._horizon * np.exp(log_ratio)))
            return float(np.quantile(np.nan_to_num(reached / hazard).clip(max=1e6), level) - 1)

        with np.errstate(all="ignore"):
            found = excess(-SEARCH) < 0 < excess(SEARCH)
            return float(fit._horizon * np.exp(brentq(excess, -SEARCH, SEARCH, xtol=1e-9))) if found else np.nan

    classical = location + np.exp(log_scale + np.log([B10_HAZARD, 1.0]) / shape)
    return LifeBound(ours(B10_HAZARD), ours(1.0), *classical.tolist(), shape)  # type: ignore[call-arg]
