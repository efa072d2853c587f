"""What a decision sees of a fit of defects."""

from typing import Any

from bayesmaint.models.fit import Fit
from bayesmaint.models.posterior import Posterior


def posterior_of(fit: Fit, kind: str, law: Any) -> Posterior:
    return Posterior(
        kind,
        {"failure": law},
        fit.samples,
        fit.records,
        fit.seed,
        getattr(fit.records, "reach", 0.0),
        is_point=fit.is_plug_in,
        groups=tuple(fit.groups),
        parameter_names=tuple(fit.model.domains),
        engine=fit.engine,
        statistics=fit.statistics,
    )
