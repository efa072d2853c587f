"""The overhaul model of Lopes and Leitão as they published it. It is unsound, and is here only for comparison.

L = -machines*ln(1 - l1/l)/l1,  l2 = l - l1
C = holding*n + period*(repair*l1 + sum over y2 <= n of Po(y2; l2*T)*(preventive*y2/T + E[S((Y1 + y2 - n)+)]))
"""

import numpy as np
from scipy.special import lambertw, pdtrc

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.monte_carlo import error_of_quantile
from bayesmaint.decisions.shared.choice.mechanism import Choice
from bayesmaint.decisions.spares.mathematics import Outcome, Standby
from bayesmaint.decisions.spares.shortages import Shortage, poisson_mass, poisson_shortage

BEYOND_LIMIT = np.append(1.0, np.unique(np.geomspace(2, 1e4, 24).round()))  # whole units of time


class PublishedStandby(Standby):
    def removals(self, interval: Array | float) -> tuple[Array, Array]:
        """The first equation has a root only for an interval above the mean life. Up to there, failures vanish."""
        total, lives = self.machines / self.life.mean, np.clip(interval / self.life.mean, 1 + 1e-7, 700)
        failing = 1 + lambertw(-lives * np.exp(-lives)).real / lives
        return total * failing, total * (1 - failing)

    def outcome_of(self, failures: Array, overhauls: Array) -> Outcome:
        kept, sums = np.zeros_like(failures), np.zeros((3, *failures.shape))
        for away in range(self.spares + 1):
            mass = poisson_mass(away, overhauls * self.overhaul_time)
            kept += mass * away / self.overhaul_time
            sums += mass * np.array(poisson_shortage(failures * self.repair_time, self.spares - away, self.shortage))
        return self._priced(failures, kept, Shortage(*sums))

    def discarded(self, interval: float) -> Array:
        """The probability that the sum leaves out."""
        return pdtrc(self.spares, self.removals(interval)[1] * self.overhaul_time)

    def choose(self) -> Choice:
        """Like the paper, try whole units of time above the mean life."""
        steps = np.append(BEYOND_LIMIT, np.inf)[:, None]
        by_draw, shared = np.floor(self.life.mean) + steps, np.floor(np.median(self.life.mean)) + steps
        # Reversed, so that never wins a tie with an interval too long to matter.
        by_draw, shared = by_draw[::-1], shared[::-1]
        costs_by_draw, costs = self.cost(by_draw), self.cost(shared)
        best = costs.mean(axis=1).argmin()
        optimum = np.take_along_axis(by_draw, costs_by_draw.argmin(axis=0)[None], axis=0)[0]
        return Choice(float(shared[best, 0]), optimum, costs[best], costs_by_draw.min(axis=0), None)

    def relative_error(self, interval: float, size: float) -> float:
        """The intervals that are tried start from the median of the mean life."""
        return error_of_quantile(self.life.mean, 0.5, size) / interval

    @property
    def upkeep_floor(self) -> Array:
        return np.zeros_like(self.holding)  # the sum can discard nearly all of the cost
