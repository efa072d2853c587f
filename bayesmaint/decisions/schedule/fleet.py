"""The units to decide on, in cohorts that one posterior speaks for."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import Domain, as_number
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.decisions.shared.choice.memo import memoised
from bayesmaint.laws.base import Law
from bayesmaint.models.posterior import Posterior
from bayesmaint.records.service import InService

KNOTS = 512  # units with more different ages than this are priced at so many, and interpolated


@dataclass(frozen=True, eq=False)
class Cohort:
    name: str  # of its group, if the fit has several
    posterior: Posterior
    in_service: InService

    @property
    def units(self) -> pd.DataFrame:
        return self.in_service.units

    @property
    def subscript(self) -> str:
        """For the names of its figures."""
        return f"[{self.name}]" if self.name else ""

    @property
    def is_alike(self) -> bool:
        """Whether all its units have one law."""
        return "row" not in self.units or (self.posterior.by_row is None and self.posterior.unit_spread is None)

    @cached_property
    def knots(self) -> Array:
        """The ages at which to price: each unit's, unless the units are alike."""
        ages = self.units["age"].to_numpy(float)
        if not self.is_alike or (ages := np.unique(ages)).size <= KNOTS:
            return ages
        return np.union1d(np.quantile(ages, np.linspace(0, 1, KNOTS // 2)), np.linspace(ages[0], ages[-1], KNOTS // 2))

    @cached_property
    def places(self) -> Array:
        """Where each unit lies among the knots."""
        positions = np.arange(self.knots.size, dtype=float)
        return np.interp(self.units["age"].to_numpy(float), self.knots, positions) if self.is_alike else positions

    def laws(self, block: Any, draws: Array) -> tuple[tuple[Law, ...], Array | float]:
        """With the frailties. Unless the units are alike, a block's draws lie end to end."""
        planned = self.posterior.for_planning
        if self.is_alike:
            return tuple(law[draws] for law in planned.laws.values()), self.posterior.new_multiples(draws)[0]
        rows = self.units["row"].to_numpy()[block]
        laws = dict(zip(planned.laws, self.posterior.laws_of_rows(rows, draws), strict=True))
        laws |= {label: planned.laws[label][None, draws] for label in self.posterior.unlearnt}

        def flat(values: Array) -> Array:
            return np.broadcast_to(values, (rows.size, draws.size)).ravel()

        frailty = 1.0 if self.posterior.unit_spread is None else flat(self._frailties(tuple(draws))[block])
        return tuple(law.mapped(flat) for law in laws.values()), frailty

    @memoised
    def _frailties(self, draws: tuple[int, ...]) -> Array:
        return self.posterior.known_multiples(self.units["row"].to_numpy(), np.array(draws))


def cohorts_of(whole: Posterior, groups: Mapping[str, Posterior], ages: InService | None) -> list[Cohort]:
    """Each group is judged by its own law if the fit has one, or if the groups plainly differ."""
    if ages is not None:
        if whole.groups:
            raise InputError(
                "ages: the law differs by group, and these units have none. Put them in the records as running, or "
                f"choose a group, as in fit.group({whole.groups[0]!r})."
            )
        return [Cohort("", whole, ages)]
    if cohorts := [
        Cohort(name, one, units) for name, one in (groups or {"": whole}).items() if (units := one.in_service)
    ]:
        return cohorts
    raise InputError(f"ages: {whole.records.source} holds no unit in service. Give each one's age, as in P1=200.")


def read_ages(ages: Any) -> InService | None:
    if ages is None:
        return None
    if not (hasattr(ages, "items") and len(ages)):
        raise InputError("ages: name each unit in service with its age, as in {'P1': 200}.")
    return InService.stated(
        {str(name): as_number(age, f"ages[{name}]", Domain.NON_NEGATIVE) for name, age in ages.items()}
    )
