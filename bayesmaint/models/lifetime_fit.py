"""The fit of a lifetime model, and what follows from it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from bayesmaint.checks.pareto import pareto
from bayesmaint.checks.ranks import mann_test, rank_regression
from bayesmaint.checks.survival import kaplan_meier, turnbull
from bayesmaint.core.arrays import Array
from bayesmaint.core.distributions import Fixed, LogNormal
from bayesmaint.core.draws import by_label, labelled
from bayesmaint.core.errors import InputError
from bayesmaint.core.intervals import credible
from bayesmaint.core.notices import Notice, extrapolated, one_of_each, warn
from bayesmaint.core.result import Account
from bayesmaint.core.uncertain import Domain, as_ages, as_number
from bayesmaint.core.wording import number, p_value
from bayesmaint.laws.life import Life
from bayesmaint.laws.lifetimes import LogNormalHazard, NormalHazard
from bayesmaint.models.hazard_fit import HazardFit
from bayesmaint.records.lifetimes import Lifetimes

AGES_SHOWN = 5
MOST_FOR_TURNBULL = 1000  # rows, beyond which its iterations are too slow to run unasked


class LifetimeFit(HazardFit):
    """Each method gives draws. Those that take several ages or shares add a dimension for them."""

    def reliability(self, age: ArrayLike, survived: float = 0.0) -> xr.DataArray:
        """The probability of lasting to `age`, for a part that has already `survived` to some age."""
        survived, log_survival = as_number(survived, "survived", Domain.NON_NEGATIVE), self._life.log_survival
        before = np.maximum(log_survival(survived), -1e300)
        return self._by_age(age, "reliability", lambda t: np.exp(np.where(t > survived, log_survival(t) - before, 0.0)))

    def hazard(self, age: ArrayLike) -> xr.DataArray:
        return self._by_age(age, "hazard", self._life.hazard)

    def life(self, failed: ArrayLike = 0.1) -> xr.DataArray:
        """The age by which a share has `failed`: 0.1 gives the B10 life."""
        shares = as_ages(failed, "failed")
        if not ((shares > 0) & (shares < 1)).all():
            raise InputError(f"failed: {failed!r} is not between 0 and 1. For the B10 life give 0.1.")
        return self._flagged(self._over(shares, "failed", "life", self._life.quantile), "that life")

    def mean_life(self, survived: float = 0.0) -> xr.DataArray:
        """The mean remaining life. Summarise it by quantiles: its posterior mean is usually infinite."""
        age = as_number(survived, "survived", Domain.NON_NEGATIVE)
        return self._flagged(labelled(self._life.mean_remaining(age), self._draws, "mean_life"), "the mean life", age)

    def _flagged(self, lives: xr.DataArray, name: str, survived: float = 0.0) -> xr.DataArray:
        age = survived + float(np.median(lives, axis=(0, 1)).max(initial=0))
        warn(extrapolated(self.reach, self.records.time_unit, {}, {name: age}))
        return lives

    @cached_property
    def _credited_life(self) -> Life:
        return replace(self._life, laws=tuple(self._credited_laws.values())) if self._unlearnt else self._life

    @cached_property
    def _far_figures(self) -> tuple[Notice, ...]:
        if self.groups:
            parts = {name: self.group(name) for name in self.groups}
            each = {name: part._beyond({"the B10 life": part._life.quantile(0.1)}) for name, part in parts.items()}
            return tuple(one_of_each(each, "group"))
        return self._beyond({"the B10 life": self._derived["b10"], "the mean life": self._derived["mean_life"]})

    def _beyond(self, lives: dict[str, Array]) -> tuple[Notice, ...]:
        medians = {name: float(np.median(draws)) for name, draws in lives.items()}
        return tuple(extrapolated(self.reach, self.records.time_unit, {}, medians))

    @cached_property
    def _life(self) -> Life:
        return Life(tuple(self._laws.values()), getattr(self.model, "location", 0.0))

    def _log_survival(self, age: Array) -> Array:
        return self._life.log_survival(age)

    @property
    def _horizon(self) -> float:
        return super()._horizon or float(np.median(self._life.quantile(0.9)))

    def _wears_out(self, law: Any) -> Array:
        if isinstance(law, LogNormalHazard):  # its hazard always falls in the end; what matters is the bulk of lives
            return law.log_hazard(np.exp(law.log_size)) > law.log_hazard(np.exp(law.log_age(np.log(-np.log(0.9)))))
        return law.wears_out

    def _by_age(self, age: ArrayLike, name: str, formula: Callable[[Array], Array]) -> xr.DataArray:
        ages = as_ages(age)
        oldest = float(ages.max(initial=0))
        warn(extrapolated(self.reach, self.records.time_unit, {f"age {number(oldest)}": oldest}))
        return self._over(ages, "age", name, formula)

    def _over(self, values: Array, dim: str, name: str, formula: Callable[[Array], Array]) -> xr.DataArray:
        draws = labelled(formula(values[..., None]), self._draws, name, dim)
        return draws.assign_coords({dim: values})

    @property
    def _point(self) -> xr.Dataset:
        """With no records, the medians of the priors."""
        if self.records.oldest:
            return super()._point
        problem = self.problem
        forms = [block.form_prior.quantile(np.array([0.5])) for block in problem.blocks]
        laws = [
            stream.measure.law(problem.law, form, np.log(stream.size_prior.quantile(np.array([0.5]))))
            for form, stream in zip(forms, problem.streams, strict=True)
            if stream.size_prior
        ]
        return problem.dataset(forms, [law.log_size for law in laws], chains=1)

    @property
    def _mean_life_has_mean(self) -> bool:
        """Whether the posterior mean of the mean life is finite. It is if it is for any one mode."""
        for block in self.problem.blocks:
            form, (stream, *_) = block.form_prior, block.streams
            least, most = form.at_score(np.array([-8.0, 8.0]))
            if self.model.law is LogNormalHazard:
                finite = not isinstance(form, LogNormal) and most < 20
            else:
                power = 1.0 if self.model.law is NormalHazard else 1 / least
                bounded = self.model.law is NormalHazard or (not isinstance(form, LogNormal) and least > 0.01)
                finite = bounded and (
                    stream.size_prior is not None or stream.seen.failures + stream.default.shape > power
                )
            if finite and (self._root.model.pool != "partial" or isinstance(form, Fixed)):
                return True
        return False

    @cached_property
    def _derived(self) -> dict[str, Array]:
        if self.groups:
            return {f"b10[{name}]": self.group(name)._life.quantile(0.1) for name in self.groups}
        return {"b10": self._life.quantile(0.1), "mean_life": self._life.mean}

    def _quantities(self) -> dict[str, Array]:
        return by_label(self._draws) | self._derived

    @cached_property
    def _classical_checks(self) -> dict[str, Any]:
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
        ages = self._horizon * np.arange(1, AGES_SHOWN + 1) / AGES_SHOWN
        rows = [
            credible(np.exp(self._life.log_survival(age)), level).columns("reliability")
            | credible(self._life.hazard(age), level).columns("hazard")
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

    def _tables(self, level: float) -> dict[str, pd.DataFrame]:
        return ({} if self.groups else {"reliability": self._reliability_table(level)}) | self._rankings

    def _notices(self) -> Iterator[Notice]:
        yield from super()._notices()
        streams = self.records.streams.values()
        if len(streams) > 1 and any(stream.bracketed.weight.size for stream in streams):
            yield Notice(
                "approximate_modes",
                "Where a failure lies somewhere in a span, the other modes are taken to last to about its middle.",
            )

    def _findings(self, level: float) -> list[str]:
        sentences, (ranks, mann) = super()._findings(level), self._classical_checks.values()
        if not (self.groups or self.is_plug_in or self._mean_life_has_mean):
            sentences.append("The posterior of the mean life has no finite mean, so quote its median.")
        if ranks:
            sentences.append(
                f"Median-rank regression gives shape {number(ranks.shape)} and scale {number(ranks.scale)}, with a "
                f"correlation of {ranks.correlation:.3f}."
            )
        if mann:
            sentences.append(
                f"Mann's test of the Weibull form gives {number(mann.statistic)} ({p_value(mann.p_value)})."
            )
        return sentences

    def account(self, level: float) -> Account:
        account = super().account(level)
        account.tables.update(self._tables(level))
        return account

    def figures(self, level: float) -> dict[str, Any]:
        derived = {name: credible(draws, level) for name, draws in self._derived.items()}
        life = derived | {"mean_life_has_mean": self._mean_life_has_mean}
        tables = {name: table.reset_index().to_dict("records") for name, table in self._tables(level).items()}
        return super().figures(level) | {"life": life} | self._classical_checks | tables
