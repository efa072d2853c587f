"""The units in service: which exist now, with their ages, groups and covariates."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.text.wording import listed
from bayesmaint.records.immutable import copying

TAKEN_OUT = "taken_out"  # a column of the records, present only if some unit left service unfailed
LEVELS = 4  # of a numeric covariate, where units are gathered into cohorts


@copying("units", "covariates")
@dataclass(frozen=True, eq=False, repr=False)
class InService:
    """The units that exist now. Take it from a posterior, as in `fit.posterior.in_service`.

    Attributes
    ----------
    size : int
        The number of units.
    sizes : dict
        That of each group that has any. It is empty if the records have no groups.
    """

    units: pd.DataFrame  # by name: `age` and `count`; for units of the records also their `row`, and any `group`
    covariates: pd.DataFrame  # row for row
    superseded: tuple[str, ...] = ()  # positions in which a later life was taken to have ended a running one

    @classmethod
    def of(cls, traits: pd.DataFrame, places: Any, names: Any, ages: Any, counts: Any) -> Self:
        """The units for which these places in some records speak. `traits` has each row's group and covariates."""
        index, chosen = pd.Index(names, name="unit"), traits.iloc[places]
        columns = {"row": places, "age": ages, "count": counts} | dict(chosen.filter(["group"]).items())
        units = pd.DataFrame({name: np.broadcast_to(values, len(index)) for name, values in columns.items()}, index)
        return cls(units, chosen.set_axis(index))

    @classmethod
    def stated(cls, ages: Mapping[str, float], count: int = 1) -> Self:
        """Units that are in no records."""
        index = pd.Index(list(ages), name="unit")
        return cls(pd.DataFrame({"age": list(ages.values()), "count": count}, index), pd.DataFrame(index=index))

    @classmethod
    def new(cls, count: int) -> Self:
        return cls.stated({"new": 0.0}, count)

    def __len__(self) -> int:
        return len(self.units)

    @property
    def size(self) -> int:
        return round(float(self.counts.sum()))

    @property
    def sizes(self) -> dict[str, int]:
        if "group" not in self.units:
            return {}
        return {str(name): round(count) for name, count in self.units.groupby("group")["count"].sum().items()}

    @property
    def ages(self) -> Array:
        return self.units["age"].to_numpy(float)

    @property
    def counts(self) -> Array:
        return self.units["count"].to_numpy()

    @property
    def rows(self) -> Array | None:
        """Their places in the records, which give each its own law. None for units that are in no records."""
        return self.units["row"].to_numpy() if "row" in self.units else None

    def to_frame(self) -> pd.DataFrame:
        """A row for each unit, or for several alike: its `age`, their `count`, and any group and covariates."""
        table = self.units.drop(columns="row", errors="ignore")
        return table.assign(**{name: x.to_numpy() for name, x in self.covariates.items() if name not in table})

    def where(self, chosen: Any) -> Self:
        return replace(self, units=self.units.iloc[chosen], covariates=self.covariates.iloc[chosen])

    def having(self, values: Mapping[str, Any]) -> Self:
        """Those with these values of some covariates."""
        is_such = np.ones(len(self), bool)
        for name, value in values.items():
            column = self.covariates.get(name, self.units.index)
            is_such &= np.asarray(column == (float(value) if pd.api.types.is_numeric_dtype(column) else value))
        return self.where(is_such)

    def alike(self) -> Self:
        """The same ages, for units that are to have one law whatever their records say."""
        return replace(self, units=self.units[["age", "count"]], covariates=self.covariates[[]])

    def resized(self, sizes: int | Mapping[str, int]) -> Self:
        """So many units, in all or of each group, with the same mixture of ages. Counts may then be fractions."""
        if not self or (isinstance(sizes, Mapping) and "group" not in self.units):
            return self
        if isinstance(sizes, Mapping):
            groups = self.units["group"].astype(str)
            factor = (groups.map(sizes) / groups.map(self.sizes)).to_numpy(float)
        else:
            factor = sizes / self.counts.sum()
        counts = self.counts * factor
        return replace(self, units=self.units.assign(count=counts)).where(counts > 0)

    def cohorts(self, bands: int, by_covariates: bool = True) -> Self:
        """Gathered into about so many bands of age, at their mean. Each has the law of its middle unit."""
        units, traits = self.units.reset_index(), self.covariates.reset_index(drop=True)
        keys = [
            _banded(values, LEVELS) if pd.api.types.is_numeric_dtype(values) else values
            for _, values in (traits.items() if by_covariates else ())
        ]
        kinds = units.groupby(keys).ngroups if keys else 1
        cohort = units.groupby([*keys, _banded(units["age"], max(bands // kinds, LEVELS))]).ngroup().to_numpy()
        counts, members = np.bincount(cohort, self.counts), np.bincount(cohort)
        middles = self.where(np.argsort(cohort, kind="stable")[members.cumsum() - members // 2 - 1])
        ages = np.bincount(cohort, self.counts * self.ages) / counts
        return replace(middles, units=middles.units.assign(age=ages, count=counts))

    def doubts(self) -> Iterator[Notice]:
        if self.superseded:
            yield Notice(
                "repeated_units",
                f"For {listed(self.superseded)}, a later row follows a running one. A position holds one part at a "
                "time, so the earlier part was taken to have come off. If it is in service, give it its own name.",
            )

    def __repr__(self) -> str:
        return f"In service: {self.size:,}\n{self.to_frame()!r}"


def _banded(values: pd.Series, bands: int) -> pd.Series:
    return np.ceil(values.rank(method="dense", pct=True) * bands)


def apportioned(total: int, weights: Mapping[str, float]) -> dict[str, int]:
    """Whole shares that add up to the total, by the method of largest remainders."""
    quotas = total * np.array(list(weights.values()), float) / sum(weights.values())
    shares = np.floor(quotas).astype(int)
    shares[np.argsort(shares - quotas, kind="stable")[: total - shares.sum()]] += 1
    return dict(zip(weights, shares.tolist(), strict=True))
