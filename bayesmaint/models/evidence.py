"""What records with few failures, or none, can and cannot show."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.optimize import brentq

from bayesmaint.checks.prior_influence import is_unmoved
from bayesmaint.core.intervals import tail_of
from bayesmaint.core.notices import Notice
from bayesmaint.core.wording import level_percent, listed, number, percent, percent_below
from bayesmaint.inference.default_prior import log_expected
from bayesmaint.inference.problem import Block
from bayesmaint.laws.base import Law
from bayesmaint.laws.lifetimes import PowerLawHazard
from bayesmaint.records.observations import Spans

if TYPE_CHECKING:
    from bayesmaint.models.hazard_fit import HazardFit

ESTABLISHED = 0.95  # the probability of wear-out below which it is called not established
B10_HAZARD = -np.log(0.9)
SEARCH = 200.0  # for a bound on life, in log age either side of the records' own


class LifeBound(NamedTuple):
    """One-sided lower bounds, from records with no failure. The scale is the age by which 63% have had one."""

    b10: float
    scale: float
    classical_b10: float
    classical_scale: float
    classical_shape: float  # which the classical bounds must take as known

    def in_words(self, time_unit: str, level: float) -> str:
        shape = "a constant rate" if self.classical_shape == 1 else f"a shape of {number(self.classical_shape, 3)}"
        return (
            f"With no failure, the records give only a lower bound on life: with {level_percent(level)} probability, "
            f"the B10 life is at least {number(self.b10)} {time_unit} and the characteristic life at least "
            f"{number(self.scale)}. The classical bounds, which assume {shape}, are {number(self.classical_b10)} and "
            f"{number(self.classical_scale)}."
        )


def unlearnt(fit: "HazardFit") -> Iterator[str]:
    """The kinds of failure whose form is neither stated, nor borrowed, nor moved from its default by the records."""
    root, model = fit._root, fit.model
    if model.law.form_name is None or fit.engine == "external" or (fit.is_plug_in and root.records.oldest):
        return
    for label, law in fit._laws.items():
        blocks = [block for block in root.problem.blocks if _informs(block, label, fit)]
        seen = [stream.seen for block in blocks for stream in block.streams]
        if any(one.exact.age.size for one in seen) or not model.has_default_form(root.records, label):
            continue
        if is_unmoved(law.form, blocks[0].form_prior) or not (fit.is_plug_in or any(one.failures for one in seen)):
            yield label


def _informs(block: Block, label: str, fit: "HazardFit") -> bool:
    own = {fit.records.stream_name: label, "group": fit._selection.get("group")}
    return all(
        own[dim] == key or (dim == "group" and fit._root.model.pool == "partial") for dim, key in block.place.items()
    )


def wear_notices(fit: "HazardFit") -> Iterator[Notice]:
    form, kind, unknown = fit.model.law.form_name, fit.records.stream_name, fit._unlearnt
    if unknown and not fit.model.at_largest_age:
        which = "" if fit._is_too_early else f" of {kind} {listed(unknown)}"
        so = "no planned renewal is advised" if fit._is_too_early else "decisions take that rate of failure as constant"
        yield Notice(
            "too_early",
            f"The records cannot show wear-out{which}: the {form} rests on the default prior alone, so {so}. If you "
            f"know more, state it with --prior {form}=LOW..HIGH, or borrow it with --pool shape or --prior-fit.",
        )
    chances = {label: chance for label, chance in fit.wear_out_of.items() if label not in unknown} or fit.wear_out_of
    # Among several kinds, one will often look like wear-out by chance, so each must meet a higher bar.
    tries = len(set(chances.values()))
    bar = 1 - (1 - ESTABLISHED) / tries
    if 0 < (best := max(chances.values())) < bar:
        chance = percent_below(best, bar)
        if tries > 1:
            chance = f"at most {chance} for any one {kind}, where {100 * bar:.3g}% is asked of one among {tries}"
        elif chance != percent(best):
            chance += f", short of {ESTABLISHED:.0%}"
        yield Notice(
            "wear_out_not_established",
            f"Wear-out is not established: its probability is {chance}. Without it, preventive renewal buys nothing.",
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

    classical = location + np.exp(log_scale + np.log([B10_HAZARD, 1.0]) / shape)
    ours = [age_at_hazard(fit, hazard, level) for hazard in (B10_HAZARD, 1.0)]
    return LifeBound._make([*ours, *classical.tolist(), shape])


def age_at_hazard(fit: "HazardFit", hazard: float, probability: float) -> float:
    """The age at which, with this probability, a new unit's cumulative hazard is still below `hazard`."""

    def excess(log_ratio: float) -> float:
        reached = -fit._log_survival(np.array(fit._horizon * np.exp(log_ratio)))
        return float(np.quantile(np.nan_to_num(reached / hazard).clip(max=1e6), probability) - 1)

    with np.errstate(all="ignore"):
        found = excess(-SEARCH) < 0 < excess(SEARCH)
        return float(fit._horizon * np.exp(brentq(excess, -SEARCH, SEARCH, xtol=1e-9))) if found else np.nan
