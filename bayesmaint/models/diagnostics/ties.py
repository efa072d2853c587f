"""Ties that would leave partial pooling without a posterior.

If all r failures of a group lie at its greatest age, their density has no bound: with the scale integrated out, it
grows as shape^(r - 1). A lognormal prior of the shape outweighs that. But pooling leaves the standard deviation s of
the log shapes unknown, and then the likelihood grows as exp(s^2 sum((r - 1)^2) / 2), which from three ties on outweighs
the half-normal prior of s. Tied ages were rounded, and the probability of a span about them has a bound.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bayesmaint.core.errors import InputError
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.text.wording import counted, listed
from bayesmaint.records.base import HazardRecords
from bayesmaint.records.lifetimes import Lifetimes
from bayesmaint.records.observations import Observations

ROUNDING = 0.005  # either side of a tied age, as a share of it, so that the unit of time changes nothing


class Tie(NamedTuple):
    group: str
    label: str  # the kind of failure
    age: float
    failures: float


def unbounded_ties(records: HazardRecords) -> list[Tie]:
    """None unless there are two or more failures besides the first at each age. Groups may tie with each other."""
    last = [
        Tie(name, label, float(mode.exact.age[0]), float(mode.exact.weight[0]))
        for name, group in records.by_group.items()
        for label, mode in group.by_mode.items()
        if _all_fail_last(mode)
    ]
    at_age: dict[tuple[str, float], float] = {}
    for tie in last:
        at_age[tie.label, tie.age] = at_age.get((tie.label, tie.age), 0) + tie.failures
    return [tie for tie in last if at_age[tie.label, tie.age] > 1] if sum(at_age.values()) - len(at_age) >= 2 else []


def _all_fail_last(mode: Observations) -> bool:
    ages = mode.exact.age
    return ages.size == 1 and mode.exposure.stop.max(initial=0) <= ages[0] <= mode.bracketed.stop.min(initial=np.inf)


def as_rounded(records: HazardRecords, ties: list[Tie]) -> HazardRecords:
    """With each of these failures somewhere in a narrow span about its age."""
    if not (ties and isinstance(records, Lifetimes)):
        return records
    rows, pairs = records.rows, [(tie.group, tie.label) for tie in ties]
    is_tied = (rows["status"] == "failed") & rows.set_index(["group", "mode"]).index.isin(pairs)
    lower = np.maximum(rows["time"] * (1 - ROUNDING), rows["entry"])
    spans = {"status": "interval", "time": lower, "upper": rows["time"] * (1 + ROUNDING)}
    return records.with_rows(rows.assign(**{name: rows[name].mask(is_tied, value) for name, value in spans.items()}))


def refuse_unrounded(records: HazardRecords, ties: list[Tie]) -> None:
    """An event log has no way to hold a failure within a span."""
    if ties and not isinstance(records, Lifetimes) and sum((tie.failures - 1) ** 2 for tie in ties) >= 2:
        raise InputError(
            f"{records.source}: {_in_words(ties)}, so under partial pooling the shapes have no posterior. Give the "
            "ages more exactly, add the time watched since, or use --pool shape."
        )


def tie_notices(records: HazardRecords, ties: list[Tie]) -> Iterator[Notice]:
    if ties and isinstance(records, Lifetimes):
        yield Notice(
            "tied_ages",
            f"Partial pooling cannot take these ages as exact: {_in_words(ties)}. Each was taken as rounded, to within "
            f"{ROUNDING:.1%}, and how steep the wear-out looks rests on that. If they are only the ages at which the "
            "failures were found, give each the status 'interval' and its two bounds.",
        )


def _in_words(ties: list[Tie]) -> str:
    groups = dict.fromkeys(tie.group for tie in ties)
    failures = counted(sum(tie.failures for tie in ties), "failure")
    return f"{failures} of group{'s' if len(groups) > 1 else ''} {listed(groups)} tie at the greatest age seen there"
