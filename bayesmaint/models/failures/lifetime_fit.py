"""The fit of a lifetime model, and what follows from it."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from bayesmaint.checks.pareto import pareto
from bayesmaint.checks.ranks import mann_test, rank_regression
from bayesmaint.checks.survival import kaplan_meier, turnbull
from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.distributions import Fixed, LogNormal
from bayesmaint.core.inputs.uncertain import Domain, as_ages, as_number
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import by_label
from bayesmaint.core.results.intervals import credible
from bayesmaint.core.results.notices import extrapolated, warn
from bayesmaint.core.text.wording import number
from bayesmaint.inference.failures.default_prior import SHAPE, Jeffreys
from bayesmaint.models.failures.hazard_fit import HazardFit
from bayesmaint.models.words import LifetimeWords
from bayesmaint.records.lifetimes import Lifetimes

if TYPE_CHECKING:
    from bayesmaint.models.failures.lifetimes import LifetimeModel

AGES_SHOWN = 5
MOST_FOR_TURNBULL = 1000  # rows, beyond which its iterations are too slow to run unasked


class LifetimeFit(HazardFit):
    """Each method gives draws. Those that take several ages or shares add a dimension for them."""

    words = LifetimeWords

    model: "LifetimeModel"

    def reliability(self, age: ArrayLike, survived: float = 0.0) -> xr.DataArray:
        """The probability of lasting to `age`, for a part that has already `survived` to some age."""
        survived, log_survival = as_number(survived, "survived", Domain.NON_NEGATIVE), self._single.life.log_survival
        before = np.maximum(log_survival(survived), -1e300)
        return self._by_age(age, "reliability", lambda t: np.exp(np.where(t > survived, log_survival(t) - before, 0.0)))

    def hazard(self, age: ArrayLike) -> xr.DataArray:
        return self._by_age(age, "hazard", self._single.life.hazard)

    def life(self, failed: ArrayLike = 0.1) -> xr.DataArray:
        """The age by which a share has `failed`: 0.1 gives the B10 life."""
        shares = as_ages(failed, "failed")
        if not ((shares > 0) & (shares < 1)).all():
            raise InputError(f"failed: {failed!r} is not between 0 and 1. For the B10 life give 0.1.")
        return self._flagged(self._over(shares, "failed", "life", self._single.life.reached), "that life")

    def mean_life(self, survived: float = 0.0) -> xr.DataArray:
        """The mean remaining life. Summarise it by quantiles: its posterior mean is usually infinite."""
        age = as_number(survived, "survived", Domain.NON_NEGATIVE)
        return self._flagged(
            self.posterior.labelled(self._single.life.mean_remaining(age), "mean_life"), "the mean life", age
        )

    def _flagged(self, lives: xr.DataArray, name: str, survived: float = 0.0) -> xr.DataArray:
        age = survived + float(np.median(lives, axis=(0, 1)).max(initial=0))
        warn(extrapolated(self.posterior.reach, self.records.time_unit, {}, {name: age}))
        return lives

    def _by_age(self, age: ArrayLike, name: str, formula: Callable[[Array], Array]) -> xr.DataArray:
        ages = as_ages(age)
        oldest = float(ages.max(initial=0))
        warn(extrapolated(self.posterior.reach, self.records.time_unit, {f"age {number(oldest)}": oldest}))
        return self._over(ages, "age", name, formula)

    def _over(self, values: Array, dim: str, name: str, formula: Callable[[Array], Array]) -> xr.DataArray:
        draws = self.posterior.labelled(formula(values[..., None]), name, dim)
        return draws.assign_coords({dim: values})

    @property
    def _point(self) -> xr.Dataset:
        """With no records, the medians of the priors, if those are stated."""
        if self.records.oldest or not self.model.states_scale:
            return super()._point
        density = self.model.density(self.records)
        return density.parameters(np.zeros((density.size, 1)), chains=1)

    @property
    def mean_life_has_mean(self) -> bool | None:
        """Whether the posterior mean of the mean life is finite, as it is if it is for any one mode.

        That depends on the priors, so for your own draws or law it is None.
        """
        if self.is_external or not self.model.baseline.trends:
            return None
        for block in self.problem.blocks:
            shape, (mode, *_) = block.shape_prior, block.modes
            limits = (0.0, np.inf) if isinstance(shape, LogNormal) else shape.at_score(np.array([-8.0, 8.0]))
            power = self.model.law.mean_life_power(*limits)
            is_vague = mode.scale_prior is None and isinstance(mode.default, Jeffreys)
            finite = self.model.always_fails and power < (mode.data.failures + SHAPE if is_vague else np.inf)
            if finite and (self.whole.model.pool != "partial" or isinstance(shape, Fixed)):
                return True
        return False

    @cached_property
    def derived(self) -> dict[str, Array]:
        if self.groups:
            return {f"b10[{name}]": self.group(name).b10_draws for name in self.groups}
        return {"b10": self.b10_draws, "mean_life": self._where_defined(self._single.life.mean)}

    @property
    def b10_draws(self) -> Array:
        return self._where_defined(self._single.life.reached(0.1))

    def _where_defined(self, lives: Array) -> Array:
        """A formula may take a parameter that has no estimate for a life without end."""
        return np.where(np.isnan(list(by_label(self.samples).values())).any(axis=0), np.nan, lives)

    def quantities(self) -> dict[str, Array]:
        return super().quantities() | self.derived

    @cached_property
    def classical_checks(self) -> dict[str, Any]:
        checks: dict[str, Any] = {"rank_regression": None, "mann": None}
        if self._is_one_sample and self.model.name == "weibull":
            for name, check in {"rank_regression": rank_regression, "mann": mann_test}.items():
                with suppress(InputError):  # each suits only some samples
                    checks[name] = check(self.model.modelled(self.records))
        return checks

    @property
    def _is_one_sample(self) -> bool:
        return (
            isinstance(self.records, Lifetimes) and self.records.oldest > 0 and not (self.groups or self.model.formula)
        )

    @cached_property
    def _survival_curve(self) -> pd.Series | None:
        """The reliability with no model, by age. Its name says whose estimate it is."""
        if not (isinstance(self.records, Lifetimes) and self._is_one_sample):
            return None
        with suppress(InputError):
            return kaplan_meier(self.records)["reliability"].rename("kaplan_meier")
        small = len(self.records.lives) <= MOST_FOR_TURNBULL
        return turnbull(self.records)["reliability"].rename("turnbull") if small else None

    def _reliability_table(self, level: float) -> pd.DataFrame:
        ages = self.posterior.horizon * np.arange(1, AGES_SHOWN + 1) / AGES_SHOWN
        rows = [
            credible(np.exp(self._single.life.log_survival(age)), level).columns("reliability")
            | credible(self._single.life.hazard(age), level).columns("hazard")
            for age in ages
        ]
        table, curve = pd.DataFrame(rows, pd.Index(ages, name="age")), self._survival_curve
        if curve is not None:
            table[curve.name] = np.append(1.0, curve)[curve.index.searchsorted(ages * (1 + 1e-12), "right")]
        return table

    @cached_property
    def _rankings(self) -> dict[str, pd.DataFrame]:
        """The modes by count, and by cost too if that is recorded."""
        if not isinstance(self.records, Lifetimes) or len(self.records.modes) < 2:
            return {}
        by_count = pareto(self.records)
        by_cost = {"modes_by_cost": pareto(self.records, by="cost")} if "cost" in by_count else {}
        return {"modes_by_count": by_count} | by_cost

    def tables(self, level: float) -> dict[str, pd.DataFrame]:
        return ({} if self.groups else {"reliability": self._reliability_table(level)}) | self._rankings

    def figures(self, level: float) -> dict[str, Any]:
        derived = {name: credible(draws, level) for name, draws in self.derived.items()}
        life = derived | {"mean_life_has_mean": self.mean_life_has_mean}
        tables = {name: table.reset_index().to_dict("records") for name, table in self.tables(level).items()}
        return super().figures(level) | {"life": life} | self.classical_checks | tables
