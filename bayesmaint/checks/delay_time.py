"""The classical fit of the delay-time model, and whether its prior and its form can be trusted."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.optimize import minimize
from scipy.special import chdtrc, expit

from bayesmaint.checks.estimate import Estimate, covariance_axes, nudged
from bayesmaint.checks.prior_influence import DRAWS_CHECKED, conflict, is_led, prior_dominates
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import as_dataset
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.text.wording import p_value
from bayesmaint.inference.defects.delay_time import DelayProblem
from bayesmaint.laws.delay import DelayedFailure
from bayesmaint.records.inspections import DefectCounts, DefectRecords, Inspections

REACH = 25.0  # of the search, in the coefficient's logit and the margin's logarithm
LARGEST_ERROR = 30.0  # a standard error beyond this, on the same scales, marks a plateau and not a peak
AGE_BANDS = 6
FEWEST_EXPECTED = 2.0
POOR_FIT_CHANCE = 0.01


def maximum_likelihood(problems: Mapping[str, DelayProblem]) -> Estimate:
    found = [_peak(problem) for problem in problems.values()]
    points = nudged([peak for peak, _, _ in found], [axes for _, axes, _ in found])
    values = np.array([_parameters(problem, point) for problem, point in zip(problems.values(), points, strict=True)])
    coefficient, margin = values.swapaxes(0, 1) if len(problems) > 1 else values[0]
    heights = {f"loglik[{label}]": height for label, (_, _, height) in zip(problems, found, strict=True)}
    return Estimate(
        as_dataset({"coefficient": coefficient, "margin": margin}, 1, "group", tuple(problems)),
        {"loglik": sum(heights.values())} | (heights if len(problems) > 1 else {}),
    )


def delay_notices(problem: DelayProblem, law: DelayedFailure, estimate: Estimate) -> Iterator[Notice]:
    records = problem.records
    if not isinstance(records, DefectRecords):
        if problem.free:
            yield Notice("prior_dominates", "There are no records, so the stated coefficient and margin decide all.")
        return
    totals = records.totals()
    unseen = 0 in (totals.get(name) for name in ("failed", "failures", "defective"))
    led = [f"the {name}" for name in problem.free if unseen or is_led(getattr(law, name), problem.priors[name])]
    if led:
        yield prior_dominates(led)
    if problem.free and estimate.exists:
        some = slice(None, None, max(law.margin.size // DRAWS_CHECKED, 1))
        typical = np.median(problem.log_likelihood(law.coefficient[some], law.margin[some]))
        yield from conflict(estimate, float(typical), len(problem.free))
    if isinstance(records, DefectCounts) and totals["failures"] > totals["defects"]:
        yield Notice(
            "poor_fit",
            "There are more failures than defects, but the model has a defect before every failure. Count the defects "
            "that became failures too.",
        )
    if isinstance(records, Inspections) and estimate.exists:
        best = DelayedFailure(estimate.values["coefficient"], estimate.values["margin"])
        if (chance := _pearson(records, best, len(problem.free))) < POOR_FIT_CHANCE:
            yield Notice(
                "poor_fit",
                f"The findings do not change with age as the model says (Pearson's test, {p_value(chance)}). Compare "
                "the empirical ROC, and check that units were not picked for inspection by their condition.",
            )


def _parameters(problem: DelayProblem, coordinates: Array) -> list[Array]:
    """The coefficient and margin at points whose rows are the free ones' logit and log."""
    unit = getattr(problem.records, "time_scale", 1.0)
    rows = dict(zip(problem.free, coordinates, strict=True))
    from_row = {"coefficient": expit, "margin": lambda row: unit * np.exp(row)}
    return [
        from_row[name](rows[name]) if name in rows else np.full(coordinates.shape[1], prior.quantile(0.5))
        for name, prior in problem.priors.items()
    ]


def _peak(problem: DelayProblem) -> tuple[Array, Array, float]:
    """The coordinates of the maximum, the axes of their covariance, and its height. NaN if there is no maximum."""
    size = len(problem.free)
    none = np.full(size, np.nan), np.zeros((size, size)), np.nan
    if not isinstance(problem.records, DefectRecords):
        return none

    def height(coordinates: Array) -> Array:
        return problem.log_likelihood(*_parameters(problem, coordinates))

    peak = np.empty(0)
    if size:
        starts = np.reshape(np.meshgrid(*[np.linspace(-10, 10, 21)] * size), (size, -1))
        start = starts[:, height(starts).argmax()]
        peak = minimize(
            lambda point: -height(point[:, None])[0],
            start,
            method="Nelder-Mead",
            bounds=[(-REACH, REACH)] * size,
            options={"xatol": 1e-8, "fatol": 1e-10, "initial_simplex": start + np.eye(size + 1, size)},
        ).x
    axes = covariance_axes(height, peak)
    if axes is None or (np.abs(axes) > LARGEST_ERROR).any() or (np.abs(peak) > REACH - 1).any():
        return none
    return peak, axes, float(height(peak[:, None])[0])


def _pearson(records: Inspections, law: DelayedFailure, fitted: int) -> float:
    """The p-value of the findings in bands of age that hold about equally many inspections."""
    ages, counts = records.tally.index.to_numpy(dtype=float), records.tally.to_numpy()
    inspected = counts.sum(axis=1)
    chances = np.exp([law.log_sound(ages), law.log_defective(ages), law.log_failed(ages)]).T
    band = (AGE_BANDS * (inspected.cumsum() - inspected / 2) / inspected.sum()).astype(int)
    members = band == np.unique(band)[:, None]
    data, expected = members @ counts, members @ (inspected[:, None] * chances)
    # The floor keeps one rare finding from deciding the test.
    statistic = ((data - expected) ** 2 / np.maximum(expected, FEWEST_EXPECTED)).sum()
    freedom = 2 * len(members) - fitted
    return float(chdtrc(freedom, statistic)) if freedom else 1.0
