"""A decision for each group of a fit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bayesmaint.core.collection import Collection
from bayesmaint.core.result import Account, Result
from bayesmaint.models.hazard_fit import HazardFit


def for_groups(fit: Any, decide: Callable[[Any], Result]) -> Any:
    """The decision, or for a fit with groups a mapping from each group to its decision."""
    if not (isinstance(fit, HazardFit) and fit.groups):
        return decide(fit)
    return ByGroup("group", {name: decide(fit.group(name)) for name in fit.groups}, fit)


@dataclass(frozen=True, eq=False, repr=False)
class ByGroup(Collection):
    fit: HazardFit

    def _fits(self) -> dict[str, Any]:
        return self.fit._fits()

    def _account(self, level: float) -> Account:
        account = super()._account(level)
        first = next(iter(self.values()))
        own = [sentence for sentence in first._account(level).basis if sentence not in first.fit._basis(level)]
        return Account(account.answer, account.tables, [*self.fit._basis(level), *own])

    def _figures(self, level: float) -> dict[str, Any]:
        return self.fit._figures(level) | super()._figures(level)
