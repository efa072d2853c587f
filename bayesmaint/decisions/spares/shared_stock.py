"""One stock for several groups, each with its own size, law and interval between overhauls. Their removals add up."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, reduce
from operator import add
from typing import Any, Self

import numpy as np
import pandas as pd

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.results.intervals import LEVEL, Wald, credible
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.results.result import Account
from bayesmaint.decisions.shared.answers.groups import ByGroup
from bayesmaint.decisions.shared.choice.mechanism import Choice
from bayesmaint.decisions.shared.choice.savings import Saving
from bayesmaint.decisions.shared.choice.value_of_information import LossTable
from bayesmaint.decisions.shared.other_fits import joint_fit
from bayesmaint.decisions.spares.lead_time import Demand
from bayesmaint.decisions.spares.mathematics import Standby
from bayesmaint.decisions.spares.result import Spares
from bayesmaint.decisions.spares.shared_words import SharedWords
from bayesmaint.models.fit import NO_ESTIMATE, Fit


@dataclass(frozen=True, eq=False)
class SharedStandby(Standby):
    """Only the number of spares is left to choose. Whatever setting is priced, each group keeps its own interval."""

    members: tuple[tuple[Standby, float], ...] = field(kw_only=True)

    def removals(self, interval: Array | float) -> tuple[Array, Array]:
        return self._removals

    @cached_property
    def _removals(self) -> tuple[Array, Array]:
        failures, overhauls = np.sum([policy.removals(interval) for policy, interval in self.members], axis=0)
        return failures, overhauls

    def with_spares(self, spares: int) -> Self:
        other = super().with_spares(spares)
        vars(other)["_removals"] = self._removals
        return other

    def with_intervals(self, intervals: list[float]) -> Self:
        policies = (policy for policy, _ in self.members)
        return replace(self, members=tuple(zip(policies, intervals, strict=True)))

    def cost_with(self, interval: float) -> Array:
        return self.with_intervals([interval] * len(self.members)).cost(interval)

    def choose(self) -> Choice:
        shortest, cost = min(interval for _, interval in self.members), self.cost_of_never
        return Choice(shortest, np.full(cost.shape, shortest), cost, cost, None)

    @property
    def repairs_renew(self) -> bool:
        return self.members[0][0].repairs_renew

    @property
    def _may_overhaul(self) -> bool:
        return False


@dataclass(frozen=True, eq=False, repr=False)
class SharedSpares(Spares):
    """The figures are those of one stock for all the groups. `recommended` is the shortest of their intervals."""

    words = SharedWords

    parts: Mapping[str, Spares]  # the plan of each group that has machines, with a stock of its own
    noun: str  # what a part is
    held_apart: bool  # whether the present spares are

    @property
    def sharing_pays(self) -> bool:
        """Whether one stock has a lower expected cost than separate ones, or is all that the limits allow."""
        return bool(self.lacking) or not self.saving_over_separate.is_loss

    @cached_property
    def saving_over_separate(self) -> Saving:
        return Saving(np.sum([part.choice.cost for part in self.parts.values()], axis=0), self.choice.cost)

    @property
    def separate_spares(self) -> tuple[int, int]:
        """In all: now, and in the long run."""
        return sum(part.spares_now for part in self.parts.values()), sum(part.spares for part in self.parts.values())

    @property
    def lacking(self) -> str:
        """What separate stocks would need more of than there is."""
        crews = sum(part.chosen.policy.crews or 0 for part in self.parts.values())
        if crews > (self.chosen.policy.crews or 0):
            return "crews"
        return "spares" if self.most_spares is not None and max(self.separate_spares) > self.most_spares else ""

    def stocks(self, level: float) -> pd.DataFrame:
        costs = self.saving_over_separate
        each = {"shared": (self.spares_now, self.spares, costs.ours), "separate": (*self.separate_spares, costs.theirs)}
        rows = {
            name: {"spares_now": now, "spares": spares, "expected_cost_rate": cost.mean()}
            | credible(cost, level).columns("cost_rate")
            for name, (now, spares, cost) in each.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("stocks")

    def standby(self) -> SharedStandby:
        whole = self.make_policy(self._first.posterior, self.inputs)
        members: list[tuple[Standby, float]] = []
        for part in self.parts.values():
            members += getattr(part.chosen.policy, "members", [(part.chosen.policy, part.recommended)])
        return SharedStandby(**{one.name: getattr(whole, one.name) for one in fields(Standby)}, members=tuple(members))

    @cached_property
    def demand(self) -> Demand:
        return reduce(add, (part.demand for part in self.parts.values()))

    @property
    def overhauls_due(self) -> int:
        return sum(part.overhauls_due for part in self.parts.values())

    @property
    def ages_matter(self) -> bool:
        return any(part.ages_matter for part in self.parts.values())

    @property
    def overhauls(self) -> bool:
        return False

    @cached_property
    def choice(self) -> Choice:
        soonest = min(self.parts.values(), key=lambda part: part.recommended)
        return replace(super().choice, optimum=soonest.choice.optimum)

    @cached_property
    def relative_error(self) -> float:
        return min(self.parts.values(), key=lambda part: part.recommended).relative_error

    def present_cost(self) -> Array:
        if self.held_apart:
            return np.sum([part.present_cost() for part in self.parts.values()], axis=0)
        return super().present_cost()

    @cached_property
    def _plugged_in(self) -> Self | None:
        if self.posterior.is_point:
            return self
        if not all(part.fit.estimate.exists and not isinstance(part, SharedSpares) for part in self.parts.values()):
            return None
        parts = {name: replace(part, fit=part.fit.plug_in()) for name, part in self.parts.items()}
        return replace(self, fit=next(iter(parts.values())).fit, parts=parts)

    def classical(self, level: float) -> tuple[float, Wald, Wald]:
        """At each group's own estimate. The delta method is not carried across them."""
        if (plan := self._plugged_in) is None:
            return np.nan, NO_ESTIMATE, NO_ESTIMATE
        return plan.spares, Wald(plan.recommended, np.nan, np.nan), Wald(plan.choice.cost[0], np.nan, np.nan)

    @property
    def _first(self) -> Spares:
        return next(iter(self.parts.values()))

    @property
    def _paired_fit(self) -> Fit:
        return joint_fit(self._first.fit)

    @property
    def loss_table(self) -> LossTable:
        costs, posterior = np.array([one.choice.cost for one in self.options]), self._paired_fit.posterior
        return LossTable.among(costs, self.choice.cost, posterior.parameters | self.inputs.drawn, posterior)

    def under_priors(self, factor: float) -> Self:
        return replace(self, parts={name: part.under_priors(factor) for name, part in self.parts.items()})

    def set_against(self, other: Self) -> dict[str, Any]:
        policy = self.standby().with_intervals([interval for _, interval in other.standby().members])
        kept = Saving(policy.with_spares(other.spares).cost_of_never, self.choice.cost)
        return {"spares": self.spares, "extra_cost_share": kept.extra_cost_share}

    def opening(self, level: float) -> list[str]:
        return self.words(self, level).opening() if self.apart else []

    def decision_figures(self, level: float) -> dict[str, Any]:
        stocks = self.stocks(level).to_dict("index") | {
            "advice": "shared" if self.sharing_pays else "separate",
            "saving": self.saving_over_separate.figures(level),
            "intervals": {name: part.recommended for name, part in self.parts.items()},
        }
        return super().decision_figures(level) | {"stocks": stocks}


@dataclass(frozen=True, eq=False, repr=False)
class SparesByGroup(ByGroup[Spares]):
    """Each group's plan with a stock of its own, and the `shared` plan beside them."""

    shared: SharedSpares

    def remarks(self) -> Iterator[Notice]:
        for notice in self.shared.words(self.shared, LEVEL).on_stock():
            yield notice._replace(message=f"The shared stock: {notice.message}")
        yield from super().remarks()

    def account(self, level: float) -> Account:
        each, shared = super().account(level), self.shared.account(level)
        tables = {"stocks": shared.tables["stocks"]} | each.tables
        basis = [*self.fit.words(self.fit, level).basis(), *self.shared.words(self.shared, level).assumptions()]
        others = [name for name in self if name not in self.shared.parts and self[name].machines]
        apart = [
            f"The row {name!r} is for a further group of the usual size, and is in neither total." for name in others
        ]
        return Account([*shared.answer, *apart], tables, basis)

    def figures(self, level: float) -> dict[str, Any]:
        return super().figures(level) | {"decision": self.shared.figures(level)["decision"]}
