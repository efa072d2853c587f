"""Plots of how often to inspect, and how often to test for a hidden failure."""

from functools import partial
from types import SimpleNamespace

import numpy as np
from matplotlib.axes import Axes

from bayesmaint.core.text.wording import in_words, level_percent, number, percent
from bayesmaint.decisions.inspection.result import InspectionPlan
from bayesmaint.decisions.proof_test.result import ProofTestPlan
from bayesmaint.decisions.shared.periodic_inspection import PeriodicInspection
from bayesmaint.models.defects.onset_and_delay_fit import OnsetAndDelayFit
from bayesmaint.report.curves import periodic_inspection
from bayesmaint.report.curves.bands import band_in
from bayesmaint.report.curves.rows import objective
from bayesmaint.report.plots import style
from bayesmaint.report.plots.intervals import cost_ceiling, draw_expected, mark_settings, of_optimum
from bayesmaint.report.plots.rows import draw_rows
from bayesmaint.report.plots.style import Plot

FLAT = "where the curve is flat, the exact choice matters little."
RIVALS = [(style.GREEN, "-."), (style.PURPLE, (0, (8, 2)))]


def of_inspection(plan: InspectionPlan) -> dict[str, Plot]:
    plots = {
        "cost": Plot(
            "Cost against the interval of inspection",
            f"The cost of each interval, beside that of the policies with no inspection; {FLAT}",
            partial(_inspection_cost, plan),
        ),
        "policies": Plot(
            "Inspect, replace or run to failure",
            "What each policy costs at its recommended setting, with the probability that it is the cheapest.",
            partial(_policies, plan),
        ),
        "caught": Plot(
            "Defects found in time",
            "The share of defects that inspections at each interval would find before they fail.",
            partial(_caught, plan),
        ),
    }
    if plan.recommended == plan.replacement_age == np.inf:  # one policy is left, and nothing to compare
        del plots["policies"]
    return plots | of_optimum(plan)


def of_proof_test(plan: ProofTestPlan) -> dict[str, Plot]:
    caption = "The share of the time for which the protection is failed, unnoticed, with each interval between tests."
    down = {"unavailability": Plot("Unavailability against the interval", caption, partial(_unavailability, plan))}
    if not plan.has_costs:
        return down
    caption = f"The cost of tests and of unmet demands with each interval; {FLAT}"
    return {"cost": Plot("Cost against the interval", caption, partial(_test_cost, plan))} | down | of_optimum(plan)


def of_stages(fit: OnsetAndDelayFit) -> dict[str, Plot]:
    return {
        "delay": Plot(
            "How much warning a defect gives",
            "The chance that a defect has become a failure, by the time since it could first be found.",
            partial(_stage, fit, "delay", "time since the defect arose", "chance of having failed"),
        ),
        "onset": Plot(
            "When defects arise",
            "The chance that a unit has had a defect, by its age.",
            partial(_stage, fit, "onset", "age", "chance of a defect"),
        ),
    }


def _inspections(plan: InspectionPlan) -> np.ndarray:
    return periodic_inspection.intervals(plan, 2 * plan.half_pf)


def _tests(plan: ProofTestPlan) -> np.ndarray:
    return periodic_inspection.intervals(plan, float(np.median(plan.protection.channel.life.quantile(0.5))))


def _inspection_cost(plan: InspectionPlan, ax: Axes, level: float) -> None:
    costs = plan.policies(level)["expected_cost_rate"]
    rivals = {"run to failure": costs["run_to_failure"]}
    if plan.replacement_age < np.inf:
        rivals[f"replace at age {number(plan.replacement_age)}"] = costs["age_replacement"]
    _cost(plan, _inspections(plan), rivals, ax, level)


def _test_cost(plan: ProofTestPlan, ax: Axes, level: float) -> None:
    never = "never test" if plan.make_policy.renewal_interval == np.inf else "test only at the renewal"
    _cost(plan, _tests(plan), {never: plan.pricing.cost_of_never.mean()}, ax, level)


def _cost(plan: PeriodicInspection, settings: np.ndarray, rivals: dict[str, float], ax: Axes, level: float) -> None:
    draw_expected(ax, curve := periodic_inspection.cost_curve(plan, settings, level), level)
    top = cost_ceiling(curve, *curve["mean"].reindex([plan.recommended, plan.current or np.nan]), *rivals.values())
    for (name, cost), (colour, dashes) in zip(rivals.items(), RIVALS, strict=False):
        if cost < top:
            ax.axhline(cost, color=colour, linestyle=dashes, linewidth=1.2, label=f"{name}: {number(cost)}")
        else:
            ax.plot([], [], " ", label=f"{name}: {number(cost)} (off the scale)")
    ax.set_ylim(0, top)
    _finish(plan, ax, objective(plan), plan.near_optimal)


def _policies(plan: InspectionPlan, ax: Axes, level: float) -> None:
    table = plan.policies(level)
    table = table[(table["setting"] < np.inf) | (table.index == "run_to_failure")]
    chances = "\n" + table["probability_cheapest"].map(percent) + " likely cheapest"
    names = table.index.map(in_words) + ("" if plan.posterior.is_point else chances)
    draw_rows(
        ax, {"": band_in(table, "cost_rate").set_axis(names)}, "median", f"{level_percent(level)} credible interval"
    )
    style.label_axes(ax, objective(plan))


def _caught(plan: InspectionPlan, ax: Axes, level: float) -> None:
    style.draw_band(ax, periodic_inspection.caught_curve(plan, _inspections(plan), level), level, "median")
    ax.set_ylim(0, 1.02)
    style.in_percent(ax.yaxis)
    _finish(plan, ax, "defects found before they fail")


def _unavailability(plan: ProofTestPlan, ax: Axes, level: float) -> None:
    style.draw_band(ax, curve := periodic_inspection.unavailability_curve(plan, _tests(plan), level), level, "median")
    top = style.ceiling(curve, curve["median"].max())
    if bound := plan.bound:
        if not plan.posterior.is_point:
            label = f"stays below this with probability {level_percent(bound.probability)}"
            ax.plot(curve["assured"], color=style.BLUE, linestyle="--", linewidth=1.2, label=label)
        label = f"bound: {level_percent(bound.unavailability)}"
        ax.axhline(bound.unavailability, color=style.GREEN, linestyle="-.", linewidth=1.2, label=label)
        top = np.clip(top, 1.5 * bound.unavailability, 6 * max(bound.unavailability, curve["median"].min()))
    ax.set_ylim(0, min(top, 1.02))
    style.in_percent(ax.yaxis)
    _finish(plan, ax, "share of the time failed (PFDavg)")


def _stage(fit: OnsetAndDelayFit, stage: str, clock: str, chance: str, ax: Axes, level: float) -> None:
    style.draw_band(ax, periodic_inspection.stage_curve(fit.law, stage, level), level, "median")
    ax.set(xlim=(0, None), ylim=(0, 1.02))
    style.mark_oldest(ax, fit.posterior.reach)
    style.in_percent(ax.yaxis)
    style.label_axes(ax, f"{clock} ({fit.records.time_unit})", chance)


def _finish(plan: PeriodicInspection, ax: Axes, quantity: str, near: tuple[float, float] | None = None) -> None:
    ax.set_xlim(left=0)
    mark_settings(ax, plan if plan.recommended else SimpleNamespace(current=plan.current, fit=plan.fit), near)
    style.label_axes(ax, f"interval ({plan.posterior.time_unit})", quantity)
