"""The two ways to price the time of a job: on one occasion, or as the interval of a job that comes round again."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from bayesmaint.core.inputs.uncertain import Domain, Uncertain
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.decisions.deferral.indicators import Losses, LossMatrix
from bayesmaint.decisions.shared.choice.mechanism import Choice, Policy, decide, optima_by_draw
from bayesmaint.decisions.shared.costs.inputs import Inputs
from bayesmaint.laws.delay import DelayedFailure, Stages, TwoClocks
from bayesmaint.models.posterior import Posterior

ONCE, REPEATED = "once", "repeated"
REACH = 20.0  # of the search for an interval, in its logarithm, either side of the mean time to failure
BISECTIONS = 48
CANDIDATES = 60


@dataclass(frozen=True, eq=False)
class Rule(Policy):
    law: Stages
    losses: Losses

    @property
    @abstractmethod
    def outcomes(self) -> tuple[Array, Array, Array]:
        """The loss of an occasion that ends with the unit sound, defective or failed."""

    @property
    def can_repeat(self) -> bool:
        return bool((self.losses.before_defect > 0).all())

    def occasion(self, time: Array | float) -> Array:
        """The expected loss of one occasion, with maintenance planned at this time."""
        sound, defective, failed = self.outcomes
        return sound + (defective - sound) * self.law.defect(time) + (failed - defective) * self.law.failure(time)

    def waiting(self, start: float, stop: float) -> Array:
        """What it adds to the loss of one occasion to wait from `start` to `stop`, for a unit running at `start`."""
        law, (sound, defective, failed) = self.law, self.outcomes
        new_defect = (1 - law.defective_share(start)) * law.defect(stop - start)
        return (defective - sound) * new_defect + (failed - defective) * law.failure_between(start, stop)

    @property
    def cost_of_never(self) -> Array:
        return self.cost(np.inf)

    def best_times(self, horizon: float) -> tuple[Array, Array]:
        """Each draw's best time and its cost. It is now, the horizon, or the one stationary point between them."""
        times = np.array(np.broadcast_arrays(0.0, horizon, np.minimum(self.optimum(), horizon)))
        costs = self.cost(times)
        return np.choose(costs.argmin(axis=0), times), costs.min(axis=0)

    def choose(self, horizon: float) -> Choice:
        """The time of least mean cost. A mean over draws can have several dips, so the whole range is scanned."""
        optimum, least = self.best_times(horizon)
        inner = optimum[(optimum > 0) & (optimum < horizon)]
        scan = np.geomspace(
            np.median(self.law.time_to_defect) / 1e3, 30 * np.median(self.law.time_to_failure), CANDIDATES
        )
        times = np.unique([*scan[scan < horizon], *(np.quantile(inner, [0.1, 0.5, 0.9]) if inner.size else [])])
        options = [0.0, horizon]
        if times.size:
            at = int(self.mean_cost(times).argmin())
            edges = np.concatenate([[0.0], times, [min(2 * times[-1], horizon)]])
            found = minimize_scalar(self.mean_cost, bounds=edges[[at, at + 2]], options={"xatol": 1e-9 * times[at]})
            options += [times[at], found.x]
        means = np.array([self.cost(time).mean() for time in options])
        # The ends come first, and keep their place against a gain that is only rounding.
        best = float(options[np.argmax(means <= means.min() + 1e-13 * abs(means.min()))])
        return Choice(best, optimum, self.cost(best), least, None)


