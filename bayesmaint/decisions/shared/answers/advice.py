"""What any decision can say about its advice: how far the priors matter, and what more knowledge is worth."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Self

import pandas as pd

from bayesmaint.core.results.notices import Notice
from bayesmaint.core.results.result import Result
from bayesmaint.decisions.shared.choice.value_of_information import LossTable, value_of_information

MOST_ADVISED = 100_000  # draws: every question takes so many
AIM = 0.5  # more draws are to bring the error down to this share of what is tolerated


class Advice(Result):
    tolerance: ClassVar[float] = 0.05  # the Monte Carlo error of the advice, as a share of it, that needs no remark

    @property
    @abstractmethod
    def mcse(self) -> Mapping[str, Any]:
        """Monte Carlo standard errors of the advice, under the names of the figures that they belong to."""

    @property
    def sampling_error(self) -> tuple[float, int]:
        """The Monte Carlo error of the advice as a share of it, before any rounding, and the draws behind it."""
        return 0.0, 0

    @property
    def _tolerated(self) -> float:
        """The errors take draws as independent, and so much overstate those of quadrature, which are stratified."""
        is_stratified = all(fit.posterior.is_stratified for fit in self.fits().values())
        return self.tolerance * (2 if is_stratified else 1)

    @property
    def draws_wanted(self) -> int:
        error, draws = self.sampling_error
        wanted = math.ceil(draws * min(error / (AIM * self._tolerated), 1e3) ** 2) if error > self._tolerated else 0
        return max(wanted, super().draws_wanted)

    def remarks(self) -> Iterator[Notice]:
        yield from super().remarks()
        error, draws = self.sampling_error
        if error > self._tolerated:
            amount = f"by about {error:.0%}" if error < 0.5 else "by half or more"
            wanted = float(f"{draws * min(error / self._tolerated, 1e3) ** 2 * 1.5:.2g}")
            remedy = f"About {wanted:,.0f} draws (--draws) would steady it"
            if wanted > MOST_ADVISED:
                remedy = f"Even {MOST_ADVISED:,} draws would not steady it, so take it as a rough guide"
            yield Notice("rough_advice", f"With another seed, the advice would move {amount}. {remedy}.")

    def value_of_information(self, watch: float | None = None, units: int | None = None) -> pd.DataFrame:
        """What perfect knowledge of each parameter or cost is worth, as a fall in the expected cost.

        With `watch`, also the worth of watching the fleet, or so many new `units`, for that much longer.
        """
        return value_of_information(self.loss_table, watch, units)

    def sensitivity(self) -> pd.DataFrame:
        """The advice under priors twice and half as wide, and what keeping this one would cost there."""
        plans = {"weaker": self.under_priors(2.0), "stated": self, "stronger": self.under_priors(0.5)}
        rows = {name: plan.set_against(self) for name, plan in plans.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("priors")

    @property
    @abstractmethod
    def loss_table(self) -> LossTable: ...

    @abstractmethod
    def under_priors(self, factor: float) -> Self:
        """The same decision with every prior so many times as wide."""

    @abstractmethod
    def set_against(self, other: Self) -> dict[str, Any]:
        """This advice in a few figures, and what following the other would cost by this posterior."""
