"""Whether the priors of a fit of failures decide its answer, and whether its records contradict them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from bayesmaint.checks.prior_influence import (
    CONFLICT_CHANCE,
    DRAWS_CHECKED,
    Quantity,
    conflict,
    disagreement,
    prior_dominates,
    thinned,
    trend_quantities,
)
from bayesmaint.core.inputs.distributions import Fixed
from bayesmaint.core.inputs.uncertain import Domain
from bayesmaint.core.numerics.draws import flat, spaced
from bayesmaint.core.results.intervals import quantiles
from bayesmaint.core.results.notices import NotChecked, Notice
from bayesmaint.core.text.wording import number
from bayesmaint.inference.engines import IMPORTANCE
from bayesmaint.inference.failures.likelihood import log_likelihood
from bayesmaint.inference.failures.problem import law_in
from bayesmaint.inference.structure.baseline import Scope

if TYPE_CHECKING:
    from bayesmaint.models.failures.hazard_fit import HazardFit

FEWEST_FOR_SEVERAL = 3  # failures, for a law of more than two parameters
LARGEST_SHARE_OF_FURTHER = 0.5  # of the posterior's precision, that the prior of one of those may give
NEUTRAL_DRAWS = 400


def prior_findings(fit: "HazardFit") -> Iterator[Notice | NotChecked]:
    quantities = _quantities(fit, fit.samples)
    failures, is_one_trend = sum(one.data.failures for one in fit.problem.modes), fit.model.baseline.is_one_trend
    if not is_one_trend and failures < FEWEST_FOR_SEVERAL:
        yield prior_dominates(["the parameters"])
    elif led := [one.name for one in quantities if one.is_led and (is_one_trend or one.is_judged_among_several)]:
        yield prior_dominates(led)

    is_estimated = is_one_trend and fit.model.pool != "partial" and not fit.model.unit_effects
    if quantities and is_estimated and fit.estimate.exists:
        terms = len(fit.design.terms) if fit.model.formula else 0
        yield from conflict(fit.estimate, _typical_log_likelihood(fit), len(quantities) + terms)
    elif any(one.is_stated for one in quantities):
        if failures:
            yield from _conflict_without_estimate(fit, quantities)
        else:
            yield NotChecked("prior_data_conflict", "whether the records contradict the priors", "none has failed")


def _typical_log_likelihood(fit: "HazardFit") -> float:
    if fit.model.formula:
        assert fit.pointwise
        terms = fit.pointwise.log_likelihood(fit.samples, spaced(fit.size, min(fit.size, DRAWS_CHECKED)))
        return float(np.median(fit.pointwise.copies @ (terms - fit.pointwise.log_constants)))
    pairs = zip(fit.problem.laws(fit.samples), fit.problem.modes, strict=True)
    return float(quantiles(sum(log_likelihood(thinned(law), mode.data) for law, mode in pairs), 0.5)[0])


def _conflict_without_estimate(fit: "HazardFit", quantities: list[Quantity]) -> Iterator[Notice]:
    """Where no likelihood ratio is to be had, each stated prior is set against the posterior under the defaults."""
    model = fit.model.unprejudiced(fit.records)
    draws = model.sample(
        fit.records, NEUTRAL_DRAWS, fit.seed, "auto" if model.routes(fit.records).quadrature else IMPORTANCE
    )
    stated = [one for one in _quantities(fit, draws.samples) if one.is_stated and one.failures and one.can_be_refuted]
    if far := [one for one in stated if one.tail_probability < CONFLICT_CHANCE / len(stated)]:
        yield disagreement(f"about {number(np.median(one.values), 3)} for {one.about or one.name}" for one in far)


def _quantities(fit: "HazardFit", draws: xr.Dataset) -> list[Quantity]:
    """All that has a prior in this fit and is not fixed, as it is in some draws."""
    model, records, quantities = fit.model, fit.records, []
    for family in model.baseline.trends:
        problem = fit.problem if family is model.law else model.problem(records, family)
        laws = [law_in(draws.sel(one.place) if one.place else draws, family) for one in problem.modes]
        places = (_place(fit, block.modes[0].place) for block in problem.blocks)
        stated = [not model.has_default_shape(records, *place, family) for place in places]
        default = model.unprejudiced_prior(str(family.shape_name), None) or model.default_shape(family, records.reach)
        quantities += trend_quantities(problem, laws, stated, default, are_related=model.pool == "partial")
    return quantities + list(_further_quantities(fit, draws))


def _further_quantities(fit: "HazardFit", draws: xr.Dataset) -> Iterator[Quantity]:
    model, layout = fit.model, fit.model.layout(fit.records) if fit.model.baseline.parameters else None
    for parameter in model.baseline.parameters:
        assert layout
        priors, scope = (
            model.further_priors(parameter, fit.records, layout),
            model.baseline.scope(parameter.name, model.pool),
        )
        default, each = model.unprejudiced_prior(parameter.name, None) or model.default_of(parameter, fit.records), []
        for mode in fit.problem.modes:
            label, group = layout.place_of(mode)
            owner = None if scope is Scope.COMMON else group
            if not isinstance(prior := priors.at[label, owner], Fixed):
                lends = scope is not Scope.OWN and (label, group) not in priors.of_groups
                place = layout.selection(label, None if lends else group)
                each.append(
                    Quantity(
                        Quantity.named(parameter.name, place),
                        prior,
                        flat(draws[parameter.name].sel(layout.selection(label, owner)))[None],
                        mode.data.failures,
                        is_stated=prior != model.default_of(parameter, fit.records),
                        default=None if isinstance(default, Fixed) else default,
                        largest_share=LARGEST_SHARE_OF_FURTHER,
                        is_share=parameter.domain is Domain.PROBABILITY,
                    )
                )
        for quantity in Quantity.merged(each):
            yield replace(quantity, values=quantity.values[:1]) if scope is Scope.COMMON else quantity


def _place(fit: "HazardFit", place: dict[str, str]) -> tuple[str, str | None]:
    return place.get(fit.records.mode_name, fit.records.labels[0]), place.get("group")