@dataclass(frozen=True, eq=False)
class Once(Rule):
    """Siqueira's rule: the expected loss of this occasion alone."""

    defect_weight: Array
    failure_weight: Array

    @property
    def steps(self) -> tuple[Array, Array]:
        """What a defect adds to the loss, and what a failure adds to that."""
        losses = self.losses
        return (
            self.defect_weight * (losses.after_defect - losses.before_defect),
            self.failure_weight * (losses.after_failure - losses.before_failure),
        )

    @property
    def outcomes(self) -> tuple[Array, Array, Array]:
        sound, (defect, failure) = self.losses.before_defect + self.losses.before_failure, self.steps
        return sound, sound + defect, sound + defect + failure

    @property
    def threshold(self) -> Array:
        """The ratio of the densities of a defect and a failure where the loss is stationary: the ROC's slope there."""
        defect, failure = self.steps
        return np.divide(-failure, defect, out=np.full(defect.shape, np.inf), where=defect != 0)

    @property
    def can_wait(self) -> Array:
        """Whether the losses allow a best time between now and never: a defect caught gains, and a failure loses."""
        defect, failure = self.steps
        return (defect < 0) & (failure > 0)

    @property
    def may_wait(self) -> bool:
        """The same of most draws, so that the tail of an uncertain loss does not settle which rule is used."""
        return bool(self.can_wait.mean() > 0.5)

    def cost(self, setting: Array | float) -> Array:
        return self.occasion(setting)

    def optimum(self) -> Array:
        law = self.law
        ratio = np.where(self.can_wait, self.threshold * law.coefficient, 1.0)
        return np.maximum(-np.log(ratio) * law.time_to_defect / (1 - law.coefficient), 0.0)


@dataclass(frozen=True, eq=False)
class Repeated(Rule):
    """The long-run loss per unit of time, when maintenance or a failure renews the unit. A job must cost something."""

    law: DelayedFailure

    @property
    def outcomes(self) -> tuple[Array, Array, Array]:
        return self.losses.before_defect, self.losses.after_defect, self.losses.after_failure

    def cost(self, setting: Array | float) -> Array:
        with np.errstate(divide="ignore"):
            return self.occasion(setting) / self.law.mean_cycle(setting)

    def waiting(self, start: float, stop: float) -> Array:
        """The same, less what the running time gained is worth at the loss rate of a job every `start`."""
        law = self.law
        sound_for = (1 - law.defective_share(start)) * law.defect(stop - start) * law.time_to_defect
        gained = sound_for + law.margin * law.failure_between(start, stop)
        return super().waiting(start, stop) - self.cost(start) * gained

    def optimum(self) -> Array:
        """Where the loss rate meets the marginal one. That is monotone in age, so they cross at most once."""
        law, (sound, defective, failed) = self.law, self.outcomes
        low = np.log(law.time_to_failure) - REACH
        for step in 2 * REACH * 0.5 ** np.arange(1, BISECTIONS + 1):
            age = np.exp(low + step)
            share = law.defective_share(age)
            marginal = (1 - share) * (defective - sound) / law.time_to_defect + share * (
                failed - defective
            ) / law.margin
            low = np.where(marginal < self.cost(age), low + step, low)
        return np.exp(low)

    def best_times(self, horizon: float) -> tuple[Array, Array]:
        return optima_by_draw(self) if horizon == np.inf else super().best_times(horizon)

    def choose(self, horizon: float) -> Choice:
        return decide(self) if horizon == np.inf else super().choose(horizon)


@dataclass(frozen=True)
class Pricing:
    """Makes a rule from a fit, drawing the losses from the inputs."""

    matrix: LossMatrix
    rule: str
    defect_weight: Uncertain
    failure_weight: Uncertain

    def __call__(self, posterior: Posterior, inputs: Inputs) -> Rule:
        return next(iter(self.by_indicator(posterior, inputs).values()))

    def once(self, posterior: Posterior, inputs: Inputs) -> Once:
        return self._once(posterior, next(iter(self.matrix.draw(inputs).values())), inputs)

    def by_indicator(self, posterior: Posterior, inputs: Inputs) -> dict[str, Rule]:
        return {
            name: self._once(posterior, losses, inputs)
            if self.rule == ONCE
            else Repeated(next(iter(posterior.laws.values())), losses)
            for name, losses in self.matrix.draw(inputs).items()
        }

    def _once(self, posterior: Posterior, losses: Losses, inputs: Inputs) -> Once:
        defect, failure = (
            np.ones(1) if weight is None else inputs.draw(weight, name, Domain.PROBABILITY)
            for name, weight in [("defect_weight", self.defect_weight), ("failure_weight", self.failure_weight)]
        )
        (law,) = posterior.laws.values()
        return Once(TwoClocks(law.coefficient, law.margin), losses, defect, failure)
