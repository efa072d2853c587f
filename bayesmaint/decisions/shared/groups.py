"""A decision for each group of a fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from bayesmaint.core.collection import Collection
from bayesmaint.core.errors import InputError
from bayesmaint.core.notices import Notice
from bayesmaint.core.result import Account, Result
from bayesmaint.models.hazard_fit import HazardFit


def for_groups(fit: Any, decide: Callable[[Any], Result]) -> Any:
    """The decision, or for a fit with groups a mapping from each group to its decision."""
    if not (isinstance(fit, HazardFit) and fit.groups):
        return beside_each(fit, decide)
    return ByGroup("group", {name: beside_each(fit.group(name), decide) for name in fit.groups}, fit)


def beside_each(fit: Any, decide: Callable[[Any], Result]) -> Any:
    """The decision, with that of each group or category beside it if the fit's average stands for none of them."""
    result = decide(fit)
    if not fit.apart:
        return result
    answers, notices = {}, []
    for name, part in fit.apart.items():
        try:
            answers[name] = decide(part)
        except InputError as error:
            notices.append(Notice("group_left_out", f"There is no answer for {name} alone: {error}"))
    return result.extended(notices=notices)._changed(apart=replace(fit.apart, _members=answers))


@dataclass(frozen=True, eq=False, repr=False)
class ByGroup(Collection):
    fit: HazardFit

    def fits(self) -> dict[str, Any]:
        return self.fit.fits()

    def account(self, level: float) -> Account:
        account = super().account(level)
        first = next(iter(self.values()))
        own = [sentence for sentence in first.account(level).basis if sentence not in first.fit._basis(level)]
        return Account(account.answer, account.tables, [*self.fit._basis(level), *own])

    def figures(self, level: float) -> dict[str, Any]:
        return self.fit.figures(level) | super().figures(level)
