"""A bound on the unavailability, and what it would take to meet one that no interval does."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.decisions.proof_test.mathematics import Protection

SMALLEST_SHARE = 1e-6  # of the stated value, in the search for one that would do


class Bound(NamedTuple):
    unavailability: float
    probability: float

    def assured(self, draws: Array) -> float:
        """The value that the draws reach or pass with the bound's probability."""
        return float(np.sort(draws)[int((1 - self.probability) * draws.size)])


class Needs(NamedTuple):
    """Beyond each of these, with all else as it is, frequent enough tests meet the bound. None if no value does."""

    renewal_interval: float | None
    coverage: float | None
    repair_time: float | None


def needs(protection: Protection, bound: Bound) -> Needs:
    channel = protection.channel
    whole = channel.found + channel.missed

    def share_that_does(changes: Callable[[float], dict[str, object]]) -> float | None:
        @cache
        def margin(log_share: float) -> float:
            changed = protection.with_channel(**changes(np.exp(log_share)))
            return bound.assured(np.log(bound.unavailability / changed.unavailability_of(0.0).clip(1e-300)))

        least = np.log(SMALLEST_SHARE)
        return float(np.exp(brentq(margin, least, 0.0, xtol=1e-5))) if margin(least) > 0 >= margin(0.0) else None

    renewal = missed = repair = None
    if channel.missed.any():
        renewal = share_that_does(lambda share: {"renewal": max(share * channel.renewal, 2 * channel.repair.max())})
        most = float((channel.missed / whole).max())
        missed = share_that_does(lambda share: {"found": (1 - share * most) * whole, "missed": share * most * whole})
        missed = missed and missed * most
    if channel.repair.any():
        longest = float(channel.repair.max())
        repair = share_that_does(lambda share: {"repair": np.full(whole.shape, share * longest)})
        repair = repair and repair * longest
    return Needs(renewal and renewal * channel.renewal, missed and 1 - missed, repair)
