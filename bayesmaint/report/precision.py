"""The Monte Carlo error of a result's figures, which decides how many of their digits a report shows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from statistics import NormalDist

import pandas as pd

from bayesmaint.core.results.collection import Collection
from bayesmaint.core.results.intervals import tail_of
from bayesmaint.core.results.result import Result
from bayesmaint.core.text.wording import Interval

NORMAL = NormalDist()
STATED_DIGITS = 6


@dataclass(frozen=True)
class Precision:
    """Gives the standard error of a figure, in the form that `wording.rounding` asks for."""

    draws: float  # the effective number, which is infinite for plug-in figures
    level: float
    relative: float = 0.0  # the error of a figure with no interval, as a share of it
    known: dict[float, float] = field(default_factory=dict)  # so that a figure reads alike in sentences and tables

    @classmethod
    def of(cls, result: Result, level: float) -> "Precision":
        sizes = [fit.posterior.effective_draws for fit in result.fits().values() if not fit.is_plug_in]
        bare = cls(min((size for size in sizes if size > 0), default=math.inf), level)
        if isinstance(result, Collection):
            members = [cls.of(member, level) for member in result.values()]
            known = {value: error for member in members for value, error in member.known.items()}
            return replace(bare, relative=max(member.relative for member in members), known=known)

        # A recommendation or a mean has no interval, so it is held to the least precise of the headline's medians.
        headline = result.headline(level)
        medians = [(interval[0], interval) for interval in _intervals(pd.DataFrame([headline])) if interval[1] > 0]
        relative = max((bare(*median) / median[0] for median in medians), default=0.0)
        known = {value: relative * abs(value) for value in headline.values() if isinstance(value, float)}
        precision = replace(bare, relative=relative)
        for interval in _intervals(result.summary(level)):
            known |= {value: precision(value, interval) for value in interval}
        return replace(precision, known=known)

    def __call__(self, value: float, within: Interval | None) -> float:
        # Draws never give a short decimal: it is an input, a count or a multiple of a step, and so is exact.
        if not math.isfinite(value) or math.isclose(value, float(f"{value:.{STATED_DIGITS}g}"), rel_tol=1e-13):
            return 0.0
        if value in self.known:
            return self.known[value]
        error = math.nan if within is None else self._of_quantile(value, *within)
        return error if math.isfinite(error) else self.relative * abs(value)

    def _of_quantile(self, value: float, centre: float, lower: float, upper: float) -> float:
        """sqrt(p (1 - p) / n) / density, with the density of a normal curve fitted to this side of the interval.

        A positive quantity is taken on the log scale, where its draws are nearer to normal.
        """
        scale, slope = (math.log, value) if lower > 0 else (float, 1.0)
        middle = (scale(lower) + scale(upper)) / 2 if math.isnan(centre) else scale(centre)
        below, above = middle - scale(lower), scale(upper) - middle
        tail = tail_of(self.level)
        if value in (lower, upper):
            p, reach = tail, below if value == lower else above
        else:
            p, reach = 0.5, (below + above) / 2 if above < math.inf else below
        sd = slope * reach / NORMAL.inv_cdf(1 - tail)
        return sd * math.sqrt(p * (1 - p) / self.draws) / NORMAL.pdf(NORMAL.inv_cdf(p))


def _intervals(table: pd.DataFrame) -> Iterator[Interval]:
    for column in table:
        ends = ["lower", "upper"] if column == "median" else [f"{column}_lower", f"{column}_upper"]
        if ends[0] in table and not column.startswith("classical"):
            yield from map(tuple, table[[column, *ends]].to_numpy(dtype=float).tolist())
