"""A decision for each group of a fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, cast

from bayesmaint.core.errors import InputError
from bayesmaint.core.results.collection import Collection, Member
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.results.result import Account
from bayesmaint.decisions.shared.other_fits import fits_by_group
from bayesmaint.models.fit import Fit


def for_groups(fit: Fit, decide: Callable[[Fit], Member]) -> Member:
    """The decision. A fit with groups, which a type checker cannot tell from one without, gives `ByGroup` instead."""
    if not (groups := fits_by_group(fit)):
        return _beside_each(fit, decide)
    return cast(Member, ByGroup("group", {name: _beside_each(part, decide) for name, part in groups.items()}, fit))


def _beside_each(fit: Fit, decide: Callable[[Fit], Member]) -> Member:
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
    return result.extended(notices=notices).beside(replace(fit.apart, members=answers))


@dataclass(frozen=True, eq=False, repr=False)
class ByGroup(Collection[Member]):
    """A mapping from each group of a fit to its decision."""

    fit: Fit

    def fits(self) -> dict[str, Any]:
        return self.fit.fits()

    def account(self, level: float) -> Account:
        first: Any = next(iter(self.values()))
        shared, whole = (fit.words(fit, level).basis() for fit in (first.fit, self.fit))
        further = [sentence for sentence in first.account(level).basis if sentence not in shared]
        return replace(super().account(level), basis=[*whole, *further])

    def figures(self, level: float) -> dict[str, Any]:
        return self.fit.figures(level) | super().figures(level)
