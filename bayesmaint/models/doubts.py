"""The checks of a fit of failures against its priors and its records."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from bayesmaint.checks.goodness import count_notices, fit_notices
from bayesmaint.checks.prior_influence import prior_dominates, prior_notices
from bayesmaint.core.notices import Notice
from bayesmaint.models.odd_rows import odd_row_notices
from bayesmaint.models.ties import tie_notices
from bayesmaint.models.unlike import group_notices
from bayesmaint.records.counts import Counts

if TYPE_CHECKING:
    from bayesmaint.models.hazard_fit import HazardFit


def doubts(fit: "HazardFit") -> Iterator[Notice]:
    if fit.is_plug_in or fit.is_external or not fit.records.oldest:
        yield from group_notices(fit)
        return
    problem, model = fit.problem, fit.model
    laws: list[Any] = [
        model.law_in(fit.samples.sel(stream.place) if stream.place else fit.samples) for stream in problem.streams
    ]
    yield from tie_notices(fit.records, model.ties(fit.records))
    yield from odd_row_notices(fit)
    yield from group_notices(fit)
    if model.has_quadrature:
        yield from prior_notices(problem, laws, fit.estimate)
    elif sum(stream.seen.failures for stream in problem.streams) < 3:
        yield prior_dominates(["the parameters"])
    elif led := list(model.led_by_prior(fit)):
        yield prior_dominates(led)
    if isinstance(fit.records, Counts):  # which have no ages to test
        yield from count_notices(fit.records, fit.seed) if len(problem.streams) == 1 else ()
    elif model.is_poisson and not (model.formula or model.unit_effects):
        yield from fit_notices(problem.streams, laws, fit.seed)
