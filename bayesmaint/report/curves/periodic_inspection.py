"""What each interval of inspection or proof test would bring."""

from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.decisions.inspection.result import InspectionPlan
from bayesmaint.decisions.proof_test.result import ProofTestPlan
from bayesmaint.decisions.shared.periodic_inspection import PeriodicInspection
from bayesmaint.laws.defects import Defect
from bayesmaint.report.curves.bands import band, curve, up_to

WORKED_OUT = 18  # intervals, where each takes a while


def intervals(plan: PeriodicInspection, usual: float) -> Array:
    """Around the recommendation, or else a `usual` interval, and out to the present one unless it is far away."""
    present = plan.current if plan.current and plan.current < np.inf else 0.0
    centre = plan.recommended if 0 < plan.recommended < np.inf else max(usual, present / 2)
    marks = [plan.current, plan.near_optimal and plan.near_optimal[1], plan.unrestricted.recommended]
    last = max(2.5 * centre, *(1.15 * mark if mark and mark < 8 * centre else 0 for mark in marks))
    last = min(last, getattr(plan.make_policy, "renewal_interval", np.inf))
    return up_to(last, [plan.recommended, plan.current])


def cost_curve(plan: PeriodicInspection, settings: Array, level: float) -> pd.DataFrame:
    return curve(settings, plan.pricing.cost, level, mean=True)


def caught_curve(plan: InspectionPlan, settings: Array, level: float) -> pd.DataFrame:
    some = _some(settings)
    return band(some, np.array([plan.caught_at(one) for one in some]), level)


def unavailability_curve(plan: ProofTestPlan, settings: Array, level: float) -> pd.DataFrame:
    """With the column `assured`: what it stays below with the bound's probability."""
    some = np.union1d(_some(settings), [plan.recommended] if 0 < plan.recommended < np.inf else [])
    draws = np.array([plan.down_at(one) for one in some])
    return band(some, draws, level).assign(assured=np.quantile(draws, plan.bound.probability if plan.bound else 0.5, 1))


def stage_curve(defect: Defect, stage: str, level: float) -> pd.DataFrame:
    """The chance that the `onset`, or the `delay`, is over by each time."""
    law: Any = getattr(defect, stage)
    times = up_to(float(np.median(np.exp(law.log_age(np.log(3.0))))), [])
    return curve(times, lambda time: -np.expm1(-np.exp(law.log_cumulative(time))), level)


def _some(settings: Array) -> Array:
    return settings[-1] * np.linspace(0.05, 1, WORKED_OUT) ** 1.5
