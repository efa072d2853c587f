"""What any decision can say about its own footing: how far the priors matter, and what more knowledge is worth."""

from abc import abstractmethod
from typing import Any, Self

import pandas as pd

from bayesmaint.core.result import Result
from bayesmaint.decisions.shared.information import Stakes, value_of_information


class Advice(Result):
    def value_of_information(self, watch: float | None = None, units: int | None = None) -> pd.DataFrame:
        """What perfect knowledge of each parameter or cost is worth, as a fall in the expected cost.

        With `watch`, also the worth of watching the fleet, or so many new `units`, for that much longer.
        """
        return value_of_information(self.stakes, watch, units)

    def sensitivity(self) -> pd.DataFrame:
        """The advice under priors twice and half as wide, and what keeping this one would cost there."""
        plans = {"weaker": self.under_priors(2.0), "stated": self, "stronger": self.under_priors(0.5)}
        rows = {name: plan.set_against(self) for name, plan in plans.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("priors")

    @property
    @abstractmethod
    def stakes(self) -> Stakes: ...

    @abstractmethod
    def under_priors(self, factor: float) -> Self:
        """The same decision with every prior so many times as wide."""

    @abstractmethod
    def set_against(self, other: Self) -> dict[str, Any]:
        """This advice in a few figures, and what following the other would cost by this posterior."""
