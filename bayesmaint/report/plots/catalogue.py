"""Which plots suit which result."""

from typing import Any

from bayesmaint.checks.roc import EmpiricalRoc
from bayesmaint.core.results.collection import Collection
from bayesmaint.decisions.comparison.result import Comparison
from bayesmaint.decisions.deferral.result import Deferral
from bayesmaint.decisions.forecast.result import Forecast
from bayesmaint.decisions.inspection.result import InspectionPlan
from bayesmaint.decisions.model_comparison import ModelComparison
from bayesmaint.decisions.proof_test.result import ProofTestPlan
from bayesmaint.decisions.schedule.result import WorkPlan
from bayesmaint.decisions.shared.answers.groups import ByGroup
from bayesmaint.decisions.shared.preventive import PreventiveDecision
from bayesmaint.decisions.spares.result import Spares
from bayesmaint.models.defects.delay_time import DelayTimeFit
from bayesmaint.models.defects.onset_and_delay_fit import OnsetAndDelayFit
from bayesmaint.models.failures.hazard_fit import HazardFit
from bayesmaint.models.own_draws import OwnFit
from bayesmaint.models.posterior import DEFECTS
from bayesmaint.models.repairs import RepairFit
from bayesmaint.report.plots import (
    checks,
    deferral,
    forecasts,
    hazards,
    intervals,
    periodic_inspection,
    policies,
    rows,
    schedules,
    spares,
)
from bayesmaint.report.plots.records import of_records
from bayesmaint.report.plots.style import Plot, shortened

MOST_PLOTS = 12  # of a collection
MOST_MEMBERS = 8


def plots_of(result: Any) -> dict[str, Plot]:
    """The main plot comes first."""
    match result:
        case Collection():
            return _of_collection(result)
        case PreventiveDecision():
            return intervals.of_preventive(result) | _of_scenarios(result) | plots_of(result.fit)
        case Deferral():
            return deferral.of_deferral(result) | plots_of(result.fit)
        case InspectionPlan():
            return periodic_inspection.of_inspection(result) | plots_of(result.fit)
        case ProofTestPlan():
            return periodic_inspection.of_proof_test(result) | plots_of(result.fit)
        case Spares():
            return spares.of_spares(result) | plots_of(result.fit)
        case Forecast():
            return forecasts.of_forecast(result) | plots_of(result.fit)
        case WorkPlan():
            return schedules.of_work_plan(result) | plots_of(result.fit)
        case Comparison():
            return policies.of_comparison(result)
        case EmpiricalRoc():
            return deferral.of_empirical_roc(result)
        case HazardFit():
            plots = rows.of_groups(result) if result.groups else hazards.of_hazard(result)
            priors = {} if result.groups else checks.of_priors(result)
            return plots | rows.of_effects(result) | of_records(result.records) | priors | checks.of_predictions(result)
        case DelayTimeFit():
            return (
                rows.of_groups(result) if result.groups else deferral.of_delay_time(result) | checks.of_priors(result)
            )
        case OnsetAndDelayFit():
            if result.groups:
                return rows.of_groups(result)
            return periodic_inspection.of_stages(result) | checks.of_priors(result)
        case OwnFit():
            plots = deferral.of_delay_time(result) if result.posterior.kind == DEFECTS else hazards.of_hazard(result)
            return plots | of_records(result.records)
        case RepairFit():
            return hazards.of_repairs(result) | of_records(result.records) | checks.of_priors(result)
    raise TypeError(f"There is no plot of a {type(result).__name__}.")


def is_simulated(result: Any) -> bool:
    if isinstance(result, Collection | Comparison):
        return any(map(is_simulated, (result if isinstance(result, Collection) else result.lives).values()))
    return getattr(result, "fit", result).records.simulated


def _of_scenarios(plan: PreventiveDecision) -> dict[str, Plot]:
    scenarios = getattr(plan, "scenarios", None)
    return {"scenarios": rows.of_members(scenarios, "scenario")["overview"]} if scenarios else {}


def _of_collection(members: Collection) -> dict[str, Plot]:
    """An overview, the plots of the fit that groups share, and then the main plot of the first members."""
    plots = rows.of_ranking(members) if isinstance(members, ModelComparison) else {}
    plots |= rows.of_members(members, members.kind)
    if isinstance(members, ByGroup):
        plots |= plots_of(members.fit)
    for number, (name, member) in enumerate(list(members.items())[:MOST_MEMBERS], 1):
        of_member, stem = plots_of(member), f"{members.kind}_{number}"
        chosen = {stem: next(iter(of_member.values()))}
        if isinstance(member, ByGroup):
            chosen[f"{stem}_groups"] = of_member["groups"]
        if len(plots) + len(chosen) > MOST_PLOTS:
            break
        for kind, (title, caption, draw, _) in chosen.items():
            plots[kind] = Plot(f"{shortened(name, 48)}: {title}", f"{name}: {caption}", draw, member)
    return plots
