"""The checks of a fit of failures against its priors and its records. None of them asks which engine ran."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from bayesmaint.checks import goodness_of_fit
from bayesmaint.checks.goodness_of_fit import FEWEST_FAILURES
from bayesmaint.checks.prior_influence import DRAWS_CHECKED
from bayesmaint.core.numerics.arrays import CELLS_AT_ONCE
from bayesmaint.core.numerics.draws import spaced
from bayesmaint.core.results.notices import NotChecked, Notice
from bayesmaint.core.text.wording import listed
from bayesmaint.inference.failures.frailty import gamma_precision
from bayesmaint.inference.failures.problem import FailureMode
from bayesmaint.models.diagnostics.heterogeneity import group_findings
from bayesmaint.models.diagnostics.influence import influence_notices
from bayesmaint.models.diagnostics.priors import prior_findings
from bayesmaint.models.diagnostics.ties import tie_notices
from bayesmaint.models.pointwise.base import named_draws
from bayesmaint.models.pointwise.hazards import UnitPoints
from bayesmaint.records.counts import Counts
from bayesmaint.records.events import EventLog

if TYPE_CHECKING:
    from bayesmaint.models.failures.hazard_fit import HazardFit


def findings(fit: "HazardFit") -> Iterator[Notice | NotChecked]:
    if fit.is_plug_in or fit.is_external or not fit.records.oldest:
        yield from (finding for finding in group_findings(fit) if isinstance(finding, Notice))
        return
    yield from tie_notices(fit.records, fit.model.ties(fit.records))
    yield from influence_notices(fit)
    yield from group_findings(fit)
    yield from prior_findings(fit)
    yield from _on_counts(fit) if isinstance(fit.records, Counts) else _on_timing(fit)
    if isinstance(fit.records, EventLog) and not fit.model.unit_effects:
        yield from on_spread(fit, fit.records)


def _on_timing(fit: "HazardFit") -> Iterator[Notice | NotChecked]:
    model, modes = fit.model, fit.problem.modes
    testable = [mode for mode in modes if goodness_of_fit.has_testable_ages(mode.data)]
    if untested := [mode.name for mode in modes if not goodness_of_fit.has_testable_ages(mode.data)]:
        which = f" for {listed(untested)}" if testable else ""
        each = " in each" if len(modes) > 1 else ""
        reason = f"it needs {FEWEST_FAILURES} failures at known ages{each}, and none within a span"
        yield NotChecked("poor_fit", f"the fit to the ages at failure{which}", reason)
    if model.minimal_repair and not (model.formula or model.unit_effects):  # a group's units then have one law
        laws = (model.law_in(fit.samples.sel(one.place) if one.place else fit.samples) for one in testable)
        chances = [
            goodness_of_fit.timing_p_value(law, one.data, fit.seed) for law, one in zip(laws, testable, strict=True)
        ]
    else:
        chances = _timing_by_unit(fit, testable) if testable else []
    yield from goodness_of_fit.timing_notices(testable, chances)


def _timing_by_unit(fit: "HazardFit", modes: list[FailureMode]) -> list[float]:
    """With frailty, each unit is expected to fail at the mean multiple that its own number of failures suggests."""
    units, layout = _units(fit), fit.model.layout(fit.records)
    parameters, likelihood = named_draws(fit.samples, _few_draws(fit, 8 * units.work)), units.likelihood
    laws, log_ratios = units.laws(parameters), units.log_ratios(parameters)
    weights = units.copies[:, None]
    if fit.model.unit_effects:
        k, expected = gamma_precision(parameters["unit_spread"][1]), units.expected(parameters)
        weights = weights * (k + likelihood.failures[:, None]) / (k + expected)
    chances = {}
    for label in layout.labels:
        data = {
            layout.number(group) or 0: one.data
            for one in modes
            for kind, group in [layout.place_of(one)]
            if kind == label
        }
        for role, episodes, law in likelihood.each_role(label, likelihood.hazard(laws[label]), log_ratios):
            if role == "exposure" and data:
                watched = episodes._replace(weight=episodes.weight * weights[episodes.cell])
                chances[label] = goodness_of_fit.timing_p_values(law, watched, data, fit.seed)
    return [chances[label][layout.number(group) or 0] for label, group in map(layout.place_of, modes)]


def on_spread(fit: "HazardFit", log: EventLog) -> Iterator[Notice]:
    if fit.model.minimal_repair and not (fit.groups or fit.model.formula):
        yield from goodness_of_fit.spread_notices(fit.laws, log, fit.seed)
    elif goodness_of_fit.has_testable_units(log):
        units = _units(fit)
        expected = units.expected(named_draws(fit.samples, _few_draws(fit, units.work)))
        yield from goodness_of_fit.overdispersion_notices(units.likelihood.failures, expected, fit.seed)


def _on_counts(fit: "HazardFit") -> Iterator[Notice | NotChecked]:
    """They have no ages to test, but the rows of a group can be set against each other."""
    if fit.model.unit_effects:
        yield NotChecked("poor_fit", "the fit to the counts", "each row has a rate of its own")
        return
    units = _units(fit)
    expected = units.expected(named_draws(fit.samples, _few_draws(fit, units.work))).mean(axis=1)
    groups = fit.records.group_numbers[units.rows] if fit.groups else np.zeros(units.rows.size, int)
    yield from goodness_of_fit.count_findings(units.likelihood.failures, expected, groups)


def _units(fit: "HazardFit") -> UnitPoints:
    assert isinstance(fit.pointwise, UnitPoints)
    return fit.pointwise


def _few_draws(fit: "HazardFit", work: int) -> np.ndarray:
    return spaced(fit.size, int(np.clip(CELLS_AT_ONCE // work, 12, min(DRAWS_CHECKED, fit.size))))
