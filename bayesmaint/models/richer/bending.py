"""The fit that a plain one would be, if its form could bend."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from bayesmaint.checks.goodness import spread_notices
from bayesmaint.core.distributions import Fixed
from bayesmaint.models.base import IMPORTANCE
from bayesmaint.models.fit import Fit
from bayesmaint.models.hazard_fit import HazardFit
from bayesmaint.models.richer.flexible import Flexible
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.events import EventLog
from bayesmaint.records.history import MARKERS
from bayesmaint.records.lifetimes import Lifetimes

DRAWS = 1000
MOST_KINDS, MOST_SPANS = 5, 500  # of failure, and of inspection; more would take over a second


def bent(fit: Fit) -> HazardFit | None:
    """None unless the fit is one law, drawn here from records of its own, and can be fitted again quickly."""
    if not isinstance(fit, HazardFit) or fit.is_plug_in or fit.is_external or fit.part_of or fit.groups:
        return None
    model, records = fit.model, fit.records
    if isinstance(model, Flexible) or model.formula or model.prior_fit or not model.is_poisson:
        return None
    if type(records) not in (Lifetimes, EventLog) or not records.oldest or len(records.labels) > MOST_KINDS:
        return None
    if sum(seen.bracketed.stop.size for seen in records.streams.values()) > MOST_SPANS:
        return None
    priors: dict[str, Any] = {name: getattr(model, name, None) for name in ("b10", "b50")}
    if model.is_plain and issubclass(model.law, Flexible.law):
        priors |= {name: getattr(model, name, None) for name in ("shape", "scale")}
    if model.law.form_name is None:
        priors["shape"] = Fixed(1.0, label="1")
    other = _fitted(Flexible(**priors, location=model.location), records, fit.seed, model.unit_effects)
    return other if other.diagnostics.ess_bulk >= Flexible.least_effective / 2 else None


@lru_cache(maxsize=2)  # rival models, and several questions of one fit, share it
def _fitted(model: Flexible, records: HazardRecords, seed: int, units_differ: bool) -> HazardFit:
    fit = model.sample(records, DRAWS, seed, IMPORTANCE)
    if not isinstance(records, EventLog) or not (units_differ or any(spread_notices(fit.laws, records, seed))):
        return fit
    model = replace(model, unit_effects=True)
    if len(records.labels) == 1:
        return model.sample(records, DRAWS, seed, IMPORTANCE)
    # The whole model would need NUTS, so the spread is learnt apart, from all types as one.
    events = records.rows["event"]
    merged = replace(records, rows=records.rows.assign(event=np.where(events.isin(MARKERS), events, "failure")))
    spread = Flexible(unit_effects=True).sample(merged, DRAWS, seed, IMPORTANCE).samples["unit_spread"]
    return replace(fit, model=model, samples=fit.samples.assign(unit_spread=spread))
