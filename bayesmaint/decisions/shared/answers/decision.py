"""What the result of any choice among settings holds."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.monte_carlo import error_of_mean
from bayesmaint.core.results.intervals import credible
from bayesmaint.decisions.shared.answers.advice import Advice
from bayesmaint.decisions.shared.choice.mechanism import Choice
from bayesmaint.decisions.shared.costs.inputs import Inputs
from bayesmaint.decisions.shared.other_fits import widened
from bayesmaint.models.fit import SUMMARY_COLUMNS, Fit
from bayesmaint.models.posterior import Posterior

PolicyMaker = Callable[[Posterior, Inputs], Any]  # gives a policy, drawing its costs from the inputs


@dataclass(frozen=True, eq=False, repr=False)
class Decision(Advice):
    fit: Fit
    make_policy: PolicyMaker

    def __post_init__(self) -> None:
        self.choice  # noqa: B018  Decide now, so that bad input is refused where it was given.

    @property
    def recommended(self) -> float:
        """The setting of least posterior mean cost. It is `math.inf` for never."""
        return self.choice.recommended

    @property
    def optimum(self) -> xr.DataArray:
        """Each draw's own best setting, infinite where acting never pays. Summarise it by quantiles, not by a mean."""
        return self.posterior.labelled(self.choice.optimum, "optimum")

    @property
    def probability_never(self) -> float:
        return self.choice.probability_never

    @property
    def cost_rate(self) -> xr.DataArray:
        """Draws of the cost per unit of time under the recommendation."""
        return self.posterior.labelled(self.choice.cost, "cost_rate")

    @property
    def near_optimal(self) -> tuple[float, float] | None:
        """The settings whose posterior mean cost is within 5% of the least. None if the recommendation is never."""
        return self.choice.near_optimal

    @property
    def expected_regret(self) -> float:
        """The mean excess of the cost rate over each draw's least: what perfect information would be worth."""
        return float(self.choice.regret.mean())

    @property
    def posterior(self) -> Posterior:
        return self.fit.posterior

    @cached_property
    def inputs(self) -> Inputs:
        return Inputs.beside(self.posterior)

    @cached_property
    @abstractmethod
    def choice(self) -> Choice: ...

    @property
    def objective_name(self) -> str:
        return "cost_rate"

    @property
    def effective_draws(self) -> float:
        return self.posterior.effective_draws

    @property
    def mcse(self) -> Mapping[str, Any]:
        """Monte Carlo standard errors of `recommended`, of its mean cost, and of `probability_never`."""
        choice, size = self.choice, self.effective_draws
        return {
            "recommended": self.error_of_recommended if self.recommended < np.inf else None,
            f"expected_{self.objective_name}": float(error_of_mean(choice.cost, size)),
            "probability_never": float(error_of_mean(np.isinf(choice.optimum), size)),
        }

    @property
    def sampling_error(self) -> tuple[float, int]:
        is_drawn = 0 < self.recommended < np.inf and self.posterior.size > 1
        return self.relative_error if is_drawn else 0.0, self.posterior.size

    @property
    def error_of_recommended(self) -> float:
        return self.recommended * self.sampling_error[0]

    @cached_property
    def relative_error(self) -> float:
        """Of a finite recommendation, as if it were not rounded to a step."""
        return 0.0

    def decision_figures(self, level: float) -> dict[str, Any]:
        return {
            "recommended": self.recommended,
            "mcse": self.mcse,
            "optimum": credible(self.choice.optimum, level),
            "probability_never": self.probability_never,
            self.objective_name: credible(self.choice.cost, level),
            f"expected_{self.objective_name}": self.choice.cost.mean(),
            "near_optimal": self.near_optimal and dict(zip(("lower", "upper"), self.near_optimal, strict=True)),
            "expected_regret": self.expected_regret,
            "inputs": self.inputs.labels,
        }

    def figures(self, level: float) -> dict[str, Any]:
        return self.fit.figures(level) | {"decision": self.decision_figures(level) | {"answer": self.said(level)}}

    def under_priors(self, factor: float) -> Self:
        return replace(self, fit=widened(self.fit, factor))

    @property
    def unknowns(self) -> dict[str, Array]:
        return self.posterior.parameters | self.inputs.drawn

    def policy_for(self, posterior: Posterior, inputs: Inputs) -> Any:
        return self.make_policy(posterior, inputs)

    def _classical_policy(self) -> Any:
        """At the points of the maximum-likelihood estimate, if there is one."""
        if not self.fit.estimate.exists:
            return None
        return self.policy_for(self.fit.classical.posterior, Inputs.beside(self.fit.classical.posterior))

    def _below_parameters(self, rows: dict[str, Any], level: float) -> pd.DataFrame:
        decided = pd.DataFrame.from_dict(rows, orient="index", columns=SUMMARY_COLUMNS)
        return pd.concat([self.fit.summary(level), decided]).rename_axis("quantity")
