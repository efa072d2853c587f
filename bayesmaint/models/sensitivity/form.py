"""The fit that a plain one would be, if its form could bend."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from bayesmaint.core.inputs.distributions import Fixed
from bayesmaint.core.results.notices import NotChecked
from bayesmaint.inference.engines import IMPORTANCE
from bayesmaint.models.diagnostics.failures import on_spread
from bayesmaint.models.failures.hazard import HazardModel
from bayesmaint.models.failures.hazard_fit import HazardFit
from bayesmaint.models.families.flexible import Flexible
from bayesmaint.models.fit import Fit
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.events import EventLog
from bayesmaint.records.history import MARKERS
from bayesmaint.records.lifetimes import Lifetimes

DRAWS = 1000
MOST_KINDS, MOST_LAWS, MOST_SPANS = 5, 12, 500  # of failure, of those in all groups, and of inspection
MOST_EPISODES = 1000  # where covariates or groups tie the laws together


def flexible_fit(fit: Fit) -> HazardFit | None:
    """With the same groups and covariates. None if the check does not apply, or cannot be made."""
    return found if isinstance(found := _flexible_or_why_not(fit), HazardFit) else None


def form_not_checked(fit: Fit) -> list[NotChecked]:
    reason = _flexible_or_why_not(fit)
    return [form_unchecked(reason)] if isinstance(reason, str) else []


def form_unchecked(reason: str) -> NotChecked:
    return NotChecked("form_matters", "whether the answer holds if the form bends", reason)


def _flexible_or_why_not(fit: Fit) -> HazardFit | str | None:
    if not isinstance(fit, HazardFit) or fit.is_plug_in or fit.is_external or isinstance(fit.model, Flexible):
        return None
    model, records = fit.whole.model, fit.whole.records
    if not records.oldest:
        return None
    if reason := _obstacle(model, records):
        return reason
    priors: dict[str, Any] = {name: getattr(model, name, None) for name in ("b10", "b50")}
    if model.baseline.is_one_trend and issubclass(model.law, Flexible.law):
        priors |= {name: getattr(model, name, None) for name in ("shape", "scale")}
    if model.prior_fit and model.prior_fit.law_name == Flexible.law.formula and model.baseline.is_one_trend:
        priors["prior_fit"] = model.prior_fit
    elif model.prior_fit:
        return "the earlier fit is of another family"
    elif not model.can_wear:
        priors["shape"] = Fixed(1.0, label="1")
    structure = {name: getattr(model, name) for name in ("location", "pool", "formula")}
    other = _fitted(Flexible(**priors, **structure), records, fit.seed, model.unit_effects)
    if other.diagnostics.ess_bulk < Flexible.least_effective / 2:
        return "its draws did not settle; give --model flexible"
    return other.select(fit.selection)


def _obstacle(model: HazardModel[Any], records: HazardRecords) -> str:
    if not model.minimal_repair:
        return "a repair changes the age at which it would bend"
    if type(records) not in (Lifetimes, EventLog):
        return "the records give no single ages"
    laws = len(records.labels) * (1 if model.pool == "full" else len(records.by_group))
    is_joint = model.pool in ("shape", "partial") or model.formula
    is_slow = (
        len(records.labels) > MOST_KINDS
        or laws > MOST_LAWS
        or sum(data.bracketed.stop.size for data in records.by_mode.values()) > MOST_SPANS
        or (is_joint and (len(records.labels) > 1 or len(records.episodes) > MOST_EPISODES))
    )
    return "it would take several seconds; give --model flexible" if is_slow else ""


@lru_cache(maxsize=2)  # rival models, and several questions of one fit, share it
def _fitted(model: Flexible, records: HazardRecords, seed: int, units_differ: bool) -> HazardFit:
    fit = model.sample(records, DRAWS, seed, IMPORTANCE)
    if not isinstance(records, EventLog) or not (units_differ or any(on_spread(fit, records))):
        return fit
    model = replace(model, unit_effects=True)
    if len(records.labels) == 1 and model.pool == "full":
        return model.sample(records, DRAWS, seed, IMPORTANCE)
    # The whole model is slow, so the spread is learnt apart, from all types and groups as one.
    events = records.rows["event"]
    merged = replace(records, rows=records.rows.assign(event=np.where(events.isin(MARKERS), events, "failure")))
    spread = (
        Flexible(unit_effects=True, formula=model.formula)
        .sample(merged, DRAWS, seed, IMPORTANCE)
        .samples["unit_spread"]
    )
    return replace(fit, model=model, samples=fit.samples.assign(unit_spread=spread))
