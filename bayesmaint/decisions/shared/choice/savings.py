"""What a recommendation saves against another course."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.results.intervals import credible
from bayesmaint.decisions.shared.choice.mechanism import NEGLIGIBLE_GAIN


@dataclass(frozen=True, eq=False)
class Saving:
    theirs: Array  # draws of the two costs, on one footing
    ours: Array
    supported: bool = True  # if not, the records give no figure, and none is claimed

    @cached_property
    def draws(self) -> Array:
        with np.errstate(invalid="ignore"):
            return np.where(self.supported & (self.theirs != self.ours), self.theirs - self.ours, 0.0)

    @property
    def probability(self) -> float:
        return float((self.theirs > self.ours).mean())

    @property
    def is_loss(self) -> bool:
        """On average, which is what the advice rests on. A loss too small to have changed it is none."""
        with np.errstate(over="ignore"):
            return bool(self.draws.mean() < -2 * NEGLIGIBLE_GAIN * np.abs(self.ours).mean())

    @property
    def extra_cost_share(self) -> float:
        """How far their expected cost exceeds ours, as a share of ours."""
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            share = (self.theirs.mean() - self.ours.mean()) / abs(self.ours.mean())
        return max(float(np.nan_to_num(share, posinf=np.inf)), 0.0) if self.ours.any() else 0.0

    def figures(self, level: float) -> dict[str, Any]:
        with np.errstate(over="ignore", invalid="ignore"):
            shares = 1 - self.ours / self.theirs if self.supported and (self.theirs > 0).all() else 0 * self.draws
            return credible(self.draws, level)._asdict() | {
                "mean": self.draws.mean(),
                "share": credible(shares, level),
                "probability": self.probability,
                "supported": self.supported,
            }
